"""`solve`: what a job, the command line and a Python program call. A workshop does not."""

from collections.abc import Callable, Mapping
from typing import Any

from fabsched.api.request import Request
from fabsched.api.solving import Progress, Rows, solve_request
from fabsched.api.time_shortage import shortage_warnings
from fabsched.api.trade_off import solve_trade_off
from fabsched.errors import Fault, InputError
from fabsched.formats.kinds import Instance
from fabsched.schema.options import Options
from fabsched.schema.reading import parse
from fabsched.schema.result import Result


def solve(
    instance: Request | Instance | Mapping[str, Any],
    options: Options | Mapping[str, Any] | None = None,
    *,
    start_from: Rows | Result | None = None,
    frozen: Rows | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Result:
    """Schedule an instance's lots; raises InputError on bad input.

    `start_from` is an earlier schedule or result, which is repaired to fit. Lots in `frozen` keep
    their machine and order, ahead of all others, while that is possible. `on_progress` is
    called from solver threads and should return at once. `should_stop` is asked every few
    milliseconds; once it holds, the best schedule so far is returned.
    """
    if isinstance(instance, Request):
        options = instance.options if options is None else options
        instance = instance.instance
    request = parse(Request, {"instance": instance, "options": options})
    starts: list[Rows | None]
    if isinstance(start_from, Result):
        starts = [result.schedule for result in (start_from, *start_from.alternative_results)]
    else:
        starts = [start_from]
    if not request.options.trade_off:
        result = solve_request(request, starts[0], frozen, on_progress, should_stop)
    elif frozen is None:
        result = solve_trade_off(request, starts, on_progress, should_stop)
    else:
        raise InputError([Fault(pointer="/options/trade_off", detail="cannot go with frozen rows")])
    if not (should_stop and should_stop()):
        result.warnings += shortage_warnings(result, request.options)
    return result
