"""Between a schedule and the kernels' numbering of lots."""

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


def rows_of(data: Arrays, schedule: Schedule) -> Array:
    """Each lot, its sequence and its start. One that is left out is a batch of its own."""
    places = {row.operation: (row.machine, row.start) for row in schedule}
    numbers, left_out = enumerate(data.lots["number"].tolist()), len(data.furnaces)
    return np.array([(lot, *places.get(n, (left_out, lot))) for lot, n in numbers], np.int64)
