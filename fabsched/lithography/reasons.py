"""Why a lot is left out, in words that an operator can act on."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from fabsched.core import reasons
from fabsched.core.problem import Schedule
from fabsched.lithography.builder import LithographyBuilder
from fabsched.lithography.earliest_starts import with_least_setups
from fabsched.lithography.problem import LithographyProblem, Lot
from fabsched.schema.result import Unscheduled


def explain_unscheduled(problem: LithographyProblem, schedule: Schedule) -> Iterator[Unscheduled]:
    """A reason for each lot that the schedule lacks."""
    if len(schedule) == len(problem.lots):
        return
    before = LithographyBuilder(with_least_setups(problem))
    after = LithographyBuilder.replay(problem, schedule)

    @cache
    def explain(lot: Lot) -> reasons.Reason:
        qualified = problem.qualified_machines[lot.family]
        machines = [m for m in qualified if lot.may_use(problem.machines[m])]
        if not machines:
            return reasons.no_machine(problem, lot)
        if lot.reticles and all(problem.reticles[copy].down for copy in lot.reticles):
            names = ", ".join(problem.reticles[copy].id for copy in lot.reticles)
            return "reticle_down", f"every reticle that it could use is down: {names}"
        name, named = problem.families[lot.family].id, [problem.machines[m] for m in machines]
        first_end, horizon = _earliest_end(before, lot, machines), problem.horizon
        if horizon is not None and first_end is not None and first_end > horizon:
            return reasons.beyond_horizon(problem, first_end, horizon)
        if (end := _earliest_end(after, lot, machines)) is None:
            return "qualification_lapsed", (
                f"{name} lapses on {reasons.names_of(named)} before the lot can start; "
                f"requalify a machine, or give {name} a qual_run_time"
            )
        if horizon is not None and end > horizon:
            return reasons.no_room(problem, named, horizon)
        return reasons.NOT_PLACED

    scheduled = {placement.lot for placement in schedule}
    for lot in (lot for index, lot in enumerate(problem.lots) if index not in scheduled):
        code, reason = explain(replace(lot, weight=0, omission_cost=0, due=None, start_by=None))
        yield Unscheduled(lot=lot.id, code=code, reason=reason)


def _earliest_end(builder: LithographyBuilder, lot: Lot, machines: list[int]) -> int | None:
    """If the lot came next, whatever the horizon."""
    best = None
    for machine in sorted(machines, key=builder.free_at.__getitem__):
        usual = builder.problem.machines[machine].qualifications[lot.family].processing_time
        duration = lot.processing_time or usual
        if best is None or max(builder.free_at[machine], lot.release) + duration < best:
            start = builder.start_of(lot, machine, duration)
            if start is not None and (best is None or start + duration < best):
                best = start + duration
    return best
