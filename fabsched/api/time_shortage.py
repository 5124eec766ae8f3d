"""The warnings that a time limit was too short: for a good search, or even for one schedule."""

from collections.abc import Iterator
from math import ceil

from fabsched.schema.options import LONGEST_TIME_LIMIT, Options
from fabsched.schema.result import Notice, Result

# With less, not even one cooling is thorough.
LEAST_SECONDS_PER_LOT = 0.005
AMPLE_SECONDS_PER_LOT = 0.02
TRADE_OFF_FACTOR = 6  # each end of a trade-off gets a sixth of the time
FEWEST_LOTS = 100
NEGLIGIBLE_GAP = 0.01
GRACE_SECONDS = 1


def with_overrun_warning(result: Result, options: Options) -> Result:
    """A solve never ends without a first schedule, however long that takes."""
    if (seconds := result.run_time or 0) <= options.time_limit + GRACE_SECONDS:
        return result
    detail = (
        f"{options.time_limit:g} s was too little to find, check and write a schedule, so the "
        f"solve took {seconds:.1f} s; allow more time, or send a smaller request"
    )
    result.warnings = [*result.warnings, Notice(code="time_limit_too_short", detail=detail)]
    return result


def shortage_warnings(result: Result, options: Options) -> Iterator[Notice]:
    """For a solve that nobody stopped. With `iterations`, the effort is the client's choice."""
    lots, factor = len(result.schedule) + len(result.unscheduled), 1
    if options.method not in ("auto", "search") or options.iterations or lots < FEWEST_LOTS:
        return
    if options.trade_off and len(result.alternatives or ()) > 1:
        factor = TRADE_OFF_FACTOR
    elif _is_near_bound(result):
        return
    if options.time_limit < LEAST_SECONDS_PER_LOT * factor * lots:
        ample = min(ceil(AMPLE_SECONDS_PER_LOT * factor * lots), LONGEST_TIME_LIMIT)
        has_routes = len({row.lot for row in result.schedule}) < len(result.schedule)
        noun = "steps" if has_routes else "lots"
        detail = (
            f"the search was short of time: {options.time_limit:g} s is too little for {lots:,} "
            f"{noun}, so better schedules are likely, and a weight in the objective may show no "
            f"effect; set time_limit to {ample} or more"
        )
        yield Notice(code="short_of_time", detail=detail)


def _is_near_bound(result: Result) -> bool:
    """Whether no amount of time could gain much."""
    (*earlier, last), (*earlier_bounds, bound) = result.score, result.lower_bound
    return earlier == earlier_bounds and last - bound <= NEGLIGIBLE_GAP * last
