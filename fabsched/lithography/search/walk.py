"""The annealing kernel: draft a move, price it in stages, and take it or refuse it."""

from typing import NamedTuple

import numpy as np

from fabsched.annealing.chain import Slice
from fabsched.annealing.chance import tolerance
from fabsched.annealing.lanes import Lanes, copy_lane, draft_exchange
from fabsched.annealing.pricing import Prices
from fabsched.annealing.record import (
    COMPLETION,
    DISQUALIFICATIONS,
    MAKESPAN,
    OVERHEAD,
    UNSCHEDULED_LOTS,
    UNSCHEDULED_WEIGHT,
    sets_record,
)
from fabsched.compiled import NEVER, Array, Record, inner, kernel, records
from fabsched.lithography.search.bay import Bay
from fabsched.lithography.search.moves import draw_move, is_worth_trying
from fabsched.lithography.search.timing import Layout, keep_qualifications, lay_out

PLACE = records(lane=np.int64, position=np.int64, start=np.int64)


class Walk(NamedTuple):
    lanes: Lanes
    places: Array  # by lot
    tallies: Array  # by lane
    figures: Array  # of the whole schedule, then the number of lanes that break a rule
    drafts: Lanes
    draft_tallies: Array  # by lane
    layouts: tuple[Layout, Layout, Layout]  # for the two drafts, and for any other machine
    best: Lanes
    best_score: Array
    differs_from_best: Array  # by lane
    dice: Array


BROKEN_LANES = MAKESPAN + 1


@kernel
def advance(bay: Bay, walk: Walk, work: Slice) -> None:
    temperature = work.temperature
    for _ in range(work.moves):
        temperature *= work.cooling
        one, other = draw_move(bay, walk.lanes, walk.places, walk.dice, work.may_omit)
        if is_worth_trying(bay, walk.lanes, one, other, work.may_omit):
            draft_exchange(walk.drafts, walk.lanes, one, other)
            _try(bay, walk, one.lane, other.lane, work.prices, tolerance(walk.dice, temperature))


@kernel
def take_stock(bay: Bay, walk: Walk) -> None:
    """Work out all that follows from the lanes alone, with each lot's final start in `places`."""
    lanes, layout, makespan = len(walk.tallies), walk.layouts[0], 0
    for lane in range(lanes):
        _first_stage(bay, lane, walk.lanes, lane, layout, walk.draft_tallies[lane])
        makespan = max(makespan, walk.draft_tallies[lane].end)
    for lane in range(lanes):
        _retime(bay, walk, lane, layout, makespan)
        _take_tally(walk, lane)
        _note_places(walk, lane, layout)
    walk.figures[MAKESPAN] = makespan
    _note_if_best(bay, walk)


@inner
def _try(bay: Bay, walk: Walk, one: int, other: int, prices: Prices, allowance: float) -> None:
    """Take the drafted move if it adds no more energy than the allowance."""
    changed = (one, other)
    drafts = 1 if one == other else 2
    for draft in range(drafts):
        lane, layout = changed[draft], walk.layouts[draft]
        _first_stage(bay, lane, walk.drafts, draft, layout, walk.draft_tallies[lane])
        allowance += _first_energy(walk.tallies[lane], prices)
        allowance += _second_energy(walk.tallies[lane], prices)
        allowance -= _first_energy(walk.draft_tallies[lane], prices)
    old_makespan, makespan = walk.figures[MAKESPAN], _makespan_after(walk, one, other)
    allowance -= prices.makespan * (makespan - old_makespan)
    if makespan < old_makespan:  # the others may gain: assume that they gain all they can
        allowance += _energy_at_stake(walk, one, other, old_makespan, prices)
    for draft in range(drafts):
        if allowance < 0:
            return
        lane, count = changed[draft], walk.drafts.lengths[draft]
        _second_stage(bay, lane, count, walk.layouts[draft], makespan, walk.draft_tallies[lane])
        allowance -= _second_energy(walk.draft_tallies[lane], prices)
    longer = max(makespan, old_makespan)
    for lane in range(len(bay.machines) if makespan != old_makespan else 0):
        if allowance >= 0 and _is_disturbed(walk, lane, one, other, longer):
            _retime(bay, walk, lane, walk.layouts[2], makespan)
            allowance -= _second_energy(walk.draft_tallies[lane], prices)
            if makespan > old_makespan:
                allowance += _second_energy(walk.tallies[lane], prices)
    if allowance >= 0:
        _take(bay, walk, one, other, makespan)


@inner
def _take(bay: Bay, walk: Walk, one: int, other: int, makespan: int) -> None:
    if makespan != walk.figures[MAKESPAN]:
        for lane in range(len(bay.machines)):
            if _is_disturbed(walk, lane, one, other, max(makespan, walk.figures[MAKESPAN])):
                _take_tally(walk, lane)
        walk.figures[MAKESPAN] = makespan
    for draft in range(1 if one == other else 2):
        lane = other if draft else one
        copy_lane(walk.lanes, lane, walk.drafts, draft)
        _take_tally(walk, lane)
        _note_places(walk, lane, walk.layouts[draft])
    _note_if_best(bay, walk)


@inner
def _first_stage(
    bay: Bay, lane: int, source: Lanes, row: int, layout: Layout, tally: Record
) -> None:
    sequence = source.items[row, : source.lengths[row]]
    if lane < len(bay.machines):
        lay_out(bay, lane, sequence, layout, tally)
        return
    tally.omitted_lots, tally.omitted_weight, tally.calm_until = len(sequence), 0, NEVER
    for lot in sequence:
        tally.omitted_weight += bay.lots[lot].omission_cost


@inner
def _second_stage(
    bay: Bay, lane: int, count: int, layout: Layout, makespan: int, tally: Record
) -> None:
    if lane < len(bay.machines):
        keep_qualifications(bay, lane, count, layout, makespan, tally)


@inner
def _retime(bay: Bay, walk: Walk, lane: int, layout: Layout, makespan: int) -> None:
    tally = walk.draft_tallies[lane]
    _first_stage(bay, lane, walk.lanes, lane, layout, tally)
    _second_stage(bay, lane, walk.lanes.lengths[lane], layout, makespan, tally)


@inner
def _first_energy(tally: Record, prices: Prices) -> float:
    return float(
        prices.completion_time * tally.completion
        + prices.overhead_time * tally.overhead
        + prices.disqualifications * (tally.mended - prices.leniency * tally.mended_nearness)
        + prices.violation * tally.violation
        + prices.unscheduled_lots * tally.omitted_lots
        + prices.unscheduled_weight * tally.omitted_weight
    )


@inner
def _second_energy(tally: Record, prices: Prices) -> float:
    return float(
        prices.completion_time * tally.waiting_cost
        + prices.disqualifications * (tally.lost_grudge - prices.leniency * tally.lost_nearness)
    )


@inner
def _makespan_after(walk: Walk, one: int, other: int) -> int:
    makespan: int = max(walk.draft_tallies[one].end, walk.draft_tallies[other].end)
    if max(walk.tallies[one].end, walk.tallies[other].end) < walk.figures[MAKESPAN]:
        return int(max(makespan, walk.figures[MAKESPAN]))
    for lane in range(len(walk.tallies)):
        if lane != one and lane != other:
            makespan = max(makespan, walk.tallies[lane].end)
    return makespan


@inner
def _is_disturbed(walk: Walk, lane: int, one: int, other: int, makespan: int) -> bool:
    """Whether a lane that the move leaves alone feels a change of the makespan."""
    return bool(lane != one and lane != other and walk.tallies[lane].calm_until < makespan)


@inner
def _energy_at_stake(walk: Walk, one: int, other: int, makespan: int, prices: Prices) -> float:
    energy = 0.0
    for lane in range(len(walk.tallies)):
        if _is_disturbed(walk, lane, one, other, makespan):
            energy += _second_energy(walk.tallies[lane], prices)
    return energy


@inner
def _take_tally(walk: Walk, lane: int) -> None:
    _count(walk.figures, walk.tallies[lane], -1)
    walk.tallies[lane] = walk.draft_tallies[lane]
    _count(walk.figures, walk.tallies[lane], 1)


@inner
def _count(figures: Array, tally: Record, sign: int) -> None:
    figures[UNSCHEDULED_LOTS] += sign * tally.omitted_lots
    figures[UNSCHEDULED_WEIGHT] += sign * tally.omitted_weight
    figures[DISQUALIFICATIONS] += sign * (tally.mended + tally.lost)
    figures[COMPLETION] += sign * (tally.completion + tally.waiting_cost)
    figures[OVERHEAD] += sign * tally.overhead
    figures[BROKEN_LANES] += sign * (tally.violation > 0)


@inner
def _note_places(walk: Walk, lane: int, layout: Layout) -> None:
    walk.differs_from_best[lane] = True
    for position in range(walk.lanes.lengths[lane]):
        place = walk.places[walk.lanes.items[lane, position]]
        place.lane, place.position, place.start = lane, position, layout.steps[position].start


@inner
def _note_if_best(bay: Bay, walk: Walk) -> None:
    if walk.figures[BROKEN_LANES] == 0 and sets_record(bay.levels, walk.figures, walk.best_score):
        for lane in range(len(walk.tallies)):
            if walk.differs_from_best[lane]:
                copy_lane(walk.best, lane, walk.lanes, lane)
                walk.differs_from_best[lane] = False
