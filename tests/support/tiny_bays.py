"""Seeded lithography requests that mix every feature and objective, and their optima."""

import random
from functools import cache
from itertools import product

from fabsched.model.metrics import Totals
from fabsched.model.placements import Placement
from fabsched.rules.setups import setup_time
from fabsched.schedules.builder import Builder, evaluate
from tests.support.chance import METRICS, add_fab_rules, add_wafers, maybe, random_objective
from tests.support.runs import run_of


def tiny_request(seed, lots=None):
    """Without `lots`, small enough to enumerate. An odd seed has the rules of a real fab."""
    request = papers_request(seed, lots)
    if seed % 5 == 4:
        add_wafers(request, random.Random(f"wafers {seed}"))
    if seed % 2:
        instance, rng = request["instance"], random.Random(f"rules {seed}")
        add_fab_rules(request, rng)
        for family in instance["families"]:
            family["setup_group"] = maybe(rng, 0.4, rng.choice("xy"))
        groups = sorted({family["setup_group"] or family["id"] for family in instance["families"]})
        for owner in (instance, *instance["machines"]):
            table = {
                a: {b: rng.randint(0, 2) for b in groups if rng.random() < 0.6} for a in groups
            }
            owner["setup_times"] = maybe(rng, 0.4, table)
    return request


def reticle_request(seed, lots=None):
    """A `tiny_request` whose lots share a few reticles."""
    request, rng = tiny_request(seed, lots), random.Random(f"reticles {seed}")
    instance = request["instance"]
    names = [f"R{number}" for number in range(rng.randint(1, 2 + len(instance["lots"]) // 4))]
    instance["reticle_transfer_time"] = rng.randint(0, 2)
    instance["reticles"] = [
        {
            "id": name,
            "machine": maybe(rng, 0.6, rng.choice(instance["machines"])["id"]),
            "available_at": maybe(rng, 0.25, rng.randint(1, 3)),
            "down": rng.random() < 0.07,
        }
        for name in names
    ]
    for owners, chance in ((instance["families"], 0.85), (instance["lots"], 0.15)):
        for owner in owners:
            copies = rng.sample(names, min(len(names), rng.choice([1, 1, 2])))
            owner["reticles"] = maybe(rng, chance, copies)
    if rng.random() < 0.4:
        request["options"]["objective"] = random_objective(
            rng, ["reticle_moves", *METRICS[:2], "makespan"]
        )
    return request


def papers_request(seed, lots=None):
    """With only the rules that the papers have."""
    rng = random.Random(seed)
    count = lots or rng.choice([1, 2, 3, 3, 3, 3, 4])
    names = "abc"[: rng.choice([1, 2, 2, 2, 3])]
    instance = {
        "kind": "lithography",
        "initial_setup": rng.random() < 0.3,
        "horizon": maybe(rng, 0.3, rng.randint(1, 3 * count)),
        "families": [_family(rng, name, count) for name in names],
        "machines": [_machine(rng, f"m{k}", names) for k in range(rng.choice([1, 2, 2, 3]))],
        "lots": [_lot(rng, f"L{k}", names, count) for k in range(count)],
    }
    return {"instance": instance, "options": {"objective": random_objective(rng)}}


def count_threshold_request(seed, lots=None):
    """One machine, no clock to watch, and an objective of overhead and makespan."""
    request = papers_request(seed, lots)
    instance, rng = request["instance"], random.Random(seed)
    del instance["machines"][1:]
    for family in instance["families"]:
        family.update(max_idle_time=None, max_idle_lots=rng.choice([0, 1, 2, None]))
    for lot in instance["lots"]:
        lot.update(release=None, processing_time=None)
    request["options"]["objective"] = random_objective(rng, METRICS[2:])
    return request


def time_threshold_request(seed, lots=None):
    """Time thresholds with final lapses, and a family's lots all alike."""
    request = papers_request(seed, lots)
    instance, firsts = request["instance"], {}
    for family in instance["families"]:
        family.update(max_idle_lots=None, qual_run_time=None)
    for lot in instance["lots"]:
        lot.update(firsts.setdefault(lot["family"], lot), id=lot["id"])
    rng = random.Random(seed)
    if rng.random() < 0.3:
        instance["machines"][1:2] = [{**instance["machines"][0], "id": "twin"}]
    metrics = ["disqualifications", "completion_time", "unscheduled_lots"]
    request["options"]["objective"] = random_objective(rng, metrics)
    if rng.random() < 0.4:
        request["options"]["objective"] = rng.sample(metrics[:2], 2)
    return request


def loose_schedule(problem, seed):
    """A valid schedule in random order, with random waits."""
    rng, builder = random.Random(seed), Builder(problem)
    for lot in rng.sample(range(len(problem.operations)), len(problem.operations)):
        for machine in rng.sample(range(len(problem.machines)), len(problem.machines)):
            earliest = builder.earliest_start([lot], machine)
            wait = rng.choice([0, 0, 1, 2, 4])
            if earliest is not None and builder.append([lot], machine, earliest + wait):
                break
    return builder.schedule


@cache
def tiny_optimum(seed):
    """The best score of `tiny_request(seed)`, in the engine's whole numbers."""
    return optimum(run_of(tiny_request(seed)).problem)


def optimum(problem):
    """Machines meet only in the makespan, so each is enumerated alone for every makespan."""
    last = _time_range(problem)
    tables = [_best_sequences(problem, machine, last) for machine in range(len(problem.machines))]
    schedules = set()
    for owners in product([None, *range(len(tables))], repeat=len(problem.operations)):
        shares = [
            frozenset(lot for lot, owner in enumerate(owners) if owner == machine)
            for machine in range(len(tables))
        ]
        for makespan in range(last + 1):
            parts = [t.get((share, makespan)) for t, share in zip(tables, shares, strict=True)]
            if all(parts):
                schedules.add(tuple(row for _, sequence in parts for row in sequence))
    outcomes = [evaluate(problem, schedule) for schedule in schedules]
    assert not any(outcome.broken_rules for outcome in outcomes)
    return min(problem.objective.score(outcome.totals) for outcome in outcomes)


def _time_range(problem):
    """Room for every lot in a row, each with a setup and a qual-run, and for some waiting."""
    last = max(
        [lot.release for lot in problem.operations] + [m.available_at for m in problem.machines]
    )
    windows = [window.end for m in problem.machines for window in m.calendar.downtime]
    last = max([last, problem.min_makespan, *windows])
    for index, lot in enumerate(problem.operations):
        family, machines = problem.families[lot.family], problem.qualified_machines[lot.family]
        befores = [None, *range(len(problem.families))]
        setups = (setup_time(problem, m, f, lot.family) for m in machines for f in befores)
        last += max(setups, default=0) + (family.qual_run_time or 0)
        last += max((problem.duration(index, machine) for machine in machines), default=0)
    return last + 2 if problem.horizon is None else problem.horizon


def _best_sequences(problem, machine, last):
    """For each set of lots and each makespan, the machine's best timed sequence."""
    best = {}
    for sequence, built in _sequences(problem, machine, last, ()):
        tasks = built.tasks[machine]
        lots = frozenset(task.operation for task in tasks)
        own = [problem.operations[o.operation].totals(o.start, o.end) for o in tasks]
        totals = Totals(*map(sum, zip(*own, strict=True)))._replace(
            overhead_time=sum(task.preparation for task in tasks)
        )
        for makespan in range(built.makespan, last + 1):
            lapses = built.clocks[machine].disqualifications(makespan)
            entry = problem.objective.score(totals._replace(disqualifications=lapses)), sequence
            best[lots, makespan] = min(entry, best.get((lots, makespan), entry))
    return best


def _sequences(problem, machine, last, sequence):
    """A sequence and all its extensions, at every whole start time that breaks no rule."""
    built = Builder.replay(problem, sequence)
    if built.broken_rules:
        return
    yield sequence, built
    for index, lot in enumerate(problem.operations):
        if lot.family in problem.machines[machine].qualifications and all(
            p.operation != index for p in sequence
        ):
            latest = last - problem.duration(index, machine)
            for start in range(max(lot.release, built.free_at[machine]), latest + 1):
                extended = (*sequence, Placement(index, machine, start))
                yield from _sequences(problem, machine, last, extended)


def _family(rng, name, lots):
    return {
        "id": name,
        "processing_time": rng.randint(1, 2),
        "setup_time": rng.randint(0, 1),
        "max_idle_time": maybe(rng, 0.7, rng.randint(1, 4 + lots)),
        "max_idle_lots": maybe(rng, 0.35, rng.randint(0, 2)),
        "qual_run_time": maybe(rng, 0.45, rng.randint(0, 2)),
    }


def _machine(rng, name, families):
    qualifications = [
        {
            "family": family,
            "idle_time": maybe(rng, 0.25, rng.randint(1, 3)),
            "idle_lots": maybe(rng, 0.25, rng.randint(1, 2)),
            "lapsed": rng.random() < 0.1,
            "processing_time": maybe(rng, 0.2, rng.randint(1, 3)),
        }
        for family in families
        if rng.random() < 0.8
    ]
    return {
        "id": name,
        "available_at": maybe(rng, 0.3, rng.randint(1, 3)),
        "current_family": maybe(rng, 0.4, rng.choice(families)),
        "qualifications": qualifications,
    }


def _lot(rng, name, families, lots):
    return {
        "id": name,
        "family": rng.choice(families),
        "release": maybe(rng, 0.3, rng.randint(1, 2 + lots)),
        "weight": maybe(rng, 0.35, rng.choice([0, 0.5, 2, 3])),
        "processing_time": maybe(rng, 0.15, rng.randint(1, 3)),
    }
