"""One re-solve: the state now, with the last plan as warm start and its near part frozen."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime

from fabsched.api.request import Request
from fabsched.api.solving import Progress, Rows, solve_request
from fabsched.errors import InputError
from fabsched.formats.area import AreaInstance
from fabsched.formats.kinds import Instance
from fabsched.methods.overrun_guide import Guidance
from fabsched.methods.table import methods_for
from fabsched.rollout.forecast import Forecast
from fabsched.schema.instance import TIME_UNITS
from fabsched.schema.options import Options
from fabsched.schema.reading import Document, parse
from fabsched.schema.result import Notice, Result
from fabsched.workshops.clock import offset
from fabsched.workshops.floor.backlog import pending_rows
from fabsched.workshops.floor.staleness import staleness_warnings
from fabsched.workshops.floor.timing import next_visit, time_waited
from fabsched.workshops.planning.frozen import frozen_rows, keep_promises
from fabsched.workshops.planning.instance import fitted_at
from fabsched.workshops.planning.outages import with_outages_named
from fabsched.workshops.planning.plans import Plan, key_of
from fabsched.workshops.planning.put_off import note_first_starts, overdue_lots, put_off_lots
from fabsched.workshops.planning.stability import stabilised
from fabsched.workshops.state import State
from fabsched.workshops.workshop import Workshop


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
    try:
        request = parse(Request, {"instance": instance, "options": definition.options})
    except InputError as error:
        detail = f"the method auto made this plan, because {error.errors[0].detail}"
        warnings.append(Notice(code="method_replaced", detail=detail))
        options = definition.options.model_copy(update={"method": "auto"})
        request = parse(Request, {"instance": instance, "options": options})

    def report(progress: Progress) -> None:
        assert on_progress
        on_progress(replace(progress, result=lambda: _name_routes(progress.result(), instance)))

    forecast = _forecast(workshop, state, at, instance)
    result = solve_request(
        request,
        start_from=carried if start_from is None else start_from,
        frozen=frozen_rows(instance, carried, definition.freeze),
        on_progress=report if on_progress else None,
        should_stop=should_stop,
        forecast=forecast,
        guidance=Guidance(
            minimise_overrun=_may_guide(workshop, request.options),
            margin=definition.queue_time_margin,
            put_off_lots=put_off_lots(workshop, state, at, last),
            overdue_lots=overdue_lots(workshop, state, at),
        ),
    )
    _name_routes(result, instance)
    result.warnings += [*warnings, *staleness_warnings(workshop, state, at)]
    if last:
        keep_promises(result, last)
    result = stabilised(result, instance, carried, keeps_first=forecast is not None)
    plannable = state.plannable()
    for row in result.schedule:
        if row.route is None:
            row.step = next_visit(workshop, plannable[row.lot], at).step
    if workshop.routes:
        note_first_starts(result, workshop, state, at, last)
    return with_outages_named(result, workshop, state, instance)


def with_options(workshop: Workshop, options: Options) -> Workshop:
    """The workshop, to be solved with other options than its definition's."""
    definition = workshop.definition.model_copy(update={"options": options})
    return workshop.model_copy(update={"definition": definition})


def _name_routes(result: Result, instance: Instance) -> Result:
    if isinstance(instance, AreaInstance):
        routes = {lot.id: lot.route for lot in instance.lots}
        for row in result.schedule:
            row.route = routes[row.lot]
    return result


def _may_guide(workshop: Workshop, options: Options) -> bool:
    """Whether the objective is left to the service. A published method has its own built in."""
    method = methods_for(workshop.definition.instance.kind)[options.method]
    return not options.objective and method.source is None


def _forecast(
    workshop: Workshop, state: State, at: datetime, instance: Instance
) -> Forecast | None:
    definition, unit = workshop.definition, TIME_UNITS[workshop.time_unit]
    if not (definition.foresight and instance.lots) or isinstance(instance, AreaInstance):
        return None
    plannable, waited = state.plannable(), {}
    for lot in instance.lots:
        wait = time_waited(workshop, next_visit(workshop, plannable[lot.id], at), at)
        waited[lot.id] = 0 if lot.release else wait / unit
    notice = state.throughput.notice() / unit
    return Forecast(
        length=definition.foresight,
        freeze=definition.freeze,
        rates=state.throughput.rates(at, unit),
        notice=notice if definition.lookahead is None else min(notice, definition.lookahead),
        waited=waited,
        families=workshop.families,
        may_price=not definition.options.objective,
    )


def _carried_rows(workshop: Workshop, state: State, at: datetime, last: Plan) -> Iterator[Document]:
    """The last plan's rows for visits that still wait, with starts counted from `at`."""
    for row in pending_rows(workshop, state, last):
        if row.start_at:
            start = offset(at, row.start_at, workshop.time_unit)
            promised = offset(at, row.promised_at or row.start_at, workshop.time_unit)
            lot, step = key_of(row)
            place = {"lot": lot, "step": step, "machine": row.machine, "reticle": row.reticle}
            yield place | {"start": start, "promised": promised}
