"""Seeded area instances that mix every rule. They have no nulls."""

import random
from itertools import combinations

from fabsched.schedules.builder import Builder
from fabsched.schedules.repair import without_open_links
from tests.support.chance import LATENESS, METRICS, add_wafers, maybe, random_objective


def draw(seed, lots=None):
    """Without `lots`, up to three lots of up to four steps. Every fourth seed has few rules."""
    rng = random.Random(seed)
    count, is_plain = lots or rng.choice([1, 2, 2, 3, 3, 3]), seed % 4 == 0
    serial, batch = "ab"[: rng.choice([0, 1, 2, 2, 2])], "xy"[: rng.choice([0, 1, 1, 1, 2])]
    serial = serial if batch else "ab"
    instance = {
        "kind": "area",
        "families": [{"id": n, "processing_time": rng.randint(1, 2)} for n in serial]
        + [{"id": n, "processing_time": rng.randint(2, 4)} for n in batch],
        "machines": _machines(rng, "m", serial, [None]) + _machines(rng, "f", batch, [2, 2, 3, 4]),
        "routes": [_route(rng, f"r{k}", serial + batch) for k in range(rng.choice([1, 1, 2]))],
    }
    span = 4 + 4 * count
    instance["lots"] = [_lot(rng, f"L{k}", instance, span) for k in range(count)]
    if not is_plain:
        for add in _add_setups, _add_thresholds, _add_reticles, _add_batch_limits, _add_own_fields:
            if rng.random() < 0.5:
                add(rng, instance, serial)
        if rng.random() < 0.5:
            _add_calendars(rng, instance, span)
        if rng.random() < 0.2:
            add_wafers({"instance": instance}, rng)
    return _without_nulls(instance)


def tiny_request(seed, lots=None):
    """Half of them keep the default objective."""
    rng = random.Random(f"objective {seed}")
    objective = maybe(rng, 0.5, random_objective(rng, [*METRICS, *LATENESS, "reticle_moves"]))
    return {"instance": draw(seed, lots), "options": {"objective": objective} if objective else {}}


def loose_schedule(problem, seed):
    """A valid schedule in random order, with random batches and waits."""
    rng, builder = random.Random(seed), Builder(problem)
    ready = [steps[0] for steps in problem.lots]
    while ready:
        first = ready.pop(rng.randrange(len(ready)))
        for machine in rng.sample(range(len(problem.machines)), len(problem.machines)):
            load = [first]
            for mate in ready if problem.machines[machine].runs_batches else ():
                if builder.start_at_any_size([*load, mate], machine) is not None:
                    load += [mate] * (rng.random() < 0.8)
            start = builder.earliest_start(load, machine)
            if start is not None and builder.append(
                load, machine, start + rng.choice([0, 0, 1, 4])
            ):
                ready = [n for n in ready if n not in load]
                ready += [n + 1 for n in load if n + 1 in problem.previous]
                break
    return without_open_links(problem, builder.schedule)


def _without_nulls(value):
    if isinstance(value, dict):
        return {name: _without_nulls(own) for name, own in value.items() if own is not None}
    return list(map(_without_nulls, value)) if isinstance(value, list) else value


def _machines(rng, prefix, families, capacities):
    return [
        {
            "id": f"{prefix}{k}",
            "capacity": rng.choice(capacities),
            "available_at": maybe(rng, 0.35, rng.randint(1, 8)),
            "qualifications": [
                {"family": name, "processing_time": maybe(rng, 0.15, rng.randint(1, 3))}
                for name in families
                if rng.random() < (0.7 if k else 0.97)
            ],
        }
        for k in range(rng.choice([1, 1, 2]) if families else 0)
    ]


def _route(rng, name, families):
    steps = [
        {
            "id": str(10 * k),
            "family": rng.choice(families),
            "delay": maybe(rng, 0.3, rng.randint(1, 2)),
        }
        for k in range(1, 1 + rng.choice([1, 2, 2, 3, 3, 4]))
    ]
    links = [
        {"from": source["id"], "to": to["id"], "limit": rng.randint(0, 3 * (last - first))}
        for (first, source), (last, to) in combinations(enumerate(steps), 2)
        if rng.random() < 0.55 / (last - first)
    ]
    return {"id": name, "steps": steps, "queue_times": links}


def _lot(rng, name, instance, span):
    lot = {
        "id": name,
        "release": maybe(rng, 0.3, rng.randint(1, 5)),
        "weight": maybe(rng, 0.35, rng.choice([0, 0.5, 2, 3])),
        "due": maybe(rng, 0.3, rng.randint(-1, span)),
        "start_by": maybe(rng, 0.2, rng.randint(-1, 6)),
    }
    if rng.random() < 0.15:
        return lot | {"family": rng.choice(instance["families"])["id"]}
    route = rng.choice(instance["routes"])
    lot["route"], position = route["id"], rng.randrange(len(route["steps"]))
    if rng.random() < 0.4:
        done = route["steps"][:position]
        lot["step"] = route["steps"][position]["id"]
        lot["finished"] = {step["id"]: maybe(rng, 0.8, rng.randint(-3, 1)) for step in done}
    return lot


def _steps_and_lots(instance):
    """Each with the family that its own fields apply to."""
    routes = {route["id"]: route["steps"] for route in instance["routes"]}
    yield from ((step, step["family"]) for steps in routes.values() for step in steps)
    for lot in instance["lots"]:
        steps = routes.get(lot.get("route"), [lot])
        yield lot, next((s for s in steps if s["id"] == lot.get("step")), steps[0])["family"]


def _add_setups(rng, instance, _):
    instance["initial_setup"] = rng.random() < 0.3
    for family in instance["families"]:
        family.update(setup_time=rng.randint(0, 2), setup_group=maybe(rng, 0.3, rng.choice("gh")))
    groups = sorted({family["setup_group"] or family["id"] for family in instance["families"]})
    for owner in (instance, *instance["machines"]):
        table = {a: {b: rng.randint(0, 2) for b in groups if rng.random() < 0.6} for a in groups}
        owner["setup_times"] = maybe(rng, 0.3, table)
    for machine in instance["machines"]:
        machine["current_family"] = maybe(rng, 0.4, rng.choice(instance["families"])["id"])


def _add_thresholds(rng, instance, serial):
    for family in instance["families"][: len(serial)]:
        family["max_idle_time"] = maybe(rng, 0.7, rng.randint(2, 10))
        family["max_idle_lots"] = maybe(rng, 0.35, rng.randint(0, 2))
        family["qual_run_time"] = maybe(rng, 0.6, rng.randint(0, 2))
    for machine in instance["machines"]:
        for entry in () if machine["capacity"] else machine["qualifications"]:
            entry["idle_time"] = maybe(rng, 0.25, rng.randint(1, 3))
            entry["idle_lots"] = maybe(rng, 0.25, rng.randint(1, 2))
            entry["lapsed"] = maybe(rng, 0.1, True)


def _add_reticles(rng, instance, serial):
    if not serial:
        return
    places = [machine["id"] for machine in instance["machines"] if not machine["capacity"]]
    names = [f"R{number}" for number in range(rng.randint(1, 3))]
    instance["reticle_transfer_time"] = rng.randint(0, 2)
    instance["reticles"] = [
        {
            "id": name,
            "machine": maybe(rng, 0.6, rng.choice(places)),
            "available_at": maybe(rng, 0.25, rng.randint(1, 3)),
            "down": maybe(rng, 0.05, True),
        }
        for name in names
    ]
    owners = [(family, 0.75) for family in instance["families"][: len(serial)]]
    owners += [(owner, 0.15) for owner, family in _steps_and_lots(instance) if family in serial]
    for owner, chance in owners:
        copies = rng.sample(names, min(len(names), rng.choice([1, 1, 2])))
        owner["reticles"] = maybe(rng, chance, copies)


def _add_batch_limits(rng, instance, serial):
    for family in instance["families"][len(serial) :]:
        family["max_batch_size"] = maybe(rng, 0.3, rng.randint(2, 3))
        family["min_batch_size"] = maybe(rng, 0.7, rng.randint(2, family["max_batch_size"] or 3))
        family["max_batch_wait"] = maybe(rng, 0.65, rng.randint(0, 5))
    for lot in instance["lots"]:
        lot["size"] = maybe(rng, 0.3, rng.choice([1.5, 2, 2, 3]))
        lot["short_batch_from"] = maybe(rng, 0.15, rng.randint(-1, 9))


def _add_own_fields(rng, instance, serial):
    for owner, family in _steps_and_lots(instance):
        names = [m["id"] for m in instance["machines"] if (family in serial) != bool(m["capacity"])]
        owner["machines"] = maybe(rng, 0.2, [rng.choice(names)])
        owner["processing_time"] = maybe(rng, 0.2, rng.randint(1, 4))


def _add_calendars(rng, instance, span):
    instance["horizon"] = maybe(rng, 0.5, rng.randint(3, span + 4))
    for machine in instance["machines"]:
        starts = [rng.randint(-1, span) for _ in range(rng.choice([0, 1, 1, 2]))]
        machine["downtime"] = [{"start": t, "end": t + rng.randint(0, 3)} for t in starts]
        machine["down"] = maybe(rng, 0.1, True)
