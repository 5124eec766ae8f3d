"""One re-solve: the state now, with the last plan as warm start and its near part frozen."""

from collections.abc import Callable, Iterator
from datetime import datetime
from functools import partial

from fabsched.engine import Progress, Rows, solve
from fabsched.errors import InputError
from fabsched.kinds import Instance
from fabsched.reading import Document, parse
from fabsched.rolling.clock import CLOCK_SKEW, tick
from fabsched.rolling.foresight import guarded
from fabsched.rolling.frozen import frozen_rows, keep_promises
from fabsched.rolling.outages import with_outages_named
from fabsched.rolling.plans import Plan
from fabsched.rolling.snapshot import fitted_at
from fabsched.rolling.state import State
from fabsched.rolling.steadying import steadied
from fabsched.rolling.workshop import Workshop
from fabsched.schema.options import Options
from fabsched.schema.request import Request
from fabsched.schema.result import Notice, Result
from fabsched.units import Unit


def replan(
    workshop: Workshop,
    state: State,
    at: datetime,
    last: Plan | None,
    *,
    start_from: Rows | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Result:
    """Like `fabsched.solve`. `start_from` resumes this very solve, in place of the last plan."""
    definition = workshop.definition
    carried = list(_carried_rows(workshop, state, at, last)) if last else []
    instance, warnings = fitted_at(workshop, state, at)
    options = definition.options
    if options.method != "auto" and (refusal := _refusal(instance, options)):
        detail = f"the method auto made this plan, because {refusal}"
        warnings.append(Notice(code="method_replaced", detail=detail))
        options = options.model_copy(update={"method": "auto"})
    frozen = frozen_rows(instance, carried, definition.freeze)
    earlier = carried if start_from is None else start_from
    run = partial(solve, options=options, frozen=frozen)
    guard = None
    if definition.foresight and instance.kind == "lithography" and instance.lots:
        guard = guarded(instance, state, at, definition.foresight, frozen)
        if refusal := _refusal(guard, options):
            detail = f"this plan has no foresight, because with it {refusal}"
            warnings.append(Notice(code="foresight_dropped", detail=detail))
            guard = None
    if guard:
        marker = {"lot": guard["lots"][-1]["id"], "machine": guard["machines"][-1]["id"]}
        wary = run(guard, start_from=[*earlier, marker | {"start": 0}], should_stop=should_stop)
        result = _as_it_stands(partial(run, instance, start_from=wary.schedule))
    else:
        result = run(instance, start_from=earlier, on_progress=on_progress, should_stop=should_stop)
    result.warnings += warnings
    if last:
        keep_promises(result, last)
    return with_outages_named(steadied(result, instance, carried), workshop, state, instance)


def _refusal(instance: Instance | Document, options: Options) -> str | None:
    """Why a solve would be refused, if it would."""
    try:
        parse(Request, {"instance": instance, "options": options})
    except InputError as error:
        return error.errors[0].detail
    return None


def _as_it_stands(run: Callable[..., Result]) -> Result:
    """A solve's warm start, checked and bounded. A better score would trade its foresight away."""
    reports: list[Progress] = []
    last = run(on_progress=reports.append, should_stop=lambda: True)
    first = reports[0].result() if reports else last
    return first if first.score[0] == last.score[0] else last  # No lot is left out for it.


def _carried_rows(workshop: Workshop, state: State, at: datetime, last: Plan) -> Iterator[Document]:
    """The last plan's rows for visits that still wait, with starts counted from `at`."""
    seen_until = last.at + CLOCK_SKEW
    for row in last.schedule:
        visits, running = state.waiting.get(row.lot, ()), state.running.get(row.lot)
        if running and running.started_at and running.started_at >= last.at:
            continue  # The row was this visit's; the one that waits is the lot's next.
        still_waits = any(v.arrived_at <= seen_until and v.family == row.family for v in visits)
        if row.start_at and still_waits:
            start, promised = (
                Unit().amount((instant - at) // tick(workshop.time_unit))
                for instant in (row.start_at, row.promised_at or row.start_at)
            )
            yield {"lot": row.lot, "machine": row.machine, "start": start, "promised": promised}
