"""Keeps a chain's best score, exactly and level by level, inside a kernel."""

import numpy as np

from fabsched.compiled.decorators import Array, inner
from fabsched.model.metrics import METRICS, Totals
from fabsched.model.objective import Score

NO_SCORE = 2**63 - 1
METRIC_COUNT = len(METRICS)
# A kernel keeps its totals in an array. This holds each metric's position, as in `AT.makespan`.
AT = Totals._make(range(METRIC_COUNT))
BROKEN_SEQUENCES = METRIC_COUNT  # After them stands the number of sequences that break a rule.


def new_totals(unplaceable: Array) -> Array:
    """With only the records of the lots that no schedule can hold."""
    totals = np.zeros(BROKEN_SEQUENCES + 1, np.int64)
    totals[AT.unscheduled_lots] = len(unplaceable)
    totals[AT.unscheduled_weight] = unplaceable["omission_cost"].sum()
    return totals


def new_best_score(levels: Array) -> Array:
    """A score that any schedule beats."""
    return np.full(len(levels), NO_SCORE, np.int64)


def score_of(levels: Array, totals: Array) -> Score | None:
    """From a kernel's array of totals. A schedule that breaks a rule has none."""
    return None if totals[BROKEN_SEQUENCES] else tuple((levels @ totals[:METRIC_COUNT]).tolist())


@inner
def improves_best(levels: Array, totals: Array, best_score: Array) -> bool:
    """Whether the totals are valid and beat `best_score`, which is then overwritten."""
    if totals[BROKEN_SEQUENCES]:
        return False
    better = False
    for level in range(len(levels)):
        value = 0
        for metric in range(METRIC_COUNT):
            value += levels[level, metric] * totals[metric]
        if value > best_score[level] and not better:
            return False
        better = better or value < best_score[level]
        best_score[level] = value
    return better
