"""The search's schedule: one lane of lots for each machine, and a last lane for those left out."""

from typing import NamedTuple

import numpy as np

from fabsched.compiled import Array, inner, records

PLACE = records(lane=np.int64, position=np.int64, start=np.int64)


class Lanes(NamedTuple):
    lots: Array
    lengths: Array


def new_lanes(lanes: int, lots: int) -> Lanes:
    # Memory that is never written is never taken, so every lane can have room for every lot.
    return Lanes(np.zeros((lanes, lots), np.int32), np.zeros(lanes + 16, np.int64))


@inner
def append(target: Lanes, to: int, source: Lanes, lane: int, begin: int, end: int) -> None:
    """Add positions `begin` to `end` - 1 of a source lane to the end of a target lane."""
    length = target.lengths[to]
    for offset in range(end - begin):
        target.lots[to, length + offset] = source.lots[lane, begin + offset]
    target.lengths[to] = length + end - begin


@inner
def copy_lane(target: Lanes, to: int, source: Lanes, lane: int) -> None:
    target.lengths[to] = 0
    append(target, to, source, lane, 0, source.lengths[lane])
