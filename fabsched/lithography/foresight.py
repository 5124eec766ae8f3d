"""A more cautious problem, whose best plan also serves the hours after it.

Lapses count only until the makespan, a lot may save a pair at the last instant, and requalifying
a pair counts as no lapse, though one that demand cannot feed will lapse again. Each is right for
one plan and wrong for a week. All is timed from the lots, so that with no news nothing shifts.
"""

from collections import Counter
from dataclasses import replace

from fabsched.core.kind import Foresight
from fabsched.core.overflow import LARGEST_COST
from fabsched.core.problem import Schedule
from fabsched.lithography.builder import LithographyBuilder
from fabsched.lithography.features import MACHINE_STATE
from fabsched.lithography.problem import LithographyProblem, Qualification

MARGIN = 0.2  # of the foresight: how much sooner qualifications seem to expire
LOTS_A_PAIR = 3  # a family with more known lots for each valid pair is worth a qual-run


def with_foresight(
    problem: LithographyProblem, foresight: Foresight, frozen: Schedule
) -> LithographyProblem:
    """Lapses count for longer, qualifications expire sooner, and spare ones stay lapsed."""
    ticks, hidden = problem.units.time.count, _spare_lapsed_pairs(problem, frozen)
    margin, quiet_for = ticks(MARGIN * foresight.length), ticks(foresight.quiet_for)

    def aged(family: int, pair: Qualification) -> Qualification:
        """A pair near its end keeps most of the time that it had at the last arrival."""
        left = max((problem.families[family].max_idle_time or 0) - pair.idle_time, 0)
        return replace(pair, idle_time=pair.idle_time + min(margin, (left + quiet_for) // 3, left))

    machines = []
    for index, machine in enumerate(problem.machines):
        pairs = machine.qualifications.items()
        shown = {f: aged(f, pair) for f, pair in pairs if (index, f) not in hidden}
        machines.append(replace(machine, qualifications=shown))
    return replace(
        problem,
        machines=machines,
        features=problem.features | MACHINE_STATE,
        min_makespan=min(ticks(foresight.until), _latest_end(problem)),
    )


def _spare_lapsed_pairs(problem: LithographyProblem, frozen: Schedule) -> set[tuple[int, int]]:
    clocks, spare = LithographyBuilder(problem).clocks, set()
    lots = Counter(lot.family for lot in problem.lots)
    for family, machines in enumerate(problem.qualified_machines):
        lapsed = [machine for machine in machines if not clocks[machine].is_valid(family)]
        if lots[family] <= LOTS_A_PAIR * (len(machines) - len(lapsed)):
            spare |= {(machine, family) for machine in lapsed}
    return spare - {(placement.machine, problem.lots[placement.lot].family) for placement in frozen}


def _latest_end(problem: LithographyProblem) -> int:
    """The horizon, or else the time until which lots can wait without their cost overflowing."""
    cost_of_a_tick = problem.largest_totals(count=0, time=1)._replace(unscheduled_weight=0)
    latest = LARGEST_COST // 8 // max(*cost_of_a_tick, *problem.objective.score(cost_of_a_tick))
    return latest if problem.horizon is None else min(latest, problem.horizon)
