"""Why a lot is left out of the furnaces."""

from collections.abc import Iterator
from functools import cache

from fabsched.core import reasons
from fabsched.core.problem import Schedule
from fabsched.core.reasons import Reason
from fabsched.diffusion.builder import DiffusionBuilder
from fabsched.diffusion.earliest_starts import Heads
from fabsched.diffusion.problem import DiffusionProblem, SizedLot
from fabsched.schema.result import Unscheduled


def explain_unscheduled(problem: DiffusionProblem, schedule: Schedule) -> Iterator[Unscheduled]:
    """A reason for each lot that the schedule lacks."""
    if len(schedule) == len(problem.lots):
        return
    scheduled = {placement.lot for placement in schedule}
    available_at = [furnace.available_at for furnace in problem.machines]
    free_at = DiffusionBuilder.replay(problem, schedule).free_at

    @cache
    def heads(family: int) -> tuple[Heads, Heads]:
        return Heads(problem, family, available_at), Heads(problem, family, free_at)

    for index, lot in enumerate(problem.lots):
        if index not in scheduled:
            code, reason = _explain(problem, index, *heads(lot.family))
            yield Unscheduled(lot=lot.id, code=code, reason=reason)


def _explain(problem: DiffusionProblem, index: int, first: Heads, last: Heads) -> Reason:
    """`first` are the heads before the schedule, and `last` those after it."""
    lot, horizon = problem.lots[index], problem.horizon
    if not first.rooms:
        return reasons.no_qualified_machine(problem.families[lot.family])
    if not first.fits(index):
        return _too_large(problem, lot, first)
    if horizon is None or last.can_run(index):
        return reasons.NOT_PLACED
    if not first.can_run(index):
        return reasons.beyond_horizon(problem, first.earliest_end(index), horizon)
    fitting = [problem.machines[m] for m, room in first.rooms.items() if room >= lot.size]
    return reasons.no_room(problem, fitting, horizon)


def _too_large(problem: DiffusionProblem, lot: SizedLot, heads: Heads) -> Reason:
    size, family = problem.size_unit.amount, problem.families[lot.family]
    capacity = max(problem.machines[machine].capacity for machine in heads.rooms)
    limits = []
    if lot.size > capacity:
        limits.append(f"the largest capacity of a furnace for {family.id} is {size(capacity)}")
    if family.max_batch_size is not None and lot.size > family.max_batch_size:
        limits.append(f"the max_batch_size of {family.id} is {size(family.max_batch_size)}")
    return "too_large", f"its size is {size(lot.size)}, but {' and '.join(limits)}; split the lot"
