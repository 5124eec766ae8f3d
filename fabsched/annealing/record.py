"""Keeps a chain's best score, exactly and level by level, inside a kernel."""

import numpy as np

from fabsched.compiled import Array, inner
from fabsched.objective import Score

NO_SCORE = 2**63 - 1
UNSCHEDULED_LOTS, UNSCHEDULED_WEIGHT, DISQUALIFICATIONS, COMPLETION, OVERHEAD, MAKESPAN = range(6)


def new_best_score(levels: Array) -> Array:
    return np.full(len(levels), NO_SCORE, np.int64)


def score_of(levels: Array, figures: Array) -> Score:
    return tuple((levels @ figures[: MAKESPAN + 1]).tolist())


@inner
def sets_record(levels: Array, figures: Array, best_score: Array) -> bool:
    """Whether the figures beat `best_score`, which is then overwritten."""
    better = False
    for level in range(len(levels)):
        value = 0
        for metric in range(MAKESPAN + 1):
            value += levels[level, metric] * figures[metric]
        if value > best_score[level] and not better:
            return False
        better = better or value < best_score[level]
        best_score[level] = value
    return better
