"""A rolling horizon for lots with routes. Routes tie the machines together, so a window has all."""

from bisect import bisect_right
from dataclasses import replace
from itertools import accumulate

from fabsched.bounds.routes import plannable_steps
from fabsched.model.objective import Objective
from fabsched.model.placements import Schedule
from fabsched.model.problem import Problem
from fabsched.rules.batches import loads_of
from fabsched.run.run import Proof, Run
from fabsched.schedules.builder import Builder
from fabsched.schedules.left_shift import left_shift
from fabsched.schedules.subproblem import Remainder, Subproblem

FIRST_WINDOW_STEPS = 12
MOST_WINDOW_STEPS = 60
WINDOW_SECONDS = 0.25
SECONDS_PER_STEP = 2e-4  # of the whole, for the work around a window, which cannot be stopped


def roll(run: Run, prove: Proof) -> None:
    """Sweep through the best schedule, with larger windows whenever a sweep gains nothing."""
    size, steps = FIRST_WINDOW_STEPS, len(run.problem.operations)
    while size <= min(MOST_WINDOW_STEPS, steps - 1):
        before = run.best.score
        for first in range(0, steps - size // 2, size // 2):
            if run.should_stop() or run.seconds_left < SECONDS_PER_STEP * steps:
                return
            _improve(run, prove, first, size)
        if run.best.score == before:
            size += size // 3


def _improve(run: Run, prove: Proof, first: int, size: int) -> None:
    """Solve `size` steps from the `first` in time. The later loads follow in their order."""
    problem, best = run.problem, run.best
    loads = loads_of(problem, best.schedule)
    counts = list(accumulate(len(load) for load, _ in loads))
    begin, end = bisect_right(counts, first), bisect_right(counts, first + size)
    committed = {n for load, _ in loads[:begin] for n in load}
    chosen = {n for load, _ in loads[begin:end] for n in load}
    if end == len(loads):
        chosen.update(_left_out_to_retry(run)[: max(size - len(chosen), 0)])
    rest = Remainder(problem, [p for p in best.schedule if p.operation in committed])
    own = rest.inward_operations(chosen)
    part = Subproblem.cut(
        rest.problem, own, range(len(problem.machines)), rest.problem.min_makespan
    )
    window = _with_later_steps_in_mind(part.problem, sorted(chosen), run)
    if better := _better(run, prove, window, part.inward(rest.inward(best.schedule))):
        builder = Builder.replay(problem, rest.joined(part.outward(better)))
        for load, given in loads[end:]:
            builder.append(load, given.machine, given.start, given.reticle)
        if not builder.broken_rules:
            run.offer(builder.schedule)


def _left_out_to_retry(run: Run) -> list[int]:
    lots = zip(run.problem.lots, plannable_steps(run.problem), strict=True)
    return [n for lot, count in lots for n in lot[:count] if n not in run.best.built.ends]


def _with_later_steps_in_mind(window: Problem, chosen: list[int], run: Run) -> Problem:
    """A lot's last step in the window is due so early that its later steps fit as they are.

    Earlier ends break ties, since they leave the later steps more room.
    """
    operations, ends = list(window.operations), run.best.built.ends
    last_of = {run.problem.operations[lot[0]].lot: lot[-1] for lot in run.problem.lots}
    for lot in window.lots:
        own, index = operations[lot[-1]], chosen[lot[-1]]
        last = last_of[own.lot]
        if (due := run.problem.operations[last].due) is not None and last in ends:
            operations[lot[-1]] = replace(own, due=due - (ends[last] - ends[index]))
    objective = Objective([*window.objective.asked, "completion_time"], window.units)
    return replace(window, operations=operations, objective=objective)


def _better(run: Run, prove: Proof, problem: Problem, given: Schedule) -> Schedule | None:
    options = run.options.model_copy(update={"time_limit": WINDOW_SECONDS})
    window = Run(problem, options, left_shift, stop_requested=run.should_stop)
    built = Builder.replay(problem, given)
    before = None if built.broken_rules else window.offer(given)
    prove(window, run.threads)
    return window.best.schedule if before is None or window.best.score < before else None
