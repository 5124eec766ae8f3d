"""Random events of every type for a small workshop, with no care for what could really happen."""

from tests.app.shopfloor import definition, event, minute

LOTS = [f"L{number}" for number in range(6)]
MACHINES, FAMILIES, RETICLES = ["m1", "m2"], ["a", "b"], ["r1", "r2", "r3"]
MINUTES = 120


def bay(kind="lithography", processing_time=10):
    """Its lithography has both thresholds, and families with one and with two copies."""
    document = definition("lithography" if kind == "area" else kind)
    if kind == "area":
        steps = [{"id": step, "family": "ab"[(processing_time + int(step)) % 2]} for step in "12"]
        route = {"id": "r", "steps": steps, "queue_times": [{"from": "1", "to": "2", "limit": 5}]}
        document["instance"] |= {"kind": kind, "routes": [route]}
    a, b = document["instance"]["families"]
    a["processing_time"] = processing_time
    if kind == "lithography":
        a |= {"max_idle_time": 2 * processing_time, "qual_run_time": 3, "reticles": ["r1"]}
        b |= {"max_idle_lots": 2, "qual_run_time": 3, "reticles": ["r2", "r3"]}
        document["instance"]["reticles"] = [{"id": name} for name in RETICLES]
    return document


def random_events(chance, count, kind="lithography"):
    return [_Draw(chance, kind).event(number) for number in range(count)]


class _Draw:
    def __init__(self, chance, kind):
        self.chance = chance
        self.has_reticles, self.has_routes = kind == "lithography", kind == "area"
        self.at = chance.randrange(MINUTES)

    def event(self, number):
        pick = self.chance.choice
        lot = {"lot": pick(LOTS), **self.some(step=pick("12"))}
        machine, family = {"machine": pick(MACHINES)}, {"family": pick(FAMILIES)}
        reticle, until = {"reticle": pick(RETICLES)}, self.some(until=self.later())
        with_reticle = self.some(**reticle) if self.has_reticles else {}
        choices = [
            *[("lot_arrived", lot | self.work(family) | self.lot_fields())] * 3,
            *[("lot_started", lot | machine | self.some(**family) | with_reticle)] * 3,
            *[("lot_finished", lot | self.some(**machine))] * 2,
            ("lot_updated", lot | self.lot_fields() | self.some(**family)),
            ("lot_updated", lot | {"clear": ["weight", "ready_at"]}),
            (pick(["lot_held", "lot_released", "lot_removed"]), lot),
            ("machine_down", machine | until),
            ("machine_up", machine),
            ("downtime_planned", machine | {"windows": [self.window()]}),
            (pick(["qualified", "disqualified", "blocked", "unblocked"]), machine | family),
            ("snapshot", self.sections()),
        ]
        if self.has_reticles:
            choices += [
                ("reticle_moved", reticle | self.some(**machine)),
                pick([("reticle_down", reticle | until), ("reticle_up", reticle)]),
            ]
        kind, fields = pick(choices)
        fields |= self.some(sequence=self.chance.randrange(3))
        return event(f"{pick('aB_é')}{number}", kind, self.at, **fields)

    def some(self, **fields):
        return {name: value for name, value in fields.items() if self.chance.random() < 0.35}

    def work(self, family):
        return {"route": "r"} if self.has_routes and self.chance.random() < 0.8 else family

    def later(self, least=1):
        return minute(self.at + least + self.chance.randrange(20)).isoformat()

    def earlier(self):
        return minute(max(self.at - self.chance.randrange(20), 0)).isoformat()

    def window(self):
        return {"start": self.later(), "end": self.later(21)}

    def lot_fields(self):
        return self.some(
            weight=self.chance.randrange(1, 5), ready_at=self.later(), due=self.later()
        )

    def sections(self):
        pick = self.chance.choice
        pair = {"machine": pick(MACHINES), "family": pick(FAMILIES)}
        pair |= self.some(last_start_at=self.earlier(), idle_lots=1, lapsed=pick([True, False]))
        sections = self.some(
            machines=[{"machine": pick(MACHINES), "state": pick(["up", "down"])}],
            qualifications=[pair],
        )
        if self.has_reticles:
            sections |= self.some(reticles=[{"reticle": pick(RETICLES), "machine": pick(MACHINES)}])
        return sections | {"lots": [self.entry(lot) for lot in self.chance.sample(LOTS, 3)]}

    def entry(self, lot):
        state = self.chance.choice(["waiting", "held", "running"])
        entry = {"lot": lot, **self.work({"family": self.chance.choice(FAMILIES)}), "state": state}
        if state == "running":
            entry["machine"] = self.chance.choice(MACHINES)
            entry |= self.some(started_at=self.earlier(), expected_end_at=self.later())
        return entry | self.lot_fields()
