"""Between a schedule and the kernels' numbering of lots."""

from itertools import groupby

import numpy as np

from fabsched.compiled import NONE, Array
from fabsched.diffusion.search.area import Area
from fabsched.problem import Placement, Schedule


def new_places(area: Area) -> Array:
    """By lot, its furnace and its start. A number that is no furnace's means left out."""
    return np.full((len(area.lots), 2), NONE, np.int64)


def schedule_of(area: Area, places: Array) -> list[Placement]:
    rows = zip(area.lots["number"].tolist(), places.tolist(), strict=True)
    return [Placement(lot, *place) for lot, place in rows if 0 <= place[0] < len(area.available_at)]


def batches_by_furnace(area: Area, schedule: Schedule) -> list[list[list[int]]]:
    index_of = {number: index for index, number in enumerate(area.lots["number"].tolist())}
    batches: list[list[list[int]]] = [[] for _ in area.available_at]
    for (furnace, _), rows in groupby(sorted(schedule, key=_place), key=_place):
        batches[furnace].append([index_of[row.lot] for row in rows])
    return batches


def _place(placement: Placement) -> tuple[int, int]:
    return placement.machine, placement.start
