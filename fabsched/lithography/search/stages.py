"""The two stages of timing any lane, and the energy that each accounts for."""

from fabsched.annealing.lanes import Lanes
from fabsched.annealing.pricing import Prices
from fabsched.compiled import NEVER, Record, inner
from fabsched.lithography.search.bay import Bay
from fabsched.lithography.search.state import Walk
from fabsched.lithography.search.timing import Layout, keep_qualifications, lay_out


@inner
def first_stage(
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
def second_stage(
    bay: Bay, lane: int, count: int, layout: Layout, makespan: int, tally: Record
) -> None:
    if lane < len(bay.machines):
        keep_qualifications(bay, lane, count, layout, makespan, tally)


@inner
def retime(bay: Bay, walk: Walk, lane: int, layout: Layout, makespan: int) -> None:
    tally = walk.draft_tallies[lane]
    first_stage(bay, lane, walk.lanes, lane, layout, tally)
    second_stage(bay, lane, walk.lanes.lengths[lane], layout, makespan, tally)


@inner
def first_energy(tally: Record, prices: Prices) -> float:
    return float(
        prices.completion_time * tally.completion
        + prices.overhead_time * tally.overhead
        + prices.disqualifications * (tally.mended - prices.leniency * tally.mended_nearness)
        + prices.violation * tally.violation
        + prices.unscheduled_lots * tally.omitted_lots
        + prices.unscheduled_weight * tally.omitted_weight
    )


@inner
def second_energy(tally: Record, prices: Prices) -> float:
    return float(
        prices.completion_time * tally.waiting_cost
        + prices.disqualifications * (tally.lost_grudge - prices.leniency * tally.lost_nearness)
    )
