"""Time thresholds, where a history's gaps show qual-runs."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import timedelta
from itertools import pairwise, takewhile
from math import ceil
from statistics import median
from typing import NamedTuple

from fabsched.schema.reading import Document
from fabsched.simulation.history.visits import PastLoad
from fabsched.simulation.metrics import percentile

MINUTE = timedelta(minutes=1)
LEAST_QUAL_RUNS = 3
SHORTEST_QUAL_RUN = 5  # minutes
MOST_STRAY_DELAYS = 0.1  # the share of starts within the threshold that are delayed as well


class _Start(NamedTuple):
    idle_time: float  # since the family last started on the machine
    delay: float  # beyond the setup, with the lot and the machine both ready


def thresholds(
    loads: Mapping[str, list[PastLoad]], setups: Mapping[str, float]
) -> dict[str, Document]:
    """Of each family whose starts are delayed alike after every long pause, and seldom else."""
    starts = defaultdict(list)
    for own in loads.values():
        last_start = {}
        for before, load in pairwise(own):
            last_start[before.first.family], family = before.start, load.first.family
            if family in last_start:
                gap = (load.start - max(before.end, load.visits[0].ready_at)) / MINUTE
                setup = setups.get(family, 0) * (family != before.first.family)
                starts[family].append(
                    _Start((load.start - last_start[family]) / MINUTE, gap - setup)
                )
    return {family: found for family, own in starts.items() if (found := _threshold(own))}


def _threshold(starts: list[_Start]) -> Document | None:
    """The longest pause that needed no qual-run, so that a plan errs on the safe side."""
    starts = sorted(starts, reverse=True)
    lapsed = list(takewhile(lambda start: start.delay >= SHORTEST_QUAL_RUN, starts))
    valid = starts[len(lapsed) :]
    strays = sum(start.delay >= SHORTEST_QUAL_RUN for start in valid)
    if len(lapsed) < LEAST_QUAL_RUNS or strays >= MOST_STRAY_DELAYS * len(valid):
        return None
    usual = percentile([start.delay for start in lapsed], 25)  # Other waits only add to it.
    if median(abs(start.delay - usual) for start in lapsed) > usual / 4:
        return None
    return {"max_idle_time": ceil(valid[0].idle_time), "qual_run_time": round(usual, 1)}
