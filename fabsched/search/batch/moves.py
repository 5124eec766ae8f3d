"""Moves over batches: move or exchange them, or split lots off."""

from fabsched.compiled.decorators import NONE, Record, inner
from fabsched.search.batch import choices
from fabsched.search.batch.arrays import Arrays
from fabsched.search.batch.drafts import Move, begin_move, draft_of, finish_move, no_move
from fabsched.search.batch.repacking import repack
from fabsched.search.batch.state import SearchState, add_to_new_batch, clear_new_batch, new_batch
from fabsched.search.shared.move_mix import draw_option
from fabsched.search.shared.rng import random_below
from fabsched.search.shared.scalarisation import Weights
from fabsched.search.shared.scope import count_of, draw_from, draw_of
from fabsched.search.shared.sequences import Segment, draft_exchange, insert, overlap, remove

OMISSION_EVERY = 12  # moves to another furnace, where lots may be left out
THIRD_FURNACES_TRIED = 3


@inner
def draft_move(data: Arrays, state: SearchState, weights: Weights, may_omit: bool) -> Move:
    """Draw a move at random, and write its sequences and batches into the drafts."""
    lot = draw_from(data.scope.lots.items, state.rng)
    how = choices.MOVES[draw_option(state.mix, state.rng, choices.MOVE)]
    batch = state.batches[state.batch_of[lot]]
    sequence = batch.sequence
    begin_move(state)
    if how.splits != NONE or how.exchanges != NONE:
        ready = batch.release if how.splits == NONE else data.lots[lot].release
        sequence, at = _draw_place(data, state, batch, ready, may_omit)
        if how.splits != NONE:
            return _split(data, state, lot, sequence, at, how.splits == choices.BY_RELEASE)
        if not _exchange(data, state, batch, sequence, at, how.exchanges):
            return no_move()
        if how.deals == NONE or not draw_option(state.mix, state.rng, choices.REPACK):
            return finish_move(state, NONE, NONE)
    return repack(data, state, lot, sequence, how, weights)


@inner
def _draw_place(
    data: Arrays, state: SearchState, batch: Record, ready: int, may_omit: bool
) -> tuple[int, int]:
    """A sequence and a gap in it, for lots of the batch that are ready then."""
    aim = choices.AIMS[draw_option(state.mix, state.rng, choices.AIM)]
    sequence, time = batch.sequence, batch.start
    if aim.draws_furnace:
        sequence = draw_of(data.scope.machines, state.rng, batch.family)
        if may_omit and random_below(state.rng, OMISSION_EVERY) == 0:
            sequence = len(data.furnaces)
    if aim.gap == choices.SOONER:
        time = ready + (time - ready) * random_below(state.rng, 3) // 3
    return sequence, _draw_gap(state, sequence, time, aim.gap)


@inner
def _draw_gap(state: SearchState, sequence: int, time: int, gap: int) -> int:
    length = state.sequences.lengths[sequence]
    if gap == choices.ANYWHERE:
        return random_below(state.rng, length + 1)
    low, high = 0, length
    while low < high:
        middle = (low + high) // 2
        if state.batches[state.sequences.items[sequence, middle]].start < time:
            low = middle + 1
        else:
            high = middle
    if gap == choices.SAME_TIME:
        return max(low - random_below(state.rng, 2), 0)
    if gap == choices.SOONER:
        return low
    reach = 1 + random_below(state.rng, 4)
    return int(min(max(low + random_below(state.rng, 2 * reach + 1) - reach, 0), length))


@inner
def _exchange(
    data: Arrays, state: SearchState, batch: Record, sequence: int, at: int, what: int
) -> bool:
    """False if that would change nothing, or cannot fit."""
    lengths, taken, given = state.sequences.lengths, 1, int(what == choices.BATCHES)
    if what == choices.BLOCKS:
        taken, given = 2 + random_below(state.rng, 2), random_below(state.rng, 4)
    elif what == choices.TAILS:
        taken, given = lengths[batch.sequence], lengths[sequence]
    end = min(batch.position + taken, lengths[batch.sequence])
    one = Segment(batch.sequence, batch.position, end)
    other = Segment(sequence, at, min(at + given, lengths[sequence]))
    is_in_place = sequence == one.sequence and at == other.end and one.begin <= at <= one.end
    if is_in_place or overlap(one, other):
        return False
    draft_exchange(state.drafts, state.sequences, one, other)
    state.drafted_sequences[0] = batch.sequence
    state.drafted_sequences[int(sequence != batch.sequence)] = sequence
    if what == choices.BATCHES and at < other.end:
        number = state.sequences.items[sequence, at]
        if not _fits(data, state.batches[number], batch.sequence):
            return _eject(data, state, number, batch)
    return True


@inner
def _fits(data: Arrays, batch: Record, sequence: int) -> bool:
    return bool(batch.size <= data.room[sequence, batch.family])


@inner
def _eject(data: Arrays, state: SearchState, number: int, first: Record) -> bool:
    """An ejection chain: a batch that cannot take the place of the first goes to a third furnace.

    If it can, a batch from there takes that place, so that no furnace gains or loses a batch.
    False if it finds no place.
    """
    batch = state.batches[number]
    if not count_of(data.scope.machines, batch.family):  # It is left out.
        return False
    third = at = closing = NONE
    for _ in range(THIRD_FURNACES_TRIED):
        third = draw_of(data.scope.machines, state.rng, batch.family)
        at = _draw_gap(state, third, batch.start, choices.SAME_TIME)
        if third in (batch.sequence, first.sequence) or at == state.sequences.lengths[third]:
            continue
        if _fits(data, state.batches[state.sequences.items[third, at]], first.sequence):
            closing = state.sequences.items[third, at]
            break
    if third == first.sequence:
        return False
    draft = draft_of(state, third)
    if closing == NONE:
        insert(state.drafts, draft, at, number)
        remove(state.drafts, 0, first.position)
    else:
        state.drafts.items[draft, at], state.drafts.items[0, first.position] = number, closing
    return True


@inner
def _split(
    data: Arrays, state: SearchState, lot: int, sequence: int, at: int, by_release: bool
) -> Move:
    """A new batch takes the lot alone, or with those that are released before it, or after."""
    number = state.batch_of[lot]
    batch = state.batches[number]
    if batch.lots == 1:
        return no_move()
    clear_new_batch(state, 0, batch.family)
    clear_new_batch(state, 1, batch.family)
    member, side = batch.first_lot, 2 * random_below(state.rng, 2) - 1
    while member != NONE:
        is_beyond = side * (data.lots[member].release - data.lots[lot].release) > 0
        add_to_new_batch(data, state, int(member == lot or (by_release and is_beyond)), member)
        member = state.next_lot[member]
    state.drafts.items[draft_of(state, batch.sequence), batch.position] = new_batch(state, 0)
    insert(state.drafts, draft_of(state, sequence), at, new_batch(state, 1))
    return finish_move(state, number, NONE)
