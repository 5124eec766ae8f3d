"""Sequences that a search rearranges: one sequence of lots or batches for each machine."""

from typing import NamedTuple

import numpy as np

from fabsched.compiled.decorators import Array, inner, padded_zeros


class Sequences(NamedTuple):
    """Row `n` of `items` holds sequence `n`, up to `lengths[n]`."""

    items: Array
    lengths: Array


class Segment(NamedTuple):
    """Positions `begin` to `end` - 1 of a sequence."""

    sequence: int
    begin: int
    end: int


def new_sequences(count: int, room: int) -> Sequences:
    """All empty, each with room for so many items."""
    # Memory that is never written is never taken, so every sequence can have room for everything.
    return Sequences(np.zeros((count, room), np.int32), padded_zeros(count))


@inner
def append(
    target: Sequences, to: int, source: Sequences, sequence: int, begin: int, end: int
) -> None:
    """Add positions `begin` to `end` - 1 of a source sequence to the end of a target sequence."""
    length = target.lengths[to]
    for offset in range(end - begin):
        target.items[to, length + offset] = source.items[sequence, begin + offset]
    target.lengths[to] = length + end - begin


@inner
def copy_sequence(target: Sequences, to: int, source: Sequences, sequence: int) -> None:
    """Overwrite one sequence with another."""
    target.lengths[to] = 0
    append(target, to, source, sequence, 0, source.lengths[sequence])


@inner
def insert(sequences: Sequences, sequence: int, position: int, item: int) -> None:
    """Put an item before the one at `position`."""
    for later in range(sequences.lengths[sequence], position, -1):
        sequences.items[sequence, later] = sequences.items[sequence, later - 1]
    sequences.items[sequence, position] = item
    sequences.lengths[sequence] += 1


@inner
def remove(sequences: Sequences, sequence: int, position: int) -> None:
    """Take out the item at `position`."""
    sequences.lengths[sequence] -= 1
    for later in range(position, sequences.lengths[sequence]):
        sequences.items[sequence, later] = sequences.items[sequence, later + 1]


@inner
def overlap(one: Segment, other: Segment) -> bool:
    """Whether two segments share a position."""
    return one.sequence == other.sequence and one.begin < other.end and other.begin < one.end


@inner
def draft_exchange(drafts: Sequences, sequences: Sequences, one: Segment, other: Segment) -> None:
    """Write `one`'s changed sequence as draft 0 and, if it is another, `other`'s as draft 1."""
    drafts.lengths[0] = drafts.lengths[1] = 0
    if one.sequence != other.sequence:
        _splice(drafts, 0, sequences, one, other)
        _splice(drafts, 1, sequences, other, one)
        return
    first, second = (one, other) if one.end <= other.begin else (other, one)
    append(drafts, 0, sequences, one.sequence, 0, first.begin)
    append(drafts, 0, sequences, one.sequence, second.begin, second.end)
    append(drafts, 0, sequences, one.sequence, first.end, second.begin)
    append(drafts, 0, sequences, one.sequence, first.begin, first.end)
    append(drafts, 0, sequences, one.sequence, second.end, sequences.lengths[one.sequence])


@inner
def _splice(
    drafts: Sequences, draft: int, sequences: Sequences, leaving: Segment, coming: Segment
) -> None:
    own = leaving.sequence
    append(drafts, draft, sequences, own, 0, leaving.begin)
    append(drafts, draft, sequences, coming.sequence, coming.begin, coming.end)
    append(drafts, draft, sequences, own, leaving.end, sequences.lengths[own])
