"""The capacity bound: Lagrangian relaxations, for the costs that add up lot by lot."""

from collections.abc import Callable
from dataclasses import replace
from math import ceil

from fabsched.bounds import lower_bound
from fabsched.bounds.route_heads import RouteHeads
from fabsched.capacity.refining import FEWEST_BUCKETS, MOST_CELLS, Refining
from fabsched.capacity.relaxation import PRICED_METRICS, Relaxation
from fabsched.model.metrics import Totals
from fabsched.model.objective import Objective
from fabsched.model.problem import Problem
from fabsched.model.support import CAPACITY_BOUND
from fabsched.run.budget import Budget
from fabsched.run.run import Run

LEAST_SECONDS = 0.01
# To make the tables, in plain Python.
SECONDS_PER_OPERATION = 2e-5
SECONDS_PER_CHOICE = 2e-6

END_MARGIN = 1.25  # The relaxation's queues may last longer than the best schedule's.


def raise_floors(run: Run, budget: Budget) -> None:
    """Of the levels after the first, if the run's best is proven to leave out the least."""
    problem, best = run.problem, run.best
    if not (problem.features <= CAPACITY_BOUND and _open_levels(run)):
        return
    pairs = sum(len(machine.qualifications) for machine in problem.machines)
    preparation = SECONDS_PER_OPERATION * len(problem.operations) + SECONDS_PER_CHOICE * pairs
    if budget.left < LEAST_SECONDS + 2 * preparation or best.score[0] > run.first_bound[0]:
        return
    budget.spend(preparation)
    heads, tasks = RouteHeads(problem), best.outcome.tasks
    # Otherwise, schedules that leave out as little as the best may differ in which steps they run.
    if not len(tasks) == sum(map(len, heads.planned)) > 0:
        return
    relaxation = Relaxation(heads, budget.spend)
    if relaxation.choices > min(MOST_CELLS / FEWEST_BUCKETS, budget.left / SECONDS_PER_CHOICE / 2):
        return
    # A lot that comes long after the others must not stretch the grid.
    ends = (task.end for task in tasks if task.end > heads.ends[task.operation])
    end = ceil(END_MARGIN * max(ends, default=1))
    for done, index in enumerate(levels := _open_levels(run)):
        budget.spend(SECONDS_PER_CHOICE * relaxation.choices)
        tables = relaxation.tables(level := problem.objective.levels[index])
        unpriced = _least_unpriced(problem, level)
        refining = Refining(relaxation, tables, end, _target(run, index, unpriced), budget)
        for bound in refining.bounds(budget.left / (len(levels) - done)):
            run.raise_floor(index, ceil(bound) + unpriced)


def warm_up(run: Run) -> None:
    """Call every kernel, on lots of one step."""
    budget = Budget(LEAST_SECONDS, is_repeatable=True, is_over=lambda: False)
    relaxation = Relaxation(RouteHeads(run.problem), budget.spend)
    tables = relaxation.tables(Totals(completion_time=1))
    list(Refining(relaxation, tables, 1, lambda: 0, budget).bounds(budget.left))


def _open_levels(run: Run) -> list[int]:
    return [
        index
        for index, level in enumerate(run.problem.objective.levels)
        if run.best.score[index] > run.first_bound[index]
        if any(getattr(level, metric) for metric in PRICED_METRICS)
    ]


def _target(run: Run, index: int, unpriced: int) -> Callable[[], float]:
    return lambda: run.best.score[index] - unpriced


def _least_unpriced(problem: Problem, level: Totals) -> int:
    """What the level's other metrics add, by the first bound."""
    others = {name: w for name, w in level._asdict().items() if w and name not in PRICED_METRICS}
    if not others:
        return 0
    _, *floors = lower_bound(replace(problem, objective=Objective(list(others), problem.units)))
    return sum(weight * floor for weight, floor in zip(others.values(), floors, strict=True))
