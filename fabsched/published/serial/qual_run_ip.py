"""The goal programme of Cai, Kutanoglu, Hasenbein and Qin (2009), section 3.

The first stage gets as near the targets as the shift allows. The second keeps that total, not
each family's count as the paper does, and minimises the overhead or the objective asked.
"""

from collections.abc import Callable
from itertools import takewhile

from ortools.sat.python.cp_model import IntVar

from fabsched.exact.cpsat import mip
from fabsched.model.metrics import Totals
from fabsched.model.objective import Score
from fabsched.published.serial.position_model import PositionModel
from fabsched.run.run import Run


def solve(run: Run) -> None:
    """The method `qual-run-ip`."""
    programme = PositionModel(run.problem)
    asked = list(takewhile(programme.expresses, run.problem.objective.levels))
    goals = asked if len(asked) > 1 else [*asked, Totals(overhead_time=1)]
    bound: Score = ()
    is_proving = True
    warm_start: list[tuple[IntVar, int]] = []
    for stage, goal in enumerate(goals):
        cost = programme.cost(goal)
        programme.model.minimize(cost)
        answer = mip.solve(run, programme.model, warm_start, _share_used(run, len(goals) - stage))
        # A stage that has found nothing in its share leaves the next one nothing to keep.
        answer = answer or mip.solve(run, programme.model, warm_start)
        if answer is None:
            return
        run.offer(programme.schedule(answer.value))
        if is_proving and stage < len(asked):
            bound = (*bound, max(0, answer.bound))
            run.prove(bound + (0,) * (len(run.bound) - len(bound)))
        # A later stage's bound holds only among the schedules that meet this goal as well.
        is_proving = is_proving and answer.is_optimal
        programme.model.add(cost <= answer.value(cost))
        warm_start = [(variable, answer.value(variable)) for variable in programme.variables]


def _share_used(run: Run, stages_left: int) -> Callable[[], bool]:
    """Whether a stage that starts now has had its equal share of the time."""
    kept_back = run.seconds_left * (1 - 1 / stages_left)
    return lambda: run.seconds_left <= kept_back
