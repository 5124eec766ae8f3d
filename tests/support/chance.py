"""Random pieces of requests and schedules, for any kind."""

import random

from fabsched.model.placements import Placement

METRICS = ["disqualifications", "completion_time", "overhead_time", "makespan", "unscheduled_lots"]
LATENESS = ["tardiness", "late_lots", "queue_time_breaches", "queue_time_overrun"]


def maybe(rng, chance, value):
    return value if rng.random() < chance else None


def random_objective(rng, metrics=METRICS):
    if metrics is METRICS and rng.random() < 0.3:
        return ["disqualifications", "completion_time"]
    return [
        {metric: rng.choice([0.5, 1, 4]) for metric in rng.sample(metrics, rng.choice([1, 1, 2]))}
        for _ in range(rng.randint(1, 3))
    ]


def any_schedule(problem, seed):
    rng, lots = random.Random(seed), range(len(problem.operations))
    starts = range(-3, 2 * len(lots))
    return [Placement(n, rng.randrange(len(problem.machines)), rng.choice(starts)) for n in lots]


def add_wafers(request, rng):
    """Few enough that a tiny request can still be enumerated."""
    instance = request["instance"]
    entries = [entry for m in instance["machines"] for entry in m.get("qualifications") or ()]
    for owner in (*instance["families"], *entries):
        if isinstance(owner, dict):
            owner["time_per_wafer"] = maybe(rng, 0.6, rng.choice([0, 1, 1, 2]))
    for lot in instance["lots"]:
        lot["wafers"] = rng.randint(0, 2)
    return request


def add_fab_rules(request, rng):
    """The rules that both kinds have, and often an objective that counts lateness."""
    instance = request["instance"]
    names, span = [machine["id"] for machine in instance["machines"]], 2 + 2 * len(instance["lots"])
    for machine in instance["machines"]:
        starts = [rng.randint(-1, span) for _ in range(rng.choice([0, 1, 1, 2]))]
        machine["downtime"] = [{"start": t, "end": t + rng.randint(0, 3)} for t in starts]
        machine["down"] = rng.random() < 0.08
    for lot in instance["lots"]:
        lot["due"] = maybe(rng, 0.5, rng.randint(-1, span))
        lot["start_by"] = maybe(rng, 0.3, rng.randint(-1, span))
        lot["machines"] = maybe(rng, 0.2, rng.sample(names, rng.randint(1, len(names))))
    request["options"]["objective"] = maybe(rng, 0.75, random_objective(rng, METRICS + LATENESS))
