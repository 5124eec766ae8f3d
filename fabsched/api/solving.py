"""Pick the method, run it, and report the checked answer."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pkgutil import resolve_name
from typing import Any

from fabsched.api.checking import judge, placements_of
from fabsched.api.reporting import result_of, writing_seconds
from fabsched.api.request import CheckRequest, Request
from fabsched.api.time_shortage import with_overrun_warning
from fabsched.api.warming_up import ROLLOUT, problem_and_start, warm_up_solver
from fabsched.formats.kinds import Instance
from fabsched.formats.overflow import latest_end
from fabsched.methods.bounding import solve_and_bound
from fabsched.methods.foresight import solve_with_foresight
from fabsched.methods.freezing import solve_behind
from fabsched.methods.overrun_guide import Guidance, guided_problem, solve_guided
from fabsched.methods.table import methods_for
from fabsched.model.objective import Score
from fabsched.model.placements import Schedule
from fabsched.model.problem import Problem
from fabsched.rollout.forecast import Forecast
from fabsched.run.collector import collecting_seldom
from fabsched.run.run import Run, Solve
from fabsched.run.solution import Solution
from fabsched.schedules.builder import Builder, evaluate
from fabsched.schedules.refill import timing_behind
from fabsched.schedules.repair import repair
from fabsched.schema.frames import records_of
from fabsched.schema.reading import parse
from fabsched.schema.result import CheckReport, Number, Result, Row, Timing
from fabsched.schema.rows import EarlierSchedule, PlannedLot

Rows = Iterable[Row | PlannedLot | Mapping[str, Any]]


@dataclass(frozen=True)
class Progress:
    """The state of a solve just after its score or its bound got better."""

    score: list[Number]
    lower_bound: list[Number]
    elapsed: float
    result: Callable[[], Result] = field(repr=False, compare=False)


@collecting_seldom()
def solve_request(
    request: Request,
    start_from: Rows | None = None,
    frozen: Rows | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    forecast: Forecast | None = None,
    guidance: Guidance | None = None,
) -> Result:
    """`solve` for a request that has been read. The last two arguments guide a workshop's solve."""
    if forecast:
        warm_up_solver(*ROLLOUT)
    instance, options = request.instance, request.options
    entry = methods_for(instance.kind)[options.method]
    method, is_model = resolve_name(entry.path), entry.is_exact or options.method == "cp-sat"
    margin = guidance.margin if guidance else 0
    problem, started = problem_and_start(request, forecast.least_wait if forecast else margin)
    earlier, to_freeze = (placements_in(problem, rows, instance) for rows in (start_from, frozen))
    frozen_part = repair(problem, to_freeze)
    # The repair may drop lots, or fill a batch with others.
    still_frozen = {p.operation for p in to_freeze} & {p.operation for p in frozen_part}

    def result(best: Solution, bound: Score) -> Result:
        # The search leaves a lot out for a reason. An exact model may just have run out of time.
        is_cut_short = is_model and bound[0] < best.score[0]
        if guide.queue_time_margin:  # Only the guide knows that a lot waits for its margin.
            tasks = evaluate(guide, best.schedule).tasks
            best = best._replace(outcome=replace(best.outcome, tasks=tasks))
        result = result_of(instance, best, bound, still_frozen, is_cut_short)
        result._timing = Timing(run.elapsed)
        return result

    def report(best: Solution, bound: Score) -> None:
        if on_progress and (best.schedule or best.score == bound):
            score, lower_bound = map(problem.objective.in_user_units, (best.score, bound))
            on_progress(Progress(score, lower_bound, run.elapsed, partial(result, best, bound)))

    def guided(plain: Problem) -> Problem:
        return guided_problem(plain, guidance, latest_end(instance)) if guidance else plain

    guide, shift = problem if forecast else guided(problem), timing_behind(frozen_part)
    timing = shift if guide is problem and not forecast else Builder.replay
    stop = should_stop or (lambda: False)
    run = Run(problem, options, timing, report, stop, started, writing_seconds(problem))

    def improve(run: Run, frozen: Schedule, method: Solve = method) -> None:
        if frozen:
            is_repaired = frozen is frozen_part and run.problem is problem
            valid = frozen if is_repaired else repair(run.problem, frozen)
            solve_behind(run, method, valid, earlier, still_frozen.difference_update)
            return
        if earlier:
            run.offer(repair(run.problem, earlier))
        if not run.is_done():
            method(run)

    behind_frozen = partial(improve, frozen=frozen_part)
    if forecast:
        foresight = forecast, frozen_part, earlier, guided, improve
        solve_and_bound(run, lambda run: solve_with_foresight(run, *foresight))
    elif guide is problem:  # The bound of what the frozen lots leave is the higher one.
        behind_frozen(run, method=partial(solve_and_bound, solve=method))
    else:
        solve_and_bound(run, lambda run: solve_guided(run, guide, behind_frozen, shift))
    return with_overrun_warning(result(run.best, run.bound), options)


def check(instance: Request | Instance | Mapping[str, Any], schedule: Rows) -> CheckReport:
    """Judge anyone's schedule by the rules. A row needs `lot`, `machine`, `start`, any `step`."""
    if isinstance(instance, Request):
        instance = instance.instance
    request = parse(CheckRequest, {"instance": instance, "schedule": schedule})
    return judge(request.instance, request.schedule)


def placements_in(
    problem: Problem, rows: Rows | None, instance: Instance | None = None
) -> Schedule:
    """The rows that name a lot and a machine of the problem, in order of start."""
    if rows is None or not (rows := list(records_of(rows))):
        return []
    planned = parse(EarlierSchedule, {"schedule": rows}, instance).schedule
    placed, _ = placements_of(problem, sorted(planned, key=lambda row: row.start))
    return list(placed)
