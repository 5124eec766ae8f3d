"""The annealing kernel: draft a move, price it in stages, and take it or refuse it."""

from fabsched.annealing.chain import Slice
from fabsched.annealing.chance import tolerance
from fabsched.annealing.lanes import copy_lane, draft_exchange
from fabsched.annealing.pricing import Prices
from fabsched.annealing.record import MAKESPAN
from fabsched.compiled import inner, kernel
from fabsched.lithography.search.bay import Bay
from fabsched.lithography.search.moves import draw_move, is_worth_trying
from fabsched.lithography.search.stages import (
    first_energy,
    first_stage,
    retime,
    second_energy,
    second_stage,
)
from fabsched.lithography.search.state import Walk, note_if_best, note_places, take_tally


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
        first_stage(bay, lane, walk.lanes, lane, layout, walk.draft_tallies[lane])
        makespan = max(makespan, walk.draft_tallies[lane].end)
    for lane in range(lanes):
        retime(bay, walk, lane, layout, makespan)
        take_tally(walk, lane)
        note_places(walk, lane, layout)
    walk.figures[MAKESPAN] = makespan
    note_if_best(bay, walk)


@inner
def _try(bay: Bay, walk: Walk, one: int, other: int, prices: Prices, allowance: float) -> None:
    """Take the drafted move if it adds no more energy than the allowance."""
    changed = (one, other)
    drafts = 1 if one == other else 2
    for draft in range(drafts):
        lane, layout = changed[draft], walk.layouts[draft]
        first_stage(bay, lane, walk.drafts, draft, layout, walk.draft_tallies[lane])
        allowance += first_energy(walk.tallies[lane], prices)
        allowance += second_energy(walk.tallies[lane], prices)
        allowance -= first_energy(walk.draft_tallies[lane], prices)
    old_makespan, makespan = walk.figures[MAKESPAN], _makespan_after(walk, one, other)
    allowance -= prices.makespan * (makespan - old_makespan)
    if makespan < old_makespan:  # the others may gain: assume that they gain all they can
        allowance += _energy_at_stake(walk, one, other, old_makespan, prices)
    for draft in range(drafts):
        if allowance < 0:
            return
        lane, count = changed[draft], walk.drafts.lengths[draft]
        second_stage(bay, lane, count, walk.layouts[draft], makespan, walk.draft_tallies[lane])
        allowance -= second_energy(walk.draft_tallies[lane], prices)
    longer = max(makespan, old_makespan)
    for lane in range(len(bay.machines) if makespan != old_makespan else 0):
        if allowance >= 0 and _is_disturbed(walk, lane, one, other, longer):
            retime(bay, walk, lane, walk.layouts[2], makespan)
            allowance -= second_energy(walk.draft_tallies[lane], prices)
            if makespan > old_makespan:
                allowance += second_energy(walk.tallies[lane], prices)
    if allowance >= 0:
        _take(bay, walk, one, other, makespan)


@inner
def _take(bay: Bay, walk: Walk, one: int, other: int, makespan: int) -> None:
    if makespan != walk.figures[MAKESPAN]:
        for lane in range(len(bay.machines)):
            if _is_disturbed(walk, lane, one, other, max(makespan, walk.figures[MAKESPAN])):
                take_tally(walk, lane)
        walk.figures[MAKESPAN] = makespan
    for draft in range(1 if one == other else 2):
        lane = other if draft else one
        copy_lane(walk.lanes, lane, walk.drafts, draft)
        take_tally(walk, lane)
        note_places(walk, lane, walk.layouts[draft])
    note_if_best(bay, walk)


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
            energy += second_energy(walk.tallies[lane], prices)
    return energy
