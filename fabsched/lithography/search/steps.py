"""One machine's sequence while it is being timed."""

from typing import NamedTuple

import numpy as np

from fabsched.lithography.search.arrays import ANY_FAMILY, Arrays
from fabsched.lithography.search.setups import setup_between
from fabsched.solvers.annealing.common_rules import earliest_fit
from fabsched.solvers.compiled import Array, Record, inner, records

STEP = records(
    lot=np.int64,
    start=np.int64,
    duration=np.int64,
    preparation=np.int64,
    work_before=np.int64,  # the machine's busy time up to this start
    previous=np.int64,  # the step whose start keeps this one qualified
    reach=np.int64,  # the start is at most this long after that step's, or after 0 if NONE
    latest=np.int64,
    before_wait=np.int64,
)
PAIR_PENALTY = records(
    penalty=np.float64,  # a factor on the weight of its lapse, raised while it stays lost
    is_lost=np.bool_,  # when its machine was last timed
)


class Workspace(NamedTuple):
    """Working space for timing one machine."""

    steps: Array
    last_step: Array  # by family
    penalties: Array  # by pair


def new_workspace(data: Arrays, penalties: Array) -> Workspace:
    """Large enough for every lot."""
    last_step = np.zeros(len(data.families) + 16, np.int64)
    return Workspace(np.zeros(len(data.lots), STEP), last_step, penalties)


@inner
def setup_time(data: Arrays, machine: int, current: int, family: int) -> int:
    """The twin of `LithographyProblem.setup_time`."""
    usual = data.families[family].setup
    if data.has_tables and current >= 0 and current != family:
        return setup_between(data.tables, machine, current, family, usual)
    return int(usual * ((current != family) & (current != ANY_FAMILY)))


@inner
def fit(data: Arrays, step: Record, window: int) -> int:
    """Start a step later, until nothing is in its way. Returns the machine's next window."""
    begin, window = earliest_fit(
        data.windows, window, step.start - step.preparation, step.preparation + step.duration
    )
    step.start = begin + step.preparation
    return window
