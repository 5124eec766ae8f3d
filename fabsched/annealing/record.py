"""Keeps a chain's best score, exactly and level by level, inside a kernel."""

from fabsched.compiled import Array, inner

NO_SCORE = 2**63 - 1
UNSCHEDULED_LOTS, UNSCHEDULED_WEIGHT, DISQUALIFICATIONS, COMPLETION, OVERHEAD, MAKESPAN = range(6)


@inner
def sets_record(levels: Array, figures: Array, best_score: Array) -> bool:
    """Whether the figures beat `best_score`, which is then overwritten."""
    better = False
    for level in range(len(levels)):
        value = 0
        for metric in range(len(figures)):
            value += levels[level, metric] * figures[metric]
        if value > best_score[level] and not better:
            return False
        better = better or value < best_score[level]
        best_score[level] = value
    return better
