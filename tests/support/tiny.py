"""Seeded lithography requests that mix every feature and objective."""

import random

from fabsched.engine import _prepare
from fabsched.lithography.rules import timelines_of
from fabsched.problem import Placement
from fabsched.reading import parse
from fabsched.schema.request import Request

METRICS = ["disqualifications", "completion_time", "overhead_time", "makespan", "unscheduled_lots"]


def tiny_request(seed, lots=None):
    """Without `lots`, small enough to enumerate."""
    rng = random.Random(seed)
    count = lots or rng.choice([1, 2, 3, 3, 3, 3, 4])
    names = "abc"[: rng.choice([1, 2, 2, 2, 3])]
    instance = {
        "kind": "lithography",
        "initial_setup": rng.random() < 0.3,
        "horizon": _maybe(rng, 0.3, rng.randint(1, 3 * count)),
        "families": [_family(rng, name, count) for name in names],
        "machines": [_machine(rng, f"m{k}", names) for k in range(rng.choice([1, 2, 2, 3]))],
        "lots": [_lot(rng, f"L{k}", names, count) for k in range(count)],
    }
    return {"instance": instance, "options": {"objective": _objective(rng)}}


def count_threshold_request(seed, lots=None):
    """One machine, no clock to watch, and an objective of overhead and makespan."""
    request = tiny_request(seed, lots)
    instance, rng = request["instance"], random.Random(seed)
    del instance["machines"][1:]
    for family in instance["families"]:
        family.update(max_idle_time=None, max_idle_lots=rng.choice([0, 1, 2, None]))
    for lot in instance["lots"]:
        lot.update(release=None, processing_time=None)
    request["options"]["objective"] = _objective(rng, METRICS[2:])
    return request


def time_threshold_request(seed, lots=None):
    """Time thresholds with final lapses, and a family's lots all alike."""
    request = tiny_request(seed, lots)
    instance, firsts = request["instance"], {}
    for family in instance["families"]:
        family.update(max_idle_lots=None, qual_run_time=None)
    for lot in instance["lots"]:
        lot.update(firsts.setdefault(lot["family"], lot), id=lot["id"])
    metrics = [metric for metric in METRICS if metric != "overhead_time"]
    request["options"]["objective"] = _objective(random.Random(seed), metrics)
    return request


def run_of(request, **options):
    """A run that no method has worked on yet."""
    options = {"time_limit": 60, **request.get("options", {}), **options}
    return _prepare(parse(Request, {"instance": request["instance"], "options": options}))


def loose_schedule(problem, seed):
    """A valid schedule in random order, with random waits."""
    rng, timelines, schedule = random.Random(seed), timelines_of(problem, []), []
    for lot in rng.sample(range(len(problem.lots)), len(problem.lots)):
        for timeline in rng.sample(timelines, len(timelines)):
            if (earliest := timeline.earliest_start(lot)) is None:
                continue
            placement = Placement(lot, timeline.machine, earliest + rng.choice([0, 0, 1, 2, 4]))
            if not any(t.breaches for t in timelines_of(problem, [*schedule, placement])):
                end = placement.start + problem.duration(lot, timeline.machine)
                if problem.horizon is None or end <= problem.horizon:
                    timeline.run(lot, placement.start)
                    schedule.append(placement)
                    break
    return schedule


def _maybe(rng, chance, value):
    return value if rng.random() < chance else None


def _family(rng, name, lots):
    return {
        "id": name,
        "processing_time": rng.randint(1, 2),
        "setup_time": rng.randint(0, 1),
        "max_idle_time": _maybe(rng, 0.7, rng.randint(1, 4 + lots)),
        "max_idle_lots": _maybe(rng, 0.35, rng.randint(0, 2)),
        "qual_run_time": _maybe(rng, 0.45, rng.randint(0, 2)),
    }


def _machine(rng, name, families):
    qualifications = [
        {
            "family": family,
            "idle_time": _maybe(rng, 0.25, rng.randint(1, 3)),
            "idle_lots": _maybe(rng, 0.25, rng.randint(1, 2)),
            "lapsed": rng.random() < 0.1,
            "processing_time": _maybe(rng, 0.2, rng.randint(1, 3)),
        }
        for family in families
        if rng.random() < 0.8
    ]
    return {
        "id": name,
        "available_at": _maybe(rng, 0.3, rng.randint(1, 3)),
        "current_family": _maybe(rng, 0.4, rng.choice(families)),
        "qualifications": qualifications,
    }


def _lot(rng, name, families, lots):
    return {
        "id": name,
        "family": rng.choice(families),
        "release": _maybe(rng, 0.3, rng.randint(1, 2 + lots)),
        "weight": _maybe(rng, 0.35, rng.choice([0, 0.5, 2, 3])),
        "processing_time": _maybe(rng, 0.15, rng.randint(1, 3)),
    }


def _objective(rng, metrics=METRICS):
    if metrics is METRICS and rng.random() < 0.3:
        return ["disqualifications", "completion_time"]
    return [
        {metric: rng.choice([0.5, 1, 4]) for metric in rng.sample(metrics, rng.choice([1, 1, 2]))}
        for _ in range(rng.randint(1, 3))
    ]
