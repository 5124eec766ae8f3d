"""Moves over batches: exchange segments of them, repack two, or split a lot off."""

from typing import NamedTuple

from fabsched.diffusion.search.arrays import Arrays
from fabsched.diffusion.search.state import SearchState, add_to_draft, clear_draft, drafted
from fabsched.solvers.annealing.rng import random_below
from fabsched.solvers.annealing.sequences import (
    Segment,
    copy_sequence,
    draft_exchange,
    insert,
    overlap,
    remove,
)
from fabsched.solvers.compiled import NONE, inner


class Move(NamedTuple):
    """The drafted sequences, NONE if there is no move, and the batches that they replace."""

    one: int
    other: int
    replaced: int
    also_replaced: int


@inner
def draft_move(data: Arrays, state: SearchState, may_omit: bool) -> Move:
    """Draw a move at random, and write its sequences and batches into the drafts."""
    lot, draw = random_below(state.rng, len(data.lots)), random_below(state.rng, 100)
    if draw < 62:
        return _repack(data, state, lot)
    sequences = len(data.furnaces) + (may_omit and random_below(state.rng, 4) == 0)
    sequence = (
        random_below(state.rng, sequences)
        if random_below(state.rng, 3)
        else state.batches[state.batch_of[lot]].sequence
    )
    if draw < 70:
        return _split_off(data, state, lot, sequence)
    return _exchange(state, state.batch_of[lot], sequence)


@inner
def _no_move() -> Move:
    return Move(NONE, NONE, NONE, NONE)


@inner
def _gap_near(state: SearchState, sequence: int, time: int) -> int:
    low, high = 0, state.sequences.lengths[sequence]
    if random_below(state.rng, 12) == 0:
        return random_below(state.rng, high + 1)
    while low < high:
        middle = (low + high) // 2
        if state.batches[state.sequences.items[sequence, middle]].start < time:
            low = middle + 1
        else:
            high = middle
    reach = 1 + random_below(state.rng, 4)
    return int(
        min(
            max(low + random_below(state.rng, 2 * reach + 1) - reach, 0),
            state.sequences.lengths[sequence],
        )
    )


@inner
def _exchange(state: SearchState, number: int, sequence: int) -> Move:
    batch, lengths, rng = state.batches[number], state.sequences.lengths, state.rng
    at, shape = _gap_near(state, sequence, batch.start), random_below(rng, 10)
    taken, given = 1 + (shape == 1), random_below(rng, 2) + (shape == 2)
    if shape == 0:
        taken, given = lengths[batch.sequence], lengths[sequence]
    one = Segment(
        batch.sequence, batch.position, min(batch.position + taken, lengths[batch.sequence])
    )
    other = Segment(sequence, at, min(at + given, lengths[sequence]))
    if overlap(one, other):
        return _no_move()
    draft_exchange(state.drafts, state.sequences, one, other)
    return Move(batch.sequence, sequence, NONE, NONE)


@inner
def _split_off(data: Arrays, state: SearchState, lot: int, sequence: int) -> Move:
    number = state.batch_of[lot]
    batch = state.batches[number]
    if batch.lots == 1:
        return _no_move()
    clear_draft(state, 0, batch.family)
    clear_draft(state, 1, batch.family)
    _assign(data, state, number, 0, lot)
    _copy_sequences(state, batch.sequence, sequence)
    state.drafts.items[0, batch.position] = drafted(state, 0)
    position = _gap_near(state, sequence, batch.start)
    insert(state.drafts, int(sequence != batch.sequence), position, drafted(state, 1))
    return Move(batch.sequence, sequence, number, NONE)


@inner
def _repack(data: Arrays, state: SearchState, lot: int) -> Move:
    """Move a lot, swap two, or deal two batches anew; often one of them then shifts."""
    rng, partner = state.rng, _draw_partner(data, state, lot)
    numbers = state.batch_of[lot], state.batch_of[partner]
    if numbers[0] == numbers[1]:
        return _no_move()
    one, other = state.batches[numbers[0]], state.batches[numbers[1]]
    clear_draft(state, 0, one.family)
    clear_draft(state, 1, one.family)
    draw, room = random_below(rng, 10), data.room[other.sequence, one.family]
    if draw < 3:
        _assign_by_urgency(data, state, numbers)
    elif draw < 5:
        _assign_at_random(data, state, numbers, (data.room[one.sequence, one.family], room))
    else:
        swaps = draw < 7 or other.size + data.lots[lot].size > room
        _assign(data, state, numbers[0], 0, lot)
        _assign(data, state, numbers[1], 1, partner if swaps else NONE)
    if state.batches[drafted(state, 1)].size > room:
        return _no_move()
    _copy_sequences(state, one.sequence, other.sequence)
    second = int(one.sequence != other.sequence)
    state.drafts.items[0, one.position] = drafted(state, 0)
    state.drafts.items[second, other.position] = drafted(state, 1)
    if random_below(rng, 2):
        _shift(state, 0, one.position)
    if random_below(rng, 2):
        _shift(state, second, other.position)
    return Move(one.sequence, other.sequence, numbers[0], numbers[1])


@inner
def _draw_partner(data: Arrays, state: SearchState, lot: int) -> int:
    """Another lot of the family, more often one that runs at about the same time."""
    family, start = data.families[data.lots[lot].family], state.batches[state.batch_of[lot]].start
    partner, least = lot, 0
    for _ in range(1 + random_below(state.rng, min(6, 1 + family.lots // 6))):
        other = family.first_lot + random_below(state.rng, family.lots)
        distance = abs(state.batches[state.batch_of[other]].start - start)
        if state.batch_of[other] != state.batch_of[lot] and (partner == lot or distance < least):
            partner, least = other, distance
    return partner


@inner
def _assign(data: Arrays, state: SearchState, number: int, draft: int, leaving: int) -> None:
    """Put a batch's lots in one draft, but for one that goes to the other draft."""
    lot = state.batches[number].first_lot
    while lot != NONE:
        add_to_draft(data, state, draft ^ (lot == leaving), lot)
        lot = state.next_lot[lot]


@inner
def _assign_at_random(
    data: Arrays, state: SearchState, numbers: tuple[int, int], rooms: tuple[int, int]
) -> None:
    for number in numbers:
        lot = state.batches[number].first_lot
        while lot != NONE:
            draft = random_below(state.rng, 2)
            if state.batches[drafted(state, draft)].size + data.lots[lot].size > rooms[draft]:
                draft = 1 - draft
            add_to_draft(data, state, draft, lot)
            lot = state.next_lot[lot]


@inner
def _assign_by_urgency(data: Arrays, state: SearchState, numbers: tuple[int, int]) -> None:
    """The first batch waits for one lot, or for none, and takes the most urgent lots there are.

    With lots of one size, no other dealing of two batches that start at those times is better.
    """
    lots = state.sorted_lots
    lots.lengths[0] = 0
    for number in numbers:
        lot = state.batches[number].first_lot
        while lot != NONE:
            position = lots.lengths[0]
            while position and lots.items[0, position - 1] > lot:
                position -= 1
            insert(lots, 0, position, lot)
            lot = state.next_lot[lot]
    first = state.batches[numbers[0]]
    start = data.lots[lots.items[0, random_below(state.rng, lots.lengths[0])]].release
    if random_below(state.rng, 3) == 0:
        start = first.start
    room, draft = data.room[first.sequence, first.family], state.batches[drafted(state, 0)]
    for lot in lots.items[0, : lots.lengths[0]]:
        is_taken = data.lots[lot].release <= start and draft.size + data.lots[lot].size <= room
        add_to_draft(data, state, 0 if is_taken else 1, lot)


@inner
def _shift(state: SearchState, draft: int, position: int) -> None:
    number, reach = state.drafts.items[draft, position], 1 + random_below(state.rng, 8)
    remove(state.drafts, draft, position)
    to = position + random_below(state.rng, 2 * reach + 1) - reach
    insert(state.drafts, draft, min(max(to, 0), state.drafts.lengths[draft]), number)


@inner
def _copy_sequences(state: SearchState, one: int, other: int) -> None:
    copy_sequence(state.drafts, 0, state.sequences, one)
    if other != one:
        copy_sequence(state.drafts, 1, state.sequences, other)
