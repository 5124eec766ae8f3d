"""Moves over batches: exchange segments of them, repack two, or split a lot off."""

from typing import NamedTuple

from fabsched.diffusion.search.arrays import Arrays
from fabsched.diffusion.search.state import SearchState, add_to_draft, clear_draft, drafted
from fabsched.solvers.annealing.common_rules import lot_lateness_energy
from fabsched.solvers.annealing.move_mix import draw_option
from fabsched.solvers.annealing.rng import random_below
from fabsched.solvers.annealing.scalarisation import Weights
from fabsched.solvers.annealing.sequences import (
    Segment,
    copy_sequence,
    draft_exchange,
    insert,
    overlap,
    remove,
)
from fabsched.solvers.compiled import NONE, Record, inner

# A move's choices, their options, and how often each is drawn.
KIND, AIM, PARTNER, SHIFTS = range(4)
MOVE_LOT, SWAP_LOTS, MERGE, DEAL_BY_URGENCY, DEAL_AT_RANDOM = range(5)
SPLIT_OFF, SPLIT_BY_RELEASE, MOVE_BATCH, SWAP_BATCHES, SWAP_BLOCKS, SWAP_TAILS = range(5, 11)
OWN_NEARBY, OWN_ANYWHERE, OTHER_SAME_TIME, OTHER_NEARBY, OTHER_ANYWHERE, OTHER_SOONER = range(6)
CANDIDATES = 1, 3, 6  # of which the nearest in time becomes the partner
SHARES = (
    (20, 13, 6, 16, 6, 4, 5, 12, 12, 5, 1),  # of KIND, from MOVE_LOT to SWAP_TAILS
    (28, 3, 22, 28, 4, 15),  # of AIM
    (25, 42, 33),  # of PARTNER, by CANDIDATES
    (49, 17, 17, 17),  # of SHIFTS: neither of two repacked batches, one, the other, or both
)
OMISSION_EVERY = 12  # moves to another furnace, where lots may be left out


class Move(NamedTuple):
    """The drafted sequences, NONE if there is no move, and the batches that they replace."""

    one: int
    other: int
    replaced: int
    also_replaced: int


@inner
def draft_move(data: Arrays, state: SearchState, weights: Weights, may_omit: bool) -> Move:
    """Draw a move at random, and write its sequences and batches into the drafts."""
    rng, lot = state.rng, random_below(state.rng, len(data.lots))
    kind, batch = draw_option(state.mix, rng, KIND), state.batches[state.batch_of[lot]]
    if kind <= DEAL_AT_RANDOM:
        return _repack(data, state, lot, kind, weights)
    aim, sequence = draw_option(state.mix, rng, AIM), batch.sequence
    if aim >= OTHER_SAME_TIME:
        family = data.families[batch.family]
        sequence = data.usable_furnaces[family.first_furnace + random_below(rng, family.furnaces)]
        if may_omit and random_below(rng, OMISSION_EVERY) == 0:
            sequence = len(data.furnaces)
    time = batch.start
    if aim == OTHER_SOONER:
        ready = data.lots[lot].release if kind <= SPLIT_BY_RELEASE else batch.release
        time = ready + (time - ready) * random_below(rng, 3) // 3
    at = _draw_gap(state, sequence, time, aim)
    if kind <= SPLIT_BY_RELEASE:
        return _split(data, state, lot, sequence, at, kind)
    return _exchange(state, batch, sequence, at, kind)


@inner
def _no_move() -> Move:
    return Move(NONE, NONE, NONE, NONE)


@inner
def _draw_gap(state: SearchState, sequence: int, time: int, aim: int) -> int:
    length = state.sequences.lengths[sequence]
    if aim in (OWN_ANYWHERE, OTHER_ANYWHERE):
        return random_below(state.rng, length + 1)
    low, high = 0, length
    while low < high:
        middle = (low + high) // 2
        if state.batches[state.sequences.items[sequence, middle]].start < time:
            low = middle + 1
        else:
            high = middle
    if aim == OTHER_SAME_TIME:
        return max(low - random_below(state.rng, 2), 0)
    if aim == OTHER_SOONER:
        return low
    reach = 1 + random_below(state.rng, 4)
    return int(min(max(low + random_below(state.rng, 2 * reach + 1) - reach, 0), length))


@inner
def _exchange(state: SearchState, batch: Record, sequence: int, at: int, kind: int) -> Move:
    lengths, taken, given = state.sequences.lengths, 1, int(kind == SWAP_BATCHES)
    if kind == SWAP_BLOCKS:
        taken, given = 2 + random_below(state.rng, 2), random_below(state.rng, 4)
    elif kind == SWAP_TAILS:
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
def _split(data: Arrays, state: SearchState, lot: int, sequence: int, at: int, kind: int) -> Move:
    """A new batch takes the lot alone, or with those that are released before it, or after."""
    number = state.batch_of[lot]
    batch = state.batches[number]
    if batch.lots == 1:
        return _no_move()
    clear_draft(state, 0, batch.family)
    clear_draft(state, 1, batch.family)
    member, side = batch.first_lot, 2 * random_below(state.rng, 2) - 1
    while member != NONE:
        is_beyond = side * (data.lots[member].release - data.lots[lot].release) > 0
        add_to_draft(
            data, state, int(member == lot or (kind == SPLIT_BY_RELEASE and is_beyond)), member
        )
        member = state.next_lot[member]
    _copy_sequences(state, batch.sequence, sequence)
    state.drafts.items[0, batch.position] = drafted(state, 0)
    insert(state.drafts, int(sequence != batch.sequence), at, drafted(state, 1))
    return Move(batch.sequence, sequence, number, NONE)


@inner
def _repack(data: Arrays, state: SearchState, lot: int, kind: int, weights: Weights) -> Move:
    """Move a lot, swap two, or deal two batches anew; often one of them then shifts."""
    rng, partner = state.rng, _draw_partner(data, state, lot)
    numbers = state.batch_of[lot], state.batch_of[partner]
    if numbers[0] == numbers[1]:
        return _no_move()
    one, other = state.batches[numbers[0]], state.batches[numbers[1]]
    clear_draft(state, 0, one.family)
    clear_draft(state, 1, one.family)
    state.batches[drafted(state, 0)].start = one.start  # for `_shift`
    state.batches[drafted(state, 1)].start = other.start
    room = data.room[other.sequence, one.family]
    if kind == DEAL_BY_URGENCY:
        _assign_by_urgency(data, state, numbers, weights)
    elif kind == MERGE:
        _assign(data, state, numbers[0], 1, NONE)
        _assign(data, state, numbers[1], 1, NONE)
    elif kind == DEAL_AT_RANDOM:
        _assign_at_random(data, state, numbers, (data.room[one.sequence, one.family], room))
    else:
        swaps = kind == SWAP_LOTS or other.size + data.lots[lot].size > room
        _assign(data, state, numbers[0], 0, lot)
        _assign(data, state, numbers[1], 1, partner if swaps else NONE)
    if state.batches[drafted(state, 1)].size > room:
        return _no_move()
    _copy_sequences(state, one.sequence, other.sequence)
    second = int(one.sequence != other.sequence)
    state.drafts.items[0, one.position] = drafted(state, 0)
    state.drafts.items[second, other.position] = drafted(state, 1)
    shifts = draw_option(state.mix, rng, SHIFTS)
    if kind == DEAL_BY_URGENCY and not shifts and _is_unchanged(data, state, numbers[0]):
        return _no_move()
    if shifts & 1:
        _shift(state, 0, one.position)
    if shifts & 2:
        _shift(state, second, other.position)
    return Move(one.sequence, other.sequence, numbers[0], numbers[1])


@inner
def _is_unchanged(data: Arrays, state: SearchState, number: int) -> bool:
    """Whether the first drafted batch has just the lots of that batch."""
    link = state.batches[drafted(state, 0)].first_lot
    while link != NONE and state.batch_of[link - len(data.lots)] == number:
        link = state.next_lot[link]
    return bool(
        link == NONE and state.batches[drafted(state, 0)].lots == state.batches[number].lots
    )


@inner
def _draw_partner(data: Arrays, state: SearchState, lot: int) -> int:
    """Another lot of the family, more often one that runs at about the same time."""
    family, start = data.families[data.lots[lot].family], state.batches[state.batch_of[lot]].start
    partner, least = lot, 0
    for _ in range(CANDIDATES[draw_option(state.mix, state.rng, PARTNER)]):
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
def _assign_by_urgency(
    data: Arrays, state: SearchState, numbers: tuple[int, int], weights: Weights
) -> None:
    """The earlier batch waits for one lot, or for none, and takes those that gain most by it.

    With lots of one size, no other dealing of two batches that start at those times is better.
    """
    early = int(state.batches[numbers[1]].start < state.batches[numbers[0]].start)
    first, second = state.batches[numbers[early]], state.batches[numbers[1 - early]]
    lots, gains, count = state.sorted_lots, state.sorted_gains, 0
    for number in numbers:
        lot = state.batches[number].first_lot
        while lot != NONE:
            gain = _energy_in(data, data.lots[lot], second, weights)
            gain = (gain - _energy_in(data, data.lots[lot], first, weights)) / data.lots[lot].size
            position, count = count, count + 1
            while position and (gains[position - 1], -lots[position - 1]) < (gain, -lot):
                lots[position], gains[position] = lots[position - 1], gains[position - 1]
                position -= 1
            lots[position], gains[position] = lot, gain
            lot = state.next_lot[lot]
    start = data.lots[lots[random_below(state.rng, count)]].release
    if random_below(state.rng, 3) == 0 or (start < first.start and random_below(state.rng, 2)):
        start = first.start
    room, draft = data.room[first.sequence, first.family], state.batches[drafted(state, early)]
    for lot in lots[:count]:
        is_taken = data.lots[lot].release <= start and draft.size + data.lots[lot].size <= room
        add_to_draft(data, state, early if is_taken else 1 - early, lot)


@inner
def _energy_in(data: Arrays, lot: Record, batch: Record, weights: Weights) -> float:
    end = batch.start + batch.duration
    energy = weights.of.completion_time * (lot.weight * end)
    if data.has_dates:
        energy += lot_lateness_energy(lot, batch.start, end, weights, data.usual_duration)
    return float(energy)


@inner
def _shift(state: SearchState, draft: int, position: int) -> None:
    """By a few places, or to about where its lots are all released."""
    numbers, reach = state.drafts.items[draft], random_below(state.rng, 10)
    number = numbers[position]
    remove(state.drafts, draft, position)
    to = position + random_below(state.rng, 2 * reach + 1) - reach
    if reach == 0 or reach > 6:
        to, release = 0, state.batches[number].release
        while to < state.drafts.lengths[draft] and state.batches[numbers[to]].start < release:
            to += 1
        to += random_below(state.rng, 3) - 1
    insert(state.drafts, draft, min(max(to, 0), state.drafts.lengths[draft]), number)


@inner
def _copy_sequences(state: SearchState, one: int, other: int) -> None:
    copy_sequence(state.drafts, 0, state.sequences, one)
    if other != one:
        copy_sequence(state.drafts, 1, state.sequences, other)
