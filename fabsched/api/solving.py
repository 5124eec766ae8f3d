"""The entry points: pick the method, run it, and report the checked answer."""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pkgutil import resolve_name
from typing import Any

from fabsched.api.kinds import KINDS, Instance
from fabsched.api.request import CheckRequest, Request, problem_of
from fabsched.api.warming_up import warm_up_kind
from fabsched.core.checking import judge, placements_of
from fabsched.core.kind import Foresight
from fabsched.core.objective import Score
from fabsched.core.overflow import latest_end
from fabsched.core.problem import Problem, Schedule
from fabsched.core.reporting import result_of
from fabsched.core.run import Run
from fabsched.core.solution import Solution
from fabsched.schema.frames import records_of
from fabsched.schema.options import Options
from fabsched.schema.reading import parse
from fabsched.schema.result import CheckReport, Number, Result, Row, Timing
from fabsched.schema.rows import EarlierSchedule, PlannedLot
from fabsched.solvers.freezing import solve_behind
from fabsched.solvers.overrun_guide import solve_guided, with_overrun_level
from fabsched.solvers.surrogate import solve_surrogate

Rows = Iterable[Row | PlannedLot | Mapping[str, Any]]


@dataclass(frozen=True)
class Progress:
    """The state of a solve just after its score or its bound got better."""

    score: list[Number]
    lower_bound: list[Number]
    elapsed: float
    result: Callable[[], Result] = field(repr=False, compare=False)


def solve(
    instance: Request | Instance | Mapping[str, Any],
    options: Options | Mapping[str, Any] | None = None,
    *,
    start_from: Rows | None = None,
    frozen: Rows | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Result:
    """Schedule an instance's lots; raises InputError on bad input.

    `start_from` is an earlier schedule, which is repaired to fit. Lots in `frozen` keep their
    machine and order, ahead of all others, while that is possible. `on_progress` is
    called from solver threads and should return at once. `should_stop` is asked every few
    milliseconds; once it holds, the best schedule so far is returned.
    """
    if isinstance(instance, Request):
        options = instance.options if options is None else options
        instance = instance.instance
    request = parse(Request, {"instance": instance, "options": options})
    return solve_request(request, start_from, frozen, on_progress, should_stop)


def solve_request(
    request: Request,
    start_from: Rows | None = None,
    frozen: Rows | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    foresight: Foresight | None = None,
    minimise_overrun: bool = False,
) -> Result:
    """`solve` for a request that has been read. The last two arguments guide a workshop's solve."""
    warm_up_kind(request.instance.kind)
    entry = KINDS[request.instance.kind].methods[request.options.method]
    method = resolve_name(entry.path)
    is_exact = entry.is_exact or request.options.method == "cp-sat"
    run = new_run(request)
    kind, problem = run.kind, run.problem
    earlier, to_freeze = (placements_in(problem, r, request.instance) for r in (start_from, frozen))
    if foresight and kind.with_foresight:
        problem = kind.with_foresight(problem, foresight, to_freeze)
    keeps_rules = problem is run.problem
    if minimise_overrun:
        problem = with_overrun_level(problem, latest_end(request.instance))
    frozen_part = kind.repair(problem, to_freeze) if to_freeze else []
    # The repair may drop lots, or fill a batch with others.
    frozen_lots = {p.lot for p in to_freeze} & {p.lot for p in frozen_part}

    def result(best: Solution, bound: Score) -> Result:
        # The search leaves a lot out for a reason. An exact model may just have run out of time.
        is_cut_short = is_exact and bound[0] < best.score[0]
        result = result_of(kind, request.instance, best, bound, frozen_lots, is_cut_short)
        result._timing = Timing(run.elapsed)
        return result

    def report(best: Solution, bound: Score) -> None:
        if on_progress and (best.schedule or best.score == bound):
            score, lower_bound = map(run.problem.objective.in_user_units, (best.score, bound))
            on_progress(Progress(score, lower_bound, run.elapsed, partial(result, best, bound)))

    def improve(run: Run[Any]) -> None:
        if frozen_part:
            solve_behind(run, method, kind.repair(run.problem, frozen_part), earlier)
            return
        if earlier:
            run.offer(kind.repair(run.problem, earlier))
        if not run.is_optimal:
            method(run)

    run.on_change = report
    run.stop_requested = should_stop or run.stop_requested
    if problem is run.problem:
        improve(run)
    elif keeps_rules:
        solve_guided(run, problem, improve)
    else:
        solve_surrogate(run, problem, improve)
    return result(run.best, run.bound)


def check(instance: Request | Instance | Mapping[str, Any], schedule: Rows) -> CheckReport:
    """Judge anyone's schedule by the rules; a row needs only `lot`, `machine` and `start`."""
    if isinstance(instance, Request):
        instance = instance.instance
    request = parse(CheckRequest, {"instance": instance, "schedule": schedule})
    return judge(KINDS[request.instance.kind], request.instance, request.schedule)


def new_run(request: Request) -> Run[Any]:
    """A run that no method has worked on yet."""
    started = time.monotonic()
    return Run(KINDS[request.instance.kind], problem_of(request), request.options, started=started)


def placements_in(
    problem: Problem, rows: Rows | None, instance: Instance | None = None
) -> Schedule:
    """The rows that name a lot and a machine of the problem, in order of start."""
    if rows is None or not (rows := list(records_of(rows))):
        return []
    planned = parse(EarlierSchedule, {"schedule": rows}, instance).schedule
    placed, _ = placements_of(problem, sorted(planned, key=lambda row: row.start))
    return list(placed)
