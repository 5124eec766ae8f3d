"""The entry points: pick the method, run it, and report the checked answer."""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from pkgutil import resolve_name
from typing import Any

from fabsched.checking import judge, placements_of
from fabsched.kinds import KINDS, Instance
from fabsched.objective import Objective, Score
from fabsched.reading import parse
from fabsched.reporting import result_of
from fabsched.run import Run, Solution
from fabsched.schema.options import Options
from fabsched.schema.request import CheckRequest, Request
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
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Result:
    """Schedule an instance's lots; raises InputError on bad input.

    `start_from` is an earlier schedule; rows that no longer fit are dropped. `on_progress` is
    called from solver threads and should return at once. `should_stop` is asked every few
    milliseconds; once it holds, the best schedule so far is returned.
    """
    request = parse(Request, {"instance": instance, "options": options})
    _rehearse(request.instance.kind)
    method = resolve_name(KINDS[request.instance.kind].methods[request.options.method])
    run = _prepare(request)

    def report(best: Solution, bound: Score) -> None:
        if on_progress and (best.schedule or best.score == bound):
            in_user_units = run.problem.objective.in_user_units
            result = partial(result_of, request.instance, run.problem, best.schedule, bound)
            on_progress(
                Progress(in_user_units(best.score), in_user_units(bound), run.elapsed, result)
            )

    run.on_change = report
    run.stop_requested = should_stop or run.stop_requested
    if start_from is not None:
        _resume(run, request.instance, start_from)
    if not run.is_optimal:
        method(run)
    return result_of(request.instance, run.problem, run.best.schedule, run.bound)


def check(instance: Instance | Mapping[str, Any], schedule: Rows) -> CheckReport:
    """Judge anyone's schedule by the rules; a row needs only `lot`, `machine` and `start`."""
    return judge(parse(CheckRequest, {"instance": instance, "schedule": schedule}))


def warm_up() -> None:
    """Load the solvers and compile their kernels, which the first solve would otherwise do."""
    for name in KINDS:
        _rehearse(name)


@cache
def _rehearse(kind_name: str) -> None:
    """Run search and proof once each, so that compiling never comes out of a time limit."""
    kind = KINDS[kind_name]
    for method in ("search", "cp-sat"):
        options = {"method": method, "iterations": 100, "threads": 1, "time_limit": 600}
        request = parse(Request, {"instance": kind.warm_up_instance, "options": options})
        resolve_name(kind.methods[method])(_prepare(request))


def _prepare(request: Request) -> Run[Any]:
    started = time.monotonic()
    kind, units = KINDS[request.instance.kind], Units.coarsest(request.instance)
    objective = Objective(request.options.objective or kind.default_objective, units)
    problem = kind.to_problem(request.instance, units, objective)
    return Run(kind, problem, request.options, started=started)


def _resume(run: Run[Any], instance: Instance, earlier: Rows) -> None:
    rows = parse(CheckRequest, {"instance": instance, "schedule": earlier}).schedule
    schedule = list(placements_of(run.problem, rows)[0])
    while breaches := run.kind.replay(run.problem, schedule).breaches:
        misfits = {breach.lot for breach in breaches}
        schedule = [placement for placement in schedule if placement.lot not in misfits]
    run.offer(schedule)
