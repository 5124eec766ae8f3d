"""Random pieces of requests and schedules, for any kind."""

import random

from fabsched.core.problem import Placement

METRICS = ["disqualifications", "completion_time", "overhead_time", "makespan", "unscheduled_lots"]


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
    rng, lots = random.Random(seed), range(len(problem.lots))
    starts = range(-3, 2 * len(lots))
    return [Placement(n, rng.randrange(len(problem.machines)), rng.choice(starts)) for n in lots]
