"""Solving behind frozen lots, which keep their machine and order ahead of all others."""

from collections import Counter
from collections.abc import Callable

from fabsched.model.objective import Score
from fabsched.model.placements import Schedule
from fabsched.model.problem import Problem
from fabsched.rules.links import left_open
from fabsched.run.run import Run, Solve, ToParent
from fabsched.schedules.refill import refill_and_shift
from fabsched.schedules.repair import repair, without_open_links
from fabsched.schedules.subproblem import Remainder, costlier_to_omit

SHARE_TO_JUSTIFY_A_WAIT = 0.25  # of the time left; a first schedule seldom makes use of a wait


def solve_behind(
    run: Run, method: Solve, frozen: Schedule, earlier: Schedule, thaw: Callable[[set[int]], None]
) -> None:
    """Run a method on what `frozen`, a valid schedule, leaves; `earlier` is the warm start.

    The run's timing must keep every load as it is. The best schedule may drop a frozen wait that
    it does not need. What remains is then another problem, and is solved in its turn. So it is if
    the best drops frozen steps whose links it cannot close; `thaw` is told of those.
    """
    rest = Remainder(run.problem, frozen)
    run.offer(rest.joined(repair(rest.problem, rest.inward(earlier))))
    if len(frozen) == len(run.problem.operations):
        run.prove(run.best.score)
        return
    if len(run.best.schedule) > len(frozen) == len(settled := _as_in_best(run, frozen)):
        frozen = settled
    while True:
        bound = _solve_remainder(run, method, frozen)
        if (settled := _as_in_best(run, frozen)) == sorted(frozen):
            run.prove(bound)
            return
        thaw(_operations_of(frozen) - _operations_of(settled))
        frozen = settled


def _solve_remainder(run: Run, method: Solve, frozen: Schedule) -> Score:
    """Returns the bound that holds if the frozen lots start as given."""
    if run.is_done():
        return run.bound
    rest = Remainder(run.problem, frozen)
    may_move = any(left_open(run.problem, _operations_of(frozen))) or _has_waits(run, frozen)
    patience = run.elapsed + SHARE_TO_JUSTIFY_A_WAIT * run.seconds_left

    def should_stop() -> bool:
        is_due = may_move and run.elapsed > patience
        return run.should_stop() or (is_due and _as_in_best(run, frozen) != sorted(frozen))

    to_parent = ToParent(rest.joined, None if may_move else rest.in_whole)
    at_stake = _costs_at_stake(run.problem, frozen)
    problem = costlier_to_omit(rest.problem, at_stake) if at_stake else rest.problem
    part = run.child(problem, to_parent, should_stop, refill_and_shift)
    if run.is_done():
        return run.bound
    part.offer(repair(rest.problem, rest.inward(run.best.schedule)))
    part.announce()
    if not part.is_optimal and not run.is_done():
        method(part)
    return run.bound if at_stake and part.bound[0] else rest.in_whole(part.bound)


def _costs_at_stake(problem: Problem, frozen: Schedule) -> Counter[str]:
    """By lot, that of the frozen steps which go too if a horizon leaves out their closing steps."""
    costs, placed = Counter[str](), _operations_of(frozen)
    if problem.horizon is not None and any(left_open(problem, placed)):
        for lost in placed - _operations_of(without_open_links(problem, frozen)):
            costs[problem.operations[lost].lot] += problem.operations[lost].omission_cost
    return costs


def _has_waits(run: Run, frozen: Schedule) -> bool:
    """Whether some frozen lot could start sooner, in the same order."""
    early = -max((placement.start for placement in frozen), default=0)
    hurried = [placement._replace(start=placement.start + early) for placement in frozen]
    return sorted(repair(run.problem, hurried)) != sorted(frozen)


def _as_in_best(run: Run, frozen: Schedule) -> Schedule:
    """The frozen lots as the run's best schedule places them."""
    operations = _operations_of(frozen)
    return sorted(p for p in run.best.schedule if p.operation in operations)


def _operations_of(schedule: Schedule) -> set[int]:
    return {placement.operation for placement in schedule}
