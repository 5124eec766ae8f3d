"""A day on which every `start_now` is obeyed: `python -m benchmarks.obeyed_day`.

It plays an MES against `fabsched serve`, minute by minute, for a lithography bay with reticles
and for furnaces with minimum batches. The MES sends a snapshot every five minutes, and a fifth of
its arrivals and finishes up to three hours late. The first hour has no plan, and then there is a
solve every half hour. A machine breaks down, another has maintenance, and a reticle goes away.
At the end `fabsched.check` judges the day as it was really run.
"""

import argparse
import random
import sys
import tempfile
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path
from typing import Any

import fabsched
from tests.app.harness import Client, serving

Json = dict[str, Any]

ORIGIN = datetime(2026, 1, 5, 6, tzinfo=UTC)
MAINTENANCE = [{"start": 150, "end": 190}, {"start": 900, "end": 990}]
COPIES = {"a": ["a1", "a2"], "b": ["b1"], "c": ["c1"], "d": ["d1", "d2"], "e": ["e1"]}
BAY = {
    "kind": "lithography",
    "reticle_transfer_time": 4,
    "reticles": [{"id": copy} for copies in COPIES.values() for copy in copies],
    "families": [
        {"id": name, "processing_time": 16 + 3 * n, "setup_time": 3 + n, "reticles": copies}
        | {"max_idle_time": 180, "max_idle_lots": 8, "qual_run_time": 10}
        for n, (name, copies) in enumerate(COPIES.items())
    ],
    "machines": [
        {"id": "m1", "qualifications": list("abcd")},
        {"id": "m2", "qualifications": list("abce"), "downtime": MAINTENANCE},
        {"id": "m3", "qualifications": list("acde")},
        {"id": "m4", "qualifications": list("abde")},
    ],
}
FURNACES = {
    "kind": "diffusion",
    "families": [
        {"id": name, "processing_time": 50 + 15 * n, "min_batch_size": 3, "max_batch_wait": 120}
        for n, name in enumerate("abcd")
    ],
    "machines": [
        {"id": "m1", "capacity": 6},
        {"id": "m2", "capacity": 6, "downtime": MAINTENANCE},
        {"id": "m3", "capacity": 4},
    ],
}
MINUTES_BETWEEN_LOTS = {"lithography": 9, "diffusion": 8}
BROKEN_MACHINE, ABSENT_RETICLE, OUTAGE_MINUTES = "m1", "b1", 60
LONGEST_OVERTIME = 720  # minutes


@dataclass
class Lot:
    """A lot as it really fares. Its times are minutes."""

    name: str
    fields: Json
    announced: int
    ready: int
    machine: str | None = None
    reticle: str | None = None
    begin: int = 0  # of its setup
    start: int = 0
    end: int = 0


def stamp(minute: float) -> str:
    return (ORIGIN + timedelta(minutes=minute)).isoformat()


class Day:
    """The real floor, and the MES that tells the service of it."""

    def __init__(self, service: Client, instance: Json, minutes: int, seed: int) -> None:
        self.service, self.instance, self.minutes = service, instance, minutes
        options = {"method": "search", "iterations": 20_000, "threads": 1}
        definition = {"instance": instance | {"origin": stamp(0)}, "options": options}
        self.path, self.rng = service.new_workshop(definition), random.Random(seed)
        self.lots = {lot.name: lot for lot in self._arrivals()}
        self.outages: dict[str, range] = {}  # by machine or reticle
        self.outbox: dict[int, list[Json]] = defaultdict(list)  # by the minute of sending
        self.figures, self.obstacles = Counter[str](), Counter[str]()
        self.faults: list[str] = []
        self._ids = count()

    def play(self, poll_every: int = 1) -> None:
        """Lots arrive for the given minutes, and the day goes on until the last has started."""
        for now in range(self.minutes + LONGEST_OVERTIME):
            if now and now % 5 == 0:
                self._snapshot(now)
            self._happen(now)
            if now % poll_every == 0:
                self._dispatch(now)
            if all(lot.machine for lot in self.lots.values()):
                break
        self._judge()

    def _dispatch(self, now: int) -> None:
        self._send(now)
        if now >= 60 and now % 30 == 0:
            job = self._call("POST", "/solve", json={"at": stamp(now)})
            assert self.service.job(job["id"], wait=60)["status"] == "succeeded"
            self.figures["plans"] += 1
        for item in self._call("GET", "/dispatch", params={"at": stamp(now)})["items"]:
            self.obstacles.update(row["obstacle"] for row in item["next"] if row["obstacle"])
            if item["start_now"]:
                self._obey(item, now)
        self._send(now)

    def _arrivals(self) -> list[Lot]:
        rng, lots, minute = self.rng, list[Lot](), 0.0
        while minute < self.minutes:
            family = rng.choice(self.instance["families"])["id"]
            fields: Json = {"family": family, "weight": rng.choice([1, 1, 1, 5])}
            if rng.random() < 0.1:
                machines = self.instance["machines"]
                able = [m["id"] for m in machines if family in m.get("qualifications", [family])]
                fields["machines"] = [rng.choice(able)]
            notice = rng.choice([0, 0, 30])
            lots.append(Lot(f"L{len(lots)}", fields, max(int(minute) - notice, 0), int(minute)))
            minute += rng.expovariate(1 / MINUTES_BETWEEN_LOTS[self.instance["kind"]])
        return lots

    def _happen(self, now: int) -> None:
        for lot in self.lots.values():
            if lot.announced == now:
                fields = {"lot": lot.name, "ready_at": stamp(lot.ready), **lot.fields}
                self._report(now, "lot_arrived", may_be_late=True, **fields)
            if lot.machine and lot.end == now:
                self._report(now, "lot_finished", may_be_late=True, lot=lot.name)
        # An outage begins between two lots, as a schedule cannot express an interrupted one.
        in_use = {part for lot in self._running(now) for part in (lot.machine, lot.reticle)}
        parts = {BROKEN_MACHINE: "machine"}
        parts |= {ABSENT_RETICLE: "reticle"} if "reticles" in self.instance else {}
        for name, part in parts.items():
            if name not in self.outages and name not in in_use and now >= self.minutes // 3:
                self.outages[name] = range(now, now + OUTAGE_MINUTES)
                self._report(now, f"{part}_down", may_be_late=False, **{part: name})
            elif name in self.outages and now == self.outages[name].stop:
                self._report(now, f"{part}_up", may_be_late=False, **{part: name})

    def _obey(self, item: Json, now: int) -> None:
        """Track the lots in at once, so that no other machine is offered them during the setup."""
        lots, machine = [self.lots[name] for name in item["start_now"]], item["machine"]
        start = now + item["preparation"]["lead_time"]
        family = next(f for f in self.instance["families"] if f["id"] == lots[0].fields["family"])
        end = start + round(family["processing_time"] * self.rng.uniform(0.85, 1.15))
        own = next(m for m in self.instance["machines"] if m["id"] == machine)
        for window in own.get("downtime", ()):
            if start + family["processing_time"] <= window["start"]:
                end = min(end, window["start"])  # No list could foresee an overrun into it.
        planned = {row["lot"] for row in item["next"]}
        for lot in lots:
            if lot.machine:
                self.faults.append(f"{lot.name} is offered again at {now}")
            lot.machine, lot.reticle = machine, item["preparation"]["reticle"]
            lot.begin, lot.start, lot.end = now, start, end
            fields = {"lot": lot.name, "machine": machine, "reticle": lot.reticle}
            self._report(now, "lot_started", may_be_late=False, **fields)
            self.figures["started by plan" if lot.name in planned else "started with no row"] += 1

    def _snapshot(self, now: int) -> None:
        """The floor as it stood half a minute ago."""
        entries = []
        for lot in self.lots.values():
            entry = {"lot": lot.name, "ready_at": stamp(lot.ready), **lot.fields}
            if lot.machine is None and lot.announced < now:
                entries.append(entry)
            elif lot.machine and lot.end >= now:
                run = {"machine": lot.machine, "reticle": lot.reticle, "state": "running"}
                entries.append(entry | run | {"started_at": stamp(lot.begin)})
        event = {"id": next(self._ids), "type": "snapshot", "at": stamp(now - 0.5), "lots": entries}
        self.outbox[now].append(event)
        self.figures["snapshots"] += 1

    def _judge(self) -> None:
        started = [lot for lot in self.lots.values() if lot.machine]
        machines = [dict(machine) for machine in self.instance["machines"]]
        for machine in machines:
            if outage := self.outages.get(machine["id"]):
                window = {"start": outage.start, "end": outage.stop}
                machine["downtime"] = [*machine.get("downtime", ()), window]
        lots = [
            {"id": n.name, "release": n.ready, "processing_time": n.end - n.start, **n.fields}
            for n in started
        ]
        rows = [
            {"lot": lot.name, "machine": lot.machine, "start": lot.start, "reticle": lot.reticle}
            for lot in started
        ]
        report = fabsched.check(self.instance | {"machines": machines, "lots": lots}, rows)
        self.faults += [violation.detail for violation in report.violations]
        for lot in started:  # An instance cannot say that a reticle was away for a while.
            away = self.outages.get(lot.reticle or "")
            if away and lot.begin < away.stop and away.start < lot.end:
                self.faults.append(f"{lot.name} took {lot.reticle} while it was away")
        self.faults += [f"{n.name} never started" for n in self.lots.values() if not n.machine]
        self.figures["longest wait in minutes"] = max(lot.start - lot.ready for lot in started)

    def _running(self, now: int) -> list[Lot]:
        return [lot for lot in self.lots.values() if lot.machine and lot.end > now]

    def _report(self, now: int, kind: str, *, may_be_late: bool, **fields: Any) -> None:
        delay = self.rng.randint(1, 180) if may_be_late and self.rng.random() < 0.2 else 0
        number = next(self._ids)
        event = {"id": number, "sequence": number, "type": kind, "at": stamp(now), **fields}
        self.outbox[now + delay].append(event)

    def _send(self, now: int) -> None:
        due = sorted(minute for minute in self.outbox if minute <= now)
        if events := [event for minute in due for event in self.outbox.pop(minute)]:
            self._call("POST", "/events", json=events)
            self.figures["late events"] += sum(event["at"] < stamp(now - 5) for event in events)

    def _call(self, method: str, path: str, **arguments: Any) -> Any:
        answer = self.service.request(method, self.path + path, **arguments)
        assert answer.is_success, answer.text
        return answer.json()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=24)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder)) as service:
        days = [Day(service, i, 60 * arguments.hours, arguments.seed) for i in (BAY, FURNACES)]
        for day in days:
            day.play()
    for day in days:
        print(f"{day.instance['kind']}: {len(day.lots)} lots, {len(day.faults)} faults")
        for name, figure in sorted(day.figures.items()):
            print(f"  {name}: {figure}")
        print(f"  obstacles shown: {', '.join(sorted(day.obstacles))}", *day.faults, sep="\n  ")
    sys.exit(any(day.faults for day in days))


if __name__ == "__main__":
    main()
