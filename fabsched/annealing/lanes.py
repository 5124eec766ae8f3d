"""Sequences that a search rearranges: one lane of lots or batches for each machine."""

from typing import NamedTuple

import numpy as np

from fabsched.compiled import Array, inner


class Lanes(NamedTuple):
    items: Array
    lengths: Array


class Stretch(NamedTuple):
    lane: int
    begin: int
    end: int


def new_lanes(lanes: int, room: int) -> Lanes:
    # Memory that is never written is never taken, so every lane can have room for everything.
    return Lanes(np.zeros((lanes, room), np.int32), np.zeros(lanes + 16, np.int64))


def fill_lanes(lanes: Lanes, sequences: list[list[int]]) -> None:
    for lane, sequence in enumerate(sequences):
        lanes.items[lane, : len(sequence)] = sequence
        lanes.lengths[lane] = len(sequence)


@inner
def append(target: Lanes, to: int, source: Lanes, lane: int, begin: int, end: int) -> None:
    """Add positions `begin` to `end` - 1 of a source lane to the end of a target lane."""
    length = target.lengths[to]
    for offset in range(end - begin):
        target.items[to, length + offset] = source.items[lane, begin + offset]
    target.lengths[to] = length + end - begin


@inner
def copy_lane(target: Lanes, to: int, source: Lanes, lane: int) -> None:
    target.lengths[to] = 0
    append(target, to, source, lane, 0, source.lengths[lane])


@inner
def insert(lanes: Lanes, lane: int, position: int, item: int) -> None:
    for later in range(lanes.lengths[lane], position, -1):
        lanes.items[lane, later] = lanes.items[lane, later - 1]
    lanes.items[lane, position] = item
    lanes.lengths[lane] += 1


@inner
def remove(lanes: Lanes, lane: int, position: int) -> None:
    lanes.lengths[lane] -= 1
    for later in range(position, lanes.lengths[lane]):
        lanes.items[lane, later] = lanes.items[lane, later + 1]


@inner
def overlap(one: Stretch, other: Stretch) -> bool:
    return one.lane == other.lane and one.begin < other.end and other.begin < one.end


@inner
def draft_exchange(drafts: Lanes, lanes: Lanes, one: Stretch, other: Stretch) -> None:
    """Draft the changed lanes: `one`'s as lane 0 and, if it is another, `other`'s as lane 1."""
    drafts.lengths[0] = drafts.lengths[1] = 0
    if one.lane != other.lane:
        _splice(drafts, 0, lanes, one, other)
        _splice(drafts, 1, lanes, other, one)
        return
    first, second = (one, other) if one.end <= other.begin else (other, one)
    append(drafts, 0, lanes, one.lane, 0, first.begin)
    append(drafts, 0, lanes, one.lane, second.begin, second.end)
    append(drafts, 0, lanes, one.lane, first.end, second.begin)
    append(drafts, 0, lanes, one.lane, first.begin, first.end)
    append(drafts, 0, lanes, one.lane, second.end, lanes.lengths[one.lane])


@inner
def _splice(drafts: Lanes, draft: int, lanes: Lanes, leaving: Stretch, coming: Stretch) -> None:
    append(drafts, draft, lanes, leaving.lane, 0, leaving.begin)
    append(drafts, draft, lanes, coming.lane, coming.begin, coming.end)
    append(drafts, draft, lanes, leaving.lane, leaving.end, lanes.lengths[leaving.lane])
