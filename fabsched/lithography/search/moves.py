"""Every move exchanges two segments of lots; one of them may be empty."""

from fabsched.lithography.search.arrays import Arrays
from fabsched.lithography.search.reservations import Reservations
from fabsched.solvers.annealing.rng import random_below
from fabsched.solvers.annealing.sequences import Segment, Sequences, overlap
from fabsched.solvers.compiled import NONE, Array, Record, inner


@inner
def draw_move(
    data: Arrays, sequences: Sequences, places: Array, rng: Array, may_omit: bool
) -> tuple[Segment, Segment]:
    """Two segments to exchange, chosen at random."""
    lot = data.placeable[random_below(rng, len(data.placeable))]
    sequence, position = places[lot].sequence, places[lot].position
    to, at = _draw_target(data, sequences, places, rng, lot, may_omit)
    shape = random_below(rng, 100)
    if shape < 2 and sequence != to:
        return Segment(sequence, position, sequences.lengths[sequence]), Segment(
            to, at, sequences.lengths[to]
        )
    taken = _draw_segment(data, sequences, rng, sequence, position)
    if shape < 50 or sequences.lengths[to] == 0:
        return taken, Segment(to, at, at)
    other = min(max(at - random_below(rng, 2), 0), sequences.lengths[to] - 1)
    return taken, _draw_segment(data, sequences, rng, to, other)


@inner
def _draw_target(
    data: Arrays, sequences: Sequences, places: Array, rng: Array, lot: int, may_omit: bool
) -> tuple[int, int]:
    """A sequence that can take the lot, and a gap in it."""
    family, aim = data.families[data.lots[lot].family], random_below(rng, 100)
    left_out = len(data.machines)
    if aim < 5 and may_omit:
        return left_out, random_below(rng, sequences.lengths[left_out] + 1)
    if aim < 35:
        sibling = places[data.placeable[family.first_lot + random_below(rng, family.lots)]]
        if sibling.sequence != left_out:
            return sibling.sequence, sibling.position + random_below(rng, 2)
    sequence = places[lot].sequence
    if aim < 55 and sequence != left_out:
        return sequence, min(
            max(places[lot].position + random_below(rng, 10) - 4, 0), sequences.lengths[sequence]
        )
    to = data.usable_machines[family.first_machine + random_below(rng, family.machines)]
    if aim < 75 or sequence == left_out:
        return to, random_below(rng, sequences.lengths[to] + 1)
    at = _gap_at(sequences, places, to, places[lot].start) + random_below(rng, 4) - 1
    return to, min(max(at, 0), sequences.lengths[to])


@inner
def _gap_at(sequences: Sequences, places: Array, sequence: int, time: int) -> int:
    low, high = 0, sequences.lengths[sequence]
    while low < high:
        middle = (low + high) // 2
        if places[sequences.items[sequence, middle]].start < time:
            low = middle + 1
        else:
            high = middle
    return low


@inner
def _draw_segment(
    data: Arrays, sequences: Sequences, rng: Array, sequence: int, position: int
) -> Segment:
    """A lot alone, its family's run or a part of it, or a short block."""
    shape, length = random_below(rng, 100), sequences.lengths[sequence]
    begin, end = position, position + 1
    if shape < 50:
        return Segment(sequence, begin, end)
    if shape < 62:
        return Segment(sequence, begin, min(length, end + 1 + random_below(rng, 4)))
    family = data.lots[sequences.items[sequence, position]].family
    while end < length and data.lots[sequences.items[sequence, end]].family == family:
        end += 1
    while (
        shape < 90
        and begin > 0
        and data.lots[sequences.items[sequence, begin - 1]].family == family
    ):
        begin -= 1
    return Segment(sequence, begin, end)


@inner
def is_worth_trying(
    data: Arrays, sequences: Sequences, one: Segment, other: Segment, may_omit: bool
) -> bool:
    """Whether the move is possible and changes something."""
    if one.sequence == other.sequence:
        if one.sequence == len(data.machines) or overlap(one, other):
            return False
        low, high = min(one.begin, other.begin), max(one.end, other.end)
        if other.begin == other.end and high - low == one.end - one.begin:
            return False
        if _are_alike(
            data,
            sequences,
            Segment(one.sequence, low, high - 1),
            Segment(one.sequence, low + 1, high),
        ):
            return False
    elif not (
        _fits(data, sequences, one, other.sequence, may_omit)
        and _fits(data, sequences, other, one.sequence, may_omit)
    ):
        return False
    return not _are_alike(data, sequences, one, other)


@inner
def _fits(
    data: Arrays, sequences: Sequences, segment: Segment, sequence: int, may_omit: bool
) -> bool:
    if sequence == len(data.machines):
        return may_omit or segment.begin == segment.end
    for position in range(segment.begin, segment.end):
        lot = data.lots[sequences.items[segment.sequence, position]]
        if data.pair_at[sequence, lot.family] == NONE:
            return False
        if lot.dedication != NONE and not data.may_use[lot.dedication, sequence]:
            return False
    return True


@inner
def _are_alike(data: Arrays, sequences: Sequences, one: Segment, other: Segment) -> bool:
    if one.end - one.begin != other.end - other.begin:
        return False
    for offset in range(one.end - one.begin):
        likeness = data.lots[sequences.items[one.sequence, one.begin + offset]].likeness
        if likeness != data.lots[sequences.items[other.sequence, other.begin + offset]].likeness:
            return False
    return True


@inner
def draw_reticle_move(
    data: Arrays, places: Array, reservations: Reservations, rng: Array, move: Record
) -> tuple[int, int]:
    """Two machines to time again as they are, so that a lot takes another copy or goes first."""
    lot = data.placeable[random_below(rng, len(data.placeable))]
    own, held, machine = data.lots[lot], reservations.by_lot[lot], places[lot].sequence
    if held.reticle == NONE:
        return machine, machine
    move.lot, move.copy = lot, data.reticles.copies[own.first_copy + random_below(rng, own.copies)]
    if move.copy != held.reticle or held.previous == NONE:
        return machine, machine
    return machine, reservations.by_lot[held.previous].machine
