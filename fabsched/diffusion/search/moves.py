"""Moves over batches: exchange stretches of them, repack two, or split a lot off."""

from typing import NamedTuple

from fabsched.annealing.chance import below
from fabsched.annealing.lanes import Stretch, copy_lane, draft_exchange, insert, overlap, remove
from fabsched.compiled import NONE, inner
from fabsched.diffusion.search.area import Area
from fabsched.diffusion.search.batches import Walk, add_to_draft, clear_draft, drafted


class Move(NamedTuple):
    """The lanes that are drafted, NONE if there is no move, and the batches that they replace."""

    one: int
    other: int
    replaced: int
    also_replaced: int


@inner
def draft_move(area: Area, walk: Walk, may_omit: bool) -> Move:
    lot, draw = below(walk.dice, len(area.lots)), below(walk.dice, 100)
    if draw < 62:
        return _repack(area, walk, lot)
    lanes = len(area.available_at) + (may_omit and below(walk.dice, 4) == 0)
    lane = below(walk.dice, lanes) if below(walk.dice, 3) else walk.batches[walk.batch_of[lot]].lane
    if draw < 70:
        return _split_off(area, walk, lot, lane)
    return _exchange(walk, walk.batch_of[lot], lane)


@inner
def _no_move() -> Move:
    return Move(NONE, NONE, NONE, NONE)


@inner
def _gap_near(walk: Walk, lane: int, time: int) -> int:
    low, high = 0, walk.lanes.lengths[lane]
    if below(walk.dice, 12) == 0:
        return below(walk.dice, high + 1)
    while low < high:
        middle = (low + high) // 2
        if walk.batches[walk.lanes.items[lane, middle]].start < time:
            low = middle + 1
        else:
            high = middle
    reach = 1 + below(walk.dice, 4)
    return int(min(max(low + below(walk.dice, 2 * reach + 1) - reach, 0), walk.lanes.lengths[lane]))


@inner
def _exchange(walk: Walk, number: int, lane: int) -> Move:
    batch, lengths, dice = walk.batches[number], walk.lanes.lengths, walk.dice
    at, shape = _gap_near(walk, lane, batch.start), below(dice, 10)
    taken, given = 1 + (shape == 1), below(dice, 2) + (shape == 2)
    if shape == 0:
        taken, given = lengths[batch.lane], lengths[lane]
    one = Stretch(batch.lane, batch.position, min(batch.position + taken, lengths[batch.lane]))
    other = Stretch(lane, at, min(at + given, lengths[lane]))
    if overlap(one, other):
        return _no_move()
    draft_exchange(walk.drafts, walk.lanes, one, other)
    return Move(batch.lane, lane, NONE, NONE)


@inner
def _split_off(area: Area, walk: Walk, lot: int, lane: int) -> Move:
    number = walk.batch_of[lot]
    batch = walk.batches[number]
    if batch.lots == 1:
        return _no_move()
    clear_draft(walk, 0, batch.family)
    clear_draft(walk, 1, batch.family)
    _deal(area, walk, number, 0, lot)
    _copy_lanes(walk, batch.lane, lane)
    walk.drafts.items[0, batch.position] = drafted(walk, 0)
    position = _gap_near(walk, lane, batch.start)
    insert(walk.drafts, int(lane != batch.lane), position, drafted(walk, 1))
    return Move(batch.lane, lane, number, NONE)


@inner
def _repack(area: Area, walk: Walk, lot: int) -> Move:
    """Move a lot, swap two, or deal two batches anew; often one of them then shifts."""
    dice, partner = walk.dice, _draw_partner(area, walk, lot)
    numbers = walk.batch_of[lot], walk.batch_of[partner]
    if numbers[0] == numbers[1]:
        return _no_move()
    one, other = walk.batches[numbers[0]], walk.batches[numbers[1]]
    clear_draft(walk, 0, one.family)
    clear_draft(walk, 1, one.family)
    draw, room = below(dice, 10), area.room[other.lane, one.family]
    if draw < 3:
        _deal_by_urgency(area, walk, numbers)
    elif draw < 5:
        _deal_at_random(area, walk, numbers, (area.room[one.lane, one.family], room))
    else:
        swaps = draw < 7 or other.size + area.lots[lot].size > room
        _deal(area, walk, numbers[0], 0, lot)
        _deal(area, walk, numbers[1], 1, partner if swaps else NONE)
    if walk.batches[drafted(walk, 1)].size > room:
        return _no_move()
    _copy_lanes(walk, one.lane, other.lane)
    second = int(one.lane != other.lane)
    walk.drafts.items[0, one.position] = drafted(walk, 0)
    walk.drafts.items[second, other.position] = drafted(walk, 1)
    if below(dice, 2):
        _shift(walk, 0, one.position)
    if below(dice, 2):
        _shift(walk, second, other.position)
    return Move(one.lane, other.lane, numbers[0], numbers[1])


@inner
def _draw_partner(area: Area, walk: Walk, lot: int) -> int:
    """Another lot of the family, more often one that runs at about the same time."""
    family, start = area.families[area.lots[lot].family], walk.batches[walk.batch_of[lot]].start
    partner, least = lot, 0
    for _ in range(1 + below(walk.dice, min(6, 1 + family.lots // 6))):
        other = family.first_lot + below(walk.dice, family.lots)
        distance = abs(walk.batches[walk.batch_of[other]].start - start)
        if walk.batch_of[other] != walk.batch_of[lot] and (partner == lot or distance < least):
            partner, least = other, distance
    return partner


@inner
def _deal(area: Area, walk: Walk, number: int, draft: int, leaving: int) -> None:
    """Put a batch's lots in one draft, but for one that goes to the other draft."""
    lot = walk.batches[number].first_lot
    while lot != NONE:
        add_to_draft(area, walk, draft ^ (lot == leaving), lot)
        lot = walk.next_lot[lot]


@inner
def _deal_at_random(
    area: Area, walk: Walk, numbers: tuple[int, int], rooms: tuple[int, int]
) -> None:
    for number in numbers:
        lot = walk.batches[number].first_lot
        while lot != NONE:
            draft = below(walk.dice, 2)
            if walk.batches[drafted(walk, draft)].size + area.lots[lot].size > rooms[draft]:
                draft = 1 - draft
            add_to_draft(area, walk, draft, lot)
            lot = walk.next_lot[lot]


@inner
def _deal_by_urgency(area: Area, walk: Walk, numbers: tuple[int, int]) -> None:
    """The first batch waits for one lot, or for none, and takes the most urgent lots there are.

    With lots of one size, no other dealing of two batches that start at those times is better.
    """
    lots = walk.draft_lots
    lots.lengths[2] = 0
    for number in numbers:
        lot = walk.batches[number].first_lot
        while lot != NONE:
            position = lots.lengths[2]
            while position and lots.items[2, position - 1] > lot:
                position -= 1
            insert(lots, 2, position, lot)
            lot = walk.next_lot[lot]
    first = walk.batches[numbers[0]]
    start = area.lots[lots.items[2, below(walk.dice, lots.lengths[2])]].release
    if below(walk.dice, 3) == 0:
        start = first.start
    room, draft = area.room[first.lane, first.family], walk.batches[drafted(walk, 0)]
    for lot in lots.items[2, : lots.lengths[2]]:
        is_taken = area.lots[lot].release <= start and draft.size + area.lots[lot].size <= room
        add_to_draft(area, walk, 0 if is_taken else 1, lot)


@inner
def _shift(walk: Walk, draft: int, position: int) -> None:
    number, reach = walk.drafts.items[draft, position], 1 + below(walk.dice, 8)
    remove(walk.drafts, draft, position)
    to = position + below(walk.dice, 2 * reach + 1) - reach
    insert(walk.drafts, draft, min(max(to, 0), walk.drafts.lengths[draft]), number)


@inner
def _copy_lanes(walk: Walk, one: int, other: int) -> None:
    copy_lane(walk.drafts, 0, walk.lanes, one)
    if other != one:
        copy_lane(walk.drafts, 1, walk.lanes, other)
