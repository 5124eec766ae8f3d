"""Solving behind frozen lots, which keep their machine and order ahead of all others."""

from typing import Any

from fabsched.core.objective import Score
from fabsched.core.problem import Schedule
from fabsched.core.run import Run, Solve
from fabsched.core.solution import Solution
from fabsched.solvers.subproblem import Remainder

SHARE_TO_JUSTIFY_A_WAIT = 0.25  # of the time left; a first schedule seldom makes use of a wait


def solve_behind(run: Run[Any], method: Solve, frozen: Schedule, earlier: Schedule) -> None:
    """Run a method on what `frozen`, a valid schedule, leaves; `earlier` is the warm start.

    The best schedule may drop a frozen wait that it does not need. What remains is then another
    problem, and is solved in its turn.
    """
    run.keeps_order = True
    rest = Remainder(run.kind, run.problem, frozen)
    run.offer(rest.joined(run.kind.repair(rest.problem, rest.inward(earlier))))
    if len(frozen) == len(run.problem.lots):
        run.prove(run.best.score)
        return
    if len(run.best.schedule) > len(frozen):
        frozen = _as_in_best(run, frozen)
    while True:
        bound = _solve_remainder(run, method, frozen)
        if (settled := _as_in_best(run, frozen)) == sorted(frozen):
            run.prove(bound)
            return
        frozen = settled


def _solve_remainder(run: Run[Any], method: Solve, frozen: Schedule) -> Score:
    """Returns the bound that holds if the frozen lots start as given."""
    kind, rest = run.kind, Remainder(run.kind, run.problem, frozen)
    may_move, has_moved = _has_waits(run, frozen), False
    patience = run.elapsed + SHARE_TO_JUSTIFY_A_WAIT * run.seconds_left
    part = run.for_problem(rest.problem)
    part.offer(kind.repair(rest.problem, rest.inward(run.best.schedule)))
    offered = None

    def pass_on(best: Solution, bound: Score) -> None:
        nonlocal offered, has_moved
        if best is not offered:
            offered = best
            run.offer(rest.joined(best.schedule))
            has_moved = may_move and _as_in_best(run, frozen) != sorted(frozen)
        if not may_move:
            run.prove(rest.in_whole(bound))

    part.on_change = pass_on
    part.stop_requested = lambda: run.should_stop() or (has_moved and run.elapsed > patience)
    pass_on(part.best, part.bound)
    if not part.is_optimal and not (run.best.score[0] == run.bound[0] and run.should_stop()):
        method(part)
    return rest.in_whole(part.bound)


def _has_waits(run: Run[Any], frozen: Schedule) -> bool:
    """Whether some frozen lot could start sooner, in the same order."""
    early = -max(placement.start for placement in frozen)
    hurried = [placement._replace(start=placement.start + early) for placement in frozen]
    return sorted(run.kind.repair(run.problem, hurried)) != sorted(frozen)


def _as_in_best(run: Run[Any], frozen: Schedule) -> Schedule:
    """The frozen lots as the run's best schedule places them."""
    lots = {placement.lot for placement in frozen}
    return sorted(placement for placement in run.best.schedule if placement.lot in lots)
