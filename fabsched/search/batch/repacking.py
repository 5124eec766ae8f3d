"""Moves that deal the lots of two batches of one family anew."""

from fabsched.compiled.decorators import NEVER, NONE, Record, inner
from fabsched.search.batch import choices
from fabsched.search.batch.arrays import Arrays
from fabsched.search.batch.choices import MoveType
from fabsched.search.batch.drafts import Move, draft_of, finish_move, no_move, position_in
from fabsched.search.batch.state import SearchState, add_to_new_batch, clear_new_batch, new_batch
from fabsched.search.shared.common_rules import lot_lateness_energy
from fabsched.search.shared.move_mix import draw_option
from fabsched.search.shared.rng import random_below
from fabsched.search.shared.scalarisation import Weights
from fabsched.search.shared.scope import draw_of
from fabsched.search.shared.sequences import insert, remove

MINIMUM_IGNORED_EVERY = 5  # dealings: a batch below its minimum is a step towards one batch fewer
Pair = tuple[int, int]  # one for each of the two batches


@inner
def repack(
    data: Arrays, state: SearchState, lot: int, sequence: int, how: MoveType, weights: Weights
) -> Move:
    """Repack the lot's batch with another. The drafts may have moved it, to that sequence."""
    partner, has_moved = _draw_partner(data, state, lot), how.exchanges != NONE
    numbers = state.batch_of[lot], state.batch_of[partner]
    if numbers[0] == numbers[1]:
        return finish_move(state, NONE, NONE)
    one, other = state.batches[numbers[0]], state.batches[numbers[1]]
    rooms = data.room[sequence, one.family], data.room[other.sequence, one.family]
    if how.deals == choices.MERGE and one.size + other.size > rooms[1]:
        return no_move()
    drafts = draft_of(state, sequence), draft_of(state, other.sequence)
    places = position_in(state, drafts[0], numbers[0]), position_in(state, drafts[1], numbers[1])
    if places[1] == NONE:
        return finish_move(state, NONE, NONE)
    clear_new_batch(state, 0, one.family)
    clear_new_batch(state, 1, one.family)
    first, second = state.batches[new_batch(state, 0)], state.batches[new_batch(state, 1)]
    first.start = _new_start(data, state, one, drafts[0], places[0]) if has_moved else one.start
    second.start = other.start
    if how.deals == choices.BY_URGENCY:
        _deal_by_urgency(data, state, numbers, rooms, weights, has_moved)
    elif how.deals == choices.MERGE:
        _assign(data, state, numbers[0], 1, NONE)
        _assign(data, state, numbers[1], 1, NONE)
    elif how.deals == choices.AT_RANDOM:
        _deal_at_random(data, state, numbers, rooms)
    else:
        swaps = how.deals == choices.SWAP_LOTS or other.size + data.lots[lot].size > rooms[1]
        _assign(data, state, numbers[0], 0, lot)
        _assign(data, state, numbers[1], 1, partner if swaps else NONE)
    if first.size > rooms[0] or second.size > rooms[1]:
        return no_move()
    state.drafts.items[drafts[0], places[0]] = new_batch(state, 0)
    state.drafts.items[drafts[1], places[1]] = new_batch(state, 1)
    shifts = 0 if has_moved else draw_option(state.mix, state.rng, choices.SHIFTS)
    has_shifted = False
    for side in range(2):
        if shifts >> side & 1:
            has_shifted |= _shift(state, drafts[side], places[side])
    if not (has_moved or has_shifted) and _is_unchanged(data, state, numbers[0]):
        return no_move()
    return finish_move(state, numbers[0], numbers[1])


@inner
def _new_start(data: Arrays, state: SearchState, batch: Record, draft: int, position: int) -> int:
    """About when the furnace will be free for a batch that has moved to this place."""
    sequence = state.drafted_sequences[draft]
    if position == 0:
        return int(data.furnaces[min(sequence, len(data.furnaces) - 1)].available_at)
    before = state.batches[state.drafts.items[draft, position - 1]]
    has_advanced = before.sequence == batch.sequence and before.position > batch.position
    return int(before.start + before.duration - batch.duration * has_advanced)


@inner
def _is_unchanged(data: Arrays, state: SearchState, number: int) -> bool:
    """Whether the first drafted batch has just the lots of that batch."""
    new = state.batches[new_batch(state, 0)]
    link = new.first_lot
    while link != NONE and state.batch_of[link - len(data.lots)] == number:
        link = state.next_lot[link]
    return bool(link == NONE and new.lots == state.batches[number].lots)


@inner
def _draw_partner(data: Arrays, state: SearchState, lot: int) -> int:
    """Another lot of the family, more often one that runs at about the same time."""
    family, start = data.lots[lot].family, state.batches[state.batch_of[lot]].start
    partner, least = lot, 0
    for _ in range(choices.CANDIDATES[draw_option(state.mix, state.rng, choices.PARTNER)]):
        other = draw_of(data.scope.lots, state.rng, family)
        distance = abs(state.batches[state.batch_of[other]].start - start)
        if state.batch_of[other] != state.batch_of[lot] and (partner == lot or distance < least):
            partner, least = other, distance
    return partner


@inner
def _assign(data: Arrays, state: SearchState, number: int, side: int, leaving: int) -> None:
    """Put a batch's lots in one new batch, but for one that goes to the other."""
    lot = state.batches[number].first_lot
    while lot != NONE:
        add_to_new_batch(data, state, side ^ (lot == leaving), lot)
        lot = state.next_lot[lot]


@inner
def _deal_at_random(data: Arrays, state: SearchState, numbers: Pair, rooms: Pair) -> None:
    for number in numbers:
        lot = state.batches[number].first_lot
        while lot != NONE:
            side = random_below(state.rng, 2)
            if state.batches[new_batch(state, side)].size + data.lots[lot].size > rooms[side]:
                side = 1 - side
            add_to_new_batch(data, state, side, lot)
            lot = state.next_lot[lot]


@inner
def _deal_by_urgency(
    data: Arrays, state: SearchState, numbers: Pair, rooms: Pair, weights: Weights, has_moved: bool
) -> None:
    """The earlier batch waits for one lot, or for none, and takes those that gain most by it.

    With lots of one size, no other dealing of two batches that start at those times is better.
    """
    early = int(state.batches[new_batch(state, 1)].start < state.batches[new_batch(state, 0)].start)
    first = state.batches[new_batch(state, early)]
    second = state.batches[new_batch(state, 1 - early)]
    durations = state.batches[numbers[early]].duration, state.batches[numbers[1 - early]].duration
    lots, gains, count = state.sorted_lots, state.sorted_gains, 0
    for number in numbers:
        lot = state.batches[number].first_lot
        while lot != NONE:
            own = data.lots[lot]
            gain = _energy_at(data, own, second.start, durations[1], weights)
            gain = (gain - _energy_at(data, own, first.start, durations[0], weights)) / own.size
            position, count = count, count + 1
            while position and (gains[position - 1], -lots[position - 1]) < (gain, -lot):
                lots[position], gains[position] = lots[position - 1], gains[position - 1]
                position -= 1
            lots[position], gains[position] = lot, gain
            lot = state.next_lot[lot]
    start = data.lots[lots[random_below(state.rng, count)]].release
    if random_below(state.rng, 3) == 0 or (start < first.start and random_below(state.rng, 2)):
        start = first.start
    if has_moved and random_below(state.rng, 2):
        start = first.start
    size = state.batches[numbers[0]].size + state.batches[numbers[1]].size
    least, room = data.families[first.family].min_batch_size, rooms[early]
    needed = size - rooms[1 - early]
    if size >= 2 * least and random_below(state.rng, MINIMUM_IGNORED_EVERY):
        needed, room = max(needed, least), min(room, size - least)
    start = _when_released(data, state, count, needed, start)
    for lot in lots[:count]:
        is_taken = data.lots[lot].release <= start and first.size + data.lots[lot].size <= room
        add_to_new_batch(data, state, early if is_taken else 1 - early, lot)


@inner
def _when_released(data: Arrays, state: SearchState, count: int, size: int, time: int) -> int:
    """The first time from then on at which so much of the sorted lots is there."""
    while True:
        there, next_release = 0, NEVER
        for index in state.sorted_lots[:count]:
            lot = data.lots[index]
            there += lot.size * (lot.release <= time)
            next_release = min(next_release, lot.release if lot.release > time else NEVER)
        if there >= size or next_release == NEVER:
            return time
        time = next_release


@inner
def _energy_at(data: Arrays, lot: Record, start: int, duration: int, weights: Weights) -> float:
    energy = weights.of.completion_time * (lot.weight * (start + duration))
    if data.has_dates:
        energy += lot_lateness_energy(lot, start, start + duration, weights, data.usual_duration)
    return float(energy)


@inner
def _shift(state: SearchState, draft: int, position: int) -> bool:
    """By a few places, or to about where its lots are all released. False if it stays."""
    numbers, reach = state.drafts.items[draft], random_below(state.rng, 10)
    number = numbers[position]
    remove(state.drafts, draft, position)
    to = position + random_below(state.rng, 2 * reach + 1) - reach
    if reach == 0 or reach > 6:
        to, release = 0, state.batches[number].release
        while to < state.drafts.lengths[draft] and state.batches[numbers[to]].start < release:
            to += 1
        to += random_below(state.rng, 3) - 1
    to = min(max(to, 0), state.drafts.lengths[draft])
    insert(state.drafts, draft, to, number)
    return bool(to != position)
