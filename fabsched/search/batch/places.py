"""Between a schedule and the kernels' numbering of lots."""

from itertools import groupby

import numpy as np

from fabsched.compiled.decorators import NONE, Array
from fabsched.model.placements import Placement, Schedule
from fabsched.search.batch.arrays import Arrays


def new_places(data: Arrays) -> Array:
    """By lot, its furnace and its start. A number that is no furnace's means left out."""
    return np.full((len(data.lots), 2), NONE, np.int64)


def schedule_of(data: Arrays, places: Array) -> list[Placement]:
    """The lots that have a furnace."""
    rows = zip(data.lots["number"].tolist(), places.tolist(), strict=True)
    return [Placement(lot, *place) for lot, place in rows if 0 <= place[0] < len(data.furnaces)]


def batches_by_furnace(data: Arrays, schedule: Schedule) -> list[list[list[int]]]:
    """For each furnace its batches, in order of start."""
    index_of = {number: index for index, number in enumerate(data.lots["number"].tolist())}
    batches: list[list[list[int]]] = [[] for _ in data.furnaces]
    for (furnace, _), rows in groupby(sorted(schedule, key=_place), key=_place):
        batches[furnace].append([index_of[row.operation] for row in rows])
    return batches


def _place(placement: Placement) -> tuple[int, int]:
    return placement.machine, placement.start
