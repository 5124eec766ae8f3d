"""A more cautious problem, whose best plan also serves the hours after it.

The true problem suits one plan, but is short-sighted over a week of plans:

- Lapses count only until the makespan.
- A lot may renew a qualification at the last instant, which leaves no room for a delay.
- Setups and qual-runs cost nothing to the lots that are still to come.
- A long lot can be put last in every plan.

The time until which lapses count follows from the lots and not from the present, so a re-solve with
no new events shifts nothing.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from statistics import fmean, median_low
from typing import NamedTuple

from fabsched.formats.overflow import LARGEST_COST
from fabsched.model.features import MACHINE_STATE, WEIGHTS
from fabsched.model.objective import Objective
from fabsched.model.placements import Schedule
from fabsched.model.problem import Problem, Qualification
from fabsched.model.units import Unit, Units
from fabsched.schedules.builder import Builder
from fabsched.schema.instance import FULL_LOT


class Foresight(NamedTuple):
    """How far a standing workshop's plan looks beyond its lots, in the instance's unit of time."""

    length: float
    until: float  # when the last known lot is ready, plus `length`
    quiet_for: float  # the time since the last lot arrived
    latest_end: float  # No plan for the known lots needs to end later.
    may_price: bool  # whether the client has left the objective to the service
    waited: Mapping[str, float]  # by lot, the time since it was ready


class _Caution(NamedTuple):
    margin: float  # of the foresight: how much sooner qualifications seem to expire
    lots_a_pair: float  # a family with more known lots for each valid pair may have a qual-run


STRICT = _Caution(margin=0.2, lots_a_pair=3)
PRICED = _Caution(margin=0.05, lots_a_pair=2.5)  # Prices do the rest, at less cost in cycle time.
LAPSE_PRICE = 1 / 3  # of the foresight: the delay of a usual lot that a lapse is worth
OVERHEAD_PRICE = 1.5  # how many later lots a setup or qual-run is taken to delay
AGEING = 1.6  # in mean processing times: the wait that doubles a lot's weight
MOST_AGEING_STEPS = 4  # so that an old backlog does not outweigh all priorities and prices

_AS_COUNTED = Units(Unit(1000), Unit(1000), Unit(1000))


def with_foresight(problem: Problem, foresight: Foresight, frozen: Schedule) -> Problem:
    """Lapses count for longer, qualifications expire sooner, and spare ones stay lapsed.

    The default objective also becomes a weighted sum, whose *prices* are costs to later plans.
    """
    ticks = problem.units.time.count
    until, caution = ticks(foresight.until), STRICT
    if foresight.may_price:
        revised = _with_aged_lots(problem, foresight.waited)
        if is_priced := _lapses_cost_only_time(problem):
            revised = replace(revised, objective=_priced(problem, ticks(foresight.length)))
        if _fits(revised, max(until, ticks(foresight.latest_end))):
            problem, caution = revised, PRICED if is_priced else STRICT
    hidden = _spare_lapsed_pairs(problem, frozen, caution.lots_a_pair)
    margin, quiet_for = ticks(caution.margin * foresight.length), ticks(foresight.quiet_for)

    def aged(family: int, pair: Qualification) -> Qualification:
        """A pair near its end keeps most of the time that it had at the last arrival."""
        left = max((problem.families[family].max_idle_time or 0) - pair.idle_time, 0)
        return replace(pair, idle_time=pair.idle_time + min(margin, (left + quiet_for) // 3, left))

    machines = []
    for index, machine in enumerate(problem.machines):
        pairs = machine.qualifications.items()
        shown = {f: aged(f, pair) for f, pair in pairs if (index, f) not in hidden}
        machines.append(replace(machine, qualifications=shown))
    until = min(until, _latest_end(problem))
    return replace(
        problem,
        machines=machines,
        features=problem.features | MACHINE_STATE,
        min_makespan=until if problem.horizon is None else min(until, problem.horizon),
    )


def _with_aged_lots(problem: Problem, waited: Mapping[str, float]) -> Problem:
    """Weights grow as the square of the wait: most lots keep their order, and none starves."""
    usual = fmean(f.processing_time + f.time_per_wafer * FULL_LOT for f in problem.families)
    step = max(AGEING * usual, 1)
    lots = []
    for lot in problem.operations:
        steps = min(problem.units.time.count(waited[lot.lot]) / step, MOST_AGEING_STEPS)
        lots.append(replace(lot, weight=lot.weight * (1 + int(steps**2))))
    return replace(problem, operations=lots, features=problem.features | WEIGHTS)


def _lapses_cost_only_time(problem: Problem) -> bool:
    """False if a lapse could be final, or if the default objective ranks it above tardiness."""
    has_final_lapses = any(f.can_lapse and f.qual_run_time is None for f in problem.families)
    return not has_final_lapses and not problem.objective.counts("tardiness")


def _priced(problem: Problem, foresight: int) -> Objective:
    """The default objective, with its last two levels and overhead as one sum."""
    weight = median_low([lot.weight for lot in problem.operations if lot.weight] or [1])
    prices = {
        "completion_time": 1,
        "overhead_time": OVERHEAD_PRICE * weight,
        "disqualifications": max(round(LAPSE_PRICE * foresight), 1) * weight,
    }
    earlier = [level for level in problem.objective.asked if level not in prices]
    return Objective([*earlier, prices], _AS_COUNTED)


def _spare_lapsed_pairs(
    problem: Problem, frozen: Schedule, lots_a_pair: float
) -> set[tuple[int, int]]:
    clocks, spare = Builder(problem).clocks, set()
    lots = Counter(lot.family for lot in problem.operations)
    for family, machines in enumerate(problem.qualified_machines):
        lapsed = [machine for machine in machines if not clocks[machine].is_valid(family)]
        if lots[family] <= lots_a_pair * (len(machines) - len(lapsed)):
            spare |= {(machine, family) for machine in lapsed}
    return spare - {
        (placement.machine, problem.operations[placement.operation].family) for placement in frozen
    }


def _fits(problem: Problem, end: int) -> bool:
    """Whether no cost overflows, with room to spare, in a plan that lasts until then."""
    pairs = sum(len(machine.qualifications) for machine in problem.machines)
    worst = problem.largest_totals(
        count=len(problem.operations) + pairs, time=end + len(problem.operations)
    )
    return max(*worst, *problem.objective.score(worst)) <= LARGEST_COST // 8


def _latest_end(problem: Problem) -> int:
    """The time until which lots can wait without their cost overflowing."""
    cost_of_a_tick = problem.largest_totals(count=0, time=1)._replace(unscheduled_weight=0)
    return LARGEST_COST // 8 // max(*cost_of_a_tick, *problem.objective.score(cost_of_a_tick))
