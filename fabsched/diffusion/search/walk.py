"""The annealing kernel over batches: draft a move, time its lanes, and take it or refuse it."""

from math import inf

from fabsched.annealing.chain import Slice
from fabsched.annealing.chance import tolerance
from fabsched.annealing.lanes import copy_lane
from fabsched.annealing.pricing import LEAST_VIOLATION, Prices
from fabsched.annealing.record import (
    COMPLETION,
    MAKESPAN,
    UNSCHEDULED_LOTS,
    UNSCHEDULED_WEIGHT,
    sets_record,
)
from fabsched.compiled import NONE, Array, Record, inner, kernel
from fabsched.diffusion.search.area import Area
from fabsched.diffusion.search.batches import (
    Walk,
    add_to_draft,
    clear_draft,
    drafted,
    keep_draft,
    release_number,
)
from fabsched.diffusion.search.moves import Move, draft_move


@kernel
def advance(area: Area, walk: Walk, work: Slice, usual_duration: float) -> None:
    temperature = work.temperature
    for _ in range(work.moves):
        temperature *= work.cooling
        move = draft_move(area, walk, work.may_omit)
        if move.one != NONE:
            rise = _rise(area, walk, move, work.prices, usual_duration)
            if rise <= 0 or (rise < inf and rise <= tolerance(walk.dice, temperature)):
                _take(area, walk, move)


@kernel
def load(area: Area, walk: Walk, rows: Array) -> None:
    """Start from rows of lot, lane, and whether the lot is the last of its batch."""
    walk.unused.lengths[0] = 0
    for number in range(drafted(walk, 0)):
        release_number(walk, number)
    walk.lanes.lengths[:] = 0
    clear_draft(walk, 0, NONE)
    for row in range(len(rows)):
        lot, lane = rows[row, 0], rows[row, 1]
        add_to_draft(area, walk, 0, lot)
        if rows[row, 2]:
            walk.batches[drafted(walk, 0)].family = area.lots[lot].family
            walk.lanes.items[lane, walk.lanes.lengths[lane]] = keep_draft(walk, 0)
            walk.lanes.lengths[lane] += 1
            clear_draft(walk, 0, NONE)
    for lane in range(len(walk.tallies)):
        copy_lane(walk.drafts, 0, walk.lanes, lane)
        _time(area, walk, 0, lane)
        _take_lane(area, walk, 0, lane)
    _note_if_best(area, walk)


@inner
def _rise(area: Area, walk: Walk, move: Move, prices: Prices, usual_duration: float) -> float:
    rise, makespan = 0.0, 0
    for draft in range(1 + (move.one != move.other)):
        lane = move.other if draft else move.one
        if not _time(area, walk, draft, lane):
            return inf
        rise += _energy(area, walk.draft_tallies[draft], prices, usual_duration)
        rise -= _energy(area, walk.tallies[lane], prices, usual_duration)
        makespan = max(makespan, walk.draft_tallies[draft].end)
    for lane in range(len(walk.tallies) if prices.makespan else 0):
        if lane != move.one and lane != move.other:
            makespan = max(makespan, walk.tallies[lane].end)
    return float(rise + prices.makespan * (makespan - walk.figures[MAKESPAN]))


@inner
def _time(area: Area, walk: Walk, draft: int, lane: int) -> bool:
    """Tally a drafted lane; the answer is whether all its batches fit."""
    tally, rooms = walk.draft_tallies[draft], area.room[lane]
    is_left_out = lane == len(area.available_at)
    free_at, end, completion = 0 if is_left_out else area.available_at[lane], 0, 0
    tally.omitted_lots = tally.omitted_weight = 0
    for position in range(walk.drafts.lengths[draft]):
        batch = walk.batches[walk.drafts.items[draft, position]]
        if batch.size > rooms[batch.family]:
            return False
        if is_left_out:
            tally.omitted_lots += batch.lots
            tally.omitted_weight += batch.omission_cost
        elif batch.lots:
            end = free_at = max(free_at, batch.release) + batch.duration
            completion += batch.weight * end
    tally.end, tally.completion = end, completion
    return True


@inner
def _energy(area: Area, tally: Record, prices: Prices, usual_duration: float) -> float:
    late = tally.end - area.horizon
    return float(
        prices.completion_time * tally.completion
        + prices.unscheduled_lots * tally.omitted_lots
        + prices.unscheduled_weight * tally.omitted_weight
        + (prices.violation * (LEAST_VIOLATION + late / usual_duration) if late > 0 else 0.0)
    )


@inner
def _take(area: Area, walk: Walk, move: Move) -> None:
    if move.replaced != NONE:
        release_number(walk, move.replaced)
    if move.also_replaced != NONE:
        release_number(walk, move.also_replaced)
    for draft in range(1 + (move.one != move.other)):
        _take_lane(area, walk, draft, move.other if draft else move.one)
    _note_if_best(area, walk)


@inner
def _take_lane(area: Area, walk: Walk, draft: int, lane: int) -> None:
    free_at = area.available_at[lane] if lane < len(area.available_at) else 0
    length = 0
    for position in range(walk.drafts.lengths[draft]):
        number = walk.drafts.items[draft, position]
        if walk.batches[number].lots == 0:
            continue
        if number >= drafted(walk, 0):
            number = keep_draft(walk, number - drafted(walk, 0))
        batch, walk.lanes.items[lane, length] = walk.batches[number], number
        batch.lane, batch.position, batch.start = lane, length, max(free_at, batch.release)
        free_at, length = batch.start + batch.duration, length + 1
    walk.lanes.lengths[lane], walk.differs_from_best[lane] = length, True
    old, new = walk.tallies[lane], walk.draft_tallies[draft]
    walk.figures[COMPLETION] += new.completion - old.completion
    walk.figures[UNSCHEDULED_LOTS] += new.omitted_lots - old.omitted_lots
    walk.figures[UNSCHEDULED_WEIGHT] += new.omitted_weight - old.omitted_weight
    walk.tallies[lane] = new


@inner
def _note_if_best(area: Area, walk: Walk) -> None:
    makespan = 0
    for tally in walk.tallies:
        makespan = max(makespan, tally.end)
    walk.figures[MAKESPAN] = makespan
    if makespan <= area.horizon and sets_record(area.levels, walk.figures, walk.best_score):
        for lane in range(len(walk.tallies)):
            if walk.differs_from_best[lane]:
                walk.differs_from_best[lane] = False
                _note_places(walk, lane)


@inner
def _note_places(walk: Walk, lane: int) -> None:
    for position in range(walk.lanes.lengths[lane]):
        batch = walk.batches[walk.lanes.items[lane, position]]
        lot = batch.first_lot
        while lot != NONE:
            walk.best_places[lot, 0], walk.best_places[lot, 1] = lane, batch.start
            lot = walk.next_lot[lot]
