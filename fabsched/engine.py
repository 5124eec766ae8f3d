"""The entry points: pick the method, run it, and report the checked answer."""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from pkgutil import resolve_name
from typing import Any

from fabsched.checking import judge, placements_of
from fabsched.freezing import solve_behind
from fabsched.kinds import KINDS, Instance
from fabsched.objective import Objective, Score
from fabsched.problem import Problem, Schedule
from fabsched.reading import parse
from fabsched.reporting import result_of
from fabsched.run import Run, Solution
from fabsched.schema.options import Options
from fabsched.schema.request import CheckRequest, EarlierSchedule, Request
from fabsched.schema.result import CheckReport, Number, Result, Row
from fabsched.units import Units

Rows = Iterable[Row | Mapping[str, Any]]


@dataclass(frozen=True)
class Progress:
    """The state of a solve just after its score or its bound got better."""

    score: list[Number]
    lower_bound: list[Number]
    elapsed: float
    result: Callable[[], Result] = field(repr=False, compare=False)


def solve(
    instance: Instance | Mapping[str, Any],
    options: Options | Mapping[str, Any] | None = None,
    *,
    start_from: Rows | None = None,
    frozen: Rows | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Result:
    """Schedule an instance's lots; raises InputError on bad input.

    `start_from` is an earlier schedule, which is retimed to fit. Lots in `frozen` keep their
    machine and order, ahead of all others, while that is possible. `on_progress` is
    called from solver threads and should return at once. `should_stop` is asked every few
    milliseconds; once it holds, the best schedule so far is returned.
    """
    request = parse(Request, {"instance": instance, "options": options})
    _rehearse(request.instance.kind)
    method = resolve_name(KINDS[request.instance.kind].methods[request.options.method].path)
    run = new_run(request)
    earlier = _placements(run.problem, start_from)
    held = run.kind.retime(run.problem, _placements(run.problem, frozen))
    result = partial(result_of, request.instance, run.problem, frozen={p.lot for p in held})

    def report(best: Solution, bound: Score) -> None:
        if on_progress and (best.schedule or best.score == bound):
            in_user_units = run.problem.objective.in_user_units
            so_far = partial(result, best.schedule, bound)
            on_progress(
                Progress(in_user_units(best.score), in_user_units(bound), run.elapsed, so_far)
            )

    run.on_change = report
    run.stop_requested = should_stop or run.stop_requested
    if held:
        solve_behind(run, method, held, earlier)
    else:
        if earlier:
            run.offer(run.kind.retime(run.problem, earlier))
        if not run.is_optimal:
            method(run)
    return result(run.best.schedule, run.bound)


def check(instance: Instance | Mapping[str, Any], schedule: Rows) -> CheckReport:
    """Judge anyone's schedule by the rules; a row needs only `lot`, `machine` and `start`."""
    return judge(parse(CheckRequest, {"instance": instance, "schedule": schedule}))


def warm_up() -> None:
    """Load the solvers and compile their kernels, which the first solve would otherwise do."""
    for name in KINDS:
        _rehearse(name)


def new_run(request: Request) -> Run[Any]:
    started = time.monotonic()
    kind, units = KINDS[request.instance.kind], Units.coarsest(request.instance)
    objective = Objective(request.options.objective or kind.default_objective, units)
    problem = kind.to_problem(request.instance, units, objective)
    return Run(kind, problem, request.options, started=started)


@cache
def _rehearse(kind_name: str) -> None:
    """Run search and proof once each, so that compiling never comes out of a time limit."""
    kind = KINDS[kind_name]
    for method in ("search", "cp-sat"):
        options = {"method": method, "iterations": 100, "threads": 1, "time_limit": 600}
        request = parse(Request, {"instance": kind.warm_up_instance, "options": options})
        resolve_name(kind.methods[method].path)(new_run(request))


def _placements(problem: Problem, rows: Rows | None) -> Schedule:
    """The rows that name a lot and a machine of the instance."""
    if not (rows := list(rows or ())):
        return []
    planned = parse(EarlierSchedule, {"schedule": rows}).schedule
    placed, _ = placements_of(problem, sorted(planned, key=lambda row: row.start))
    return list(placed)
