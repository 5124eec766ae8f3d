"""One window of a rolling horizon: the next few lots of a plan, as an exact model of their own."""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from itertools import permutations

from fabsched.model.metrics import Totals
from fabsched.model.objective import Objective, Score
from fabsched.model.placements import Schedule
from fabsched.model.problem import Operation, Problem
from fabsched.run.run import Proof, Run
from fabsched.run.solution import Solution
from fabsched.schedules.builder import evaluate
from fabsched.schedules.left_shift import left_shift
from fabsched.schedules.repair import repair
from fabsched.schedules.subproblem import Remainder, Subproblem

MOST_SCHEDULES_TRIED = 3  # the best for a window need not be the best for what follows


class Window:
    """`lots` come first in `plan`, a schedule for `problem`, which has just their machines."""

    def __init__(self, run: Run, problem: Problem, plan: Schedule, lots: Sequence[int]) -> None:
        machines = len(problem.machines)
        self._run, self._problem, self._plan = run, problem, plan
        self._later = [placement for placement in plan if placement.operation not in lots]
        self._own = [placement for placement in plan if placement.operation in lots]
        weight = sum(problem.operations[placement.operation].weight for placement in self._later)
        tasks = evaluate(problem, plan).tasks
        later = [(problem.operations[o.operation], o) for o in tasks if o.operation not in lots]
        late_weight = sum(lot.weight for lot, o in later if lot.tardiness(o.end))
        breaches = sum(lot.breaches_queue_time(o.start) for lot, o in later)
        delay = Totals(
            completion_time=weight // machines,
            tardiness=late_weight // machines,
            queue_time_overrun=breaches // machines,
        )
        objective = _counting_delay(problem.objective, delay)
        ends = {task.machine: task.end for task in evaluate(problem, self._own).tasks}
        end = min(ends.values(), default=0)
        seen = replace(problem, objective=objective, operations=_alike_once_released(problem))
        self._part = Subproblem.cut(seen, lots, range(machines), end)

    def improved(self, prove: Proof, seconds: float) -> Schedule | None:
        """A better plan, if the model finds one. Long plans are slow, so it may raise OutOfTime."""
        plans = [self._plan]
        for schedule in self.solutions(prove, seconds):
            plans += self._continuations(schedule)
        best = min(plans, key=self._score)
        return None if best is self._plan else best

    def solutions(self, prove: Proof, seconds: float) -> list[Schedule]:
        """The model's best few for the window's lots. Its bounds say nothing about the whole."""
        run, found = self._run, dict[Score, Schedule]()
        options = run.options.model_copy(update={"time_limit": seconds})

        def note(best: Solution, _: Score) -> None:
            found[best.score] = best.schedule

        window = Run(self._part.problem, options, on_change=note, stop_requested=run.should_stop)
        window.offer(self._part.inward(self._own))
        prove(window, run.threads)
        return [self._part.outward(own) for own in list(found.values())[-MOST_SCHEDULES_TRIED:]]

    def _continuations(self, schedule: Schedule) -> Iterator[Schedule]:
        """The window's schedule, then the later lots. The model does not see those, so each
        machine's queue of them is tried on each machine.
        """
        self._run.check_time()
        rest = Remainder(self._problem, schedule)
        later = rest.inward(self._later)
        for swapped in permutations(range(len(self._problem.machines))):
            queues = [p._replace(machine=swapped[p.machine]) for p in later]
            plan = rest.joined(repair(rest.problem, queues))
            self._run.check_time()
            yield left_shift(self._problem, plan).schedule

    def _score(self, plan: Schedule) -> Score:
        self._run.check_time()
        return evaluate(self._problem, plan).score


def _alike_once_released(problem: Problem) -> list[Operation]:
    """A release before any machine is free no longer matters, and models count equal lots."""
    opens = min(machine.available_at for machine in problem.machines)
    return [replace(lot, release=0) if lot.release <= opens else lot for lot in problem.operations]


def _counting_delay(objective: Objective, delay: Totals) -> Objective:
    """Other lots follow the window, and add `delay` for each tick by which it ends later."""
    counting = copy(objective)
    counting.levels = [
        level._replace(makespan=level.makespan + cost)
        for level, cost in zip(objective.levels, objective.score(delay), strict=True)
    ]
    return counting
