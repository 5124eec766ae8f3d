"""A solve under supposed events, set beside the same solve without them."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from operator import attrgetter
from typing import Any, NamedTuple

from pydantic import BaseModel, Field, field_serializer

from fabsched.api.solving import Progress
from fabsched.errors import Fault, InputError, pointer_to, quoted
from fabsched.schema.fields import MOST_FAULTS
from fabsched.schema.instance import Faults
from fabsched.schema.options import Options
from fabsched.schema.reading import parse
from fabsched.schema.result import Metrics, Notice, Result, Row
from fabsched.workshops.bare_dates import bare_date_warnings
from fabsched.workshops.clock import NEVER, known_end
from fabsched.workshops.definition import Definition
from fabsched.workshops.events.fields import PlannedWindow
from fabsched.workshops.events.types import Event, MachineDown, MachineUp, ReticleDown, TaggedEvent
from fabsched.workshops.floor.downtime import Window, windows_of
from fabsched.workshops.fold import apply
from fabsched.workshops.fold.records import EventWarning
from fabsched.workshops.fold.warnings import opposite_events
from fabsched.workshops.intake import read_events
from fabsched.workshops.planning.plans import Change, Plan, next_plan
from fabsched.workshops.planning.replanning import replan, with_options
from fabsched.workshops.planning.running_lots import RunningLot, interrupt, running_lots
from fabsched.workshops.state import State
from fabsched.workshops.workshop import Workshop


class WhatIf(BaseModel):
    """Events supposed at an instant, and how to solve. Only a `machine_down` is dated later."""

    at: datetime
    events: list[TaggedEvent]
    options: Options
    repaired: list[str] = []  # machines that are up again before either solve
    warnings: list[Notice] = []  # on how the events were written

    @field_serializer("events")
    def _as_stored(self, events: list[Event]) -> list[Any]:
        return [json.loads(event.canonical()) for event in events]


class WhatIfResult(Result):
    """The schedule under the supposed events."""

    changes: list[Change] = Field(description="From the workshop's current plan")
    baseline: Metrics = Field(description="Of the same solve without the events")
    baseline_schedule: list[Row] = Field([], description="The schedule of that solve")
    running: list[RunningLot] = Field(
        [], description="The lots that are in no schedule, as they run"
    )
    baseline_running: list[RunningLot] = Field([], description="The same without the events")


class _Supposed(NamedTuple):
    state: State
    running: list[RunningLot]
    warnings: list[Notice]  # those of a receipt for the events


def read_what_if(
    workshop: Workshop,
    at: datetime,
    events: list[Any],
    options: Options,
    repaired: Sequence[str] = (),
) -> WhatIf:
    """Raises InputError. Those of `options` that are given replace the definition's."""
    definition = workshop.definition
    merged = definition.options.model_copy(update=options.model_dump(exclude_unset=True))
    changed = {"instance": definition.instance, "timezone": definition.timezone, "options": merged}
    parse(Definition, changed)  # It raises if the options do not suit the workshop.
    if unknown := [name for name in repaired if name not in workshop.machines]:
        detail = f"unknown machine {quoted(unknown[0])}"
        raise InputError([Fault(pointer="/query/repaired", detail=detail)])
    try:
        supposed = read_events(list(_completed(events, at)), workshop)
    except InputError as error:
        raise InputError(
            Fault(pointer=f"/events{fault.pointer}", detail=fault.detail) for fault in error.errors
        ) from None
    if faults := list(_misdated(supposed, at))[:MOST_FAULTS]:
        raise InputError(Fault(pointer=pointer_to(path), detail=detail) for path, detail in faults)
    dated = [event.model_copy(update={"at": max(event.at, at)}) for event in supposed]
    warnings = bare_date_warnings({"events": events}, at)
    return WhatIf(at=at, events=dated, options=merged, repaired=list(repaired), warnings=warnings)


def _suppose(workshop: Workshop, state: State, what_if: WhatIf) -> _Supposed:
    state, at, at_once = state.model_copy(deep=True), what_if.at, []
    for name in what_if.repaired:
        apply(
            state,
            MachineUp.model_construct(id="repair", type="machine_up", at=at, machine=name),
            workshop,
        )
    later: dict[str, list[Window]] = defaultdict(list)
    for event in sorted(what_if.events, key=attrgetter("order")):
        if isinstance(event, MachineDown) and event.at > at:
            later[event.machine].append((event.at, known_end(event.until, event.at) or NEVER))
        else:
            at_once.append(event)
    records = [record for event in at_once for record in apply(state, event, workshop)]
    records += opposite_events(at_once, {event.id for event in at_once})
    doubts = (record for record in records if isinstance(record, EventWarning))
    warnings = what_if.warnings + [Notice(code=one.code, detail=one.detail) for one in doubts]
    running = running_lots(workshop, state, at)
    for lot in running:
        interrupt(state, lot, later.get(lot.machine, ()), at)
    for machine in later.keys() & workshop.machines.keys():
        windows = windows_of(workshop, state, machine) + later[machine]
        facts = state.machine(machine)
        facts.downtime = [PlannedWindow.model_construct(start=s, end=e) for s, e in windows]
        facts.downtime_event = (NEVER, "")  # So that no definition counts as newer.
    return _Supposed(state, running, warnings)


def supposed_state(workshop: Workshop, state: State, what_if: WhatIf) -> State:
    """A copy of the state at the what-if's instant, after its events."""
    return _suppose(workshop, state, what_if).state


def solve_what_if(
    workshop: Workshop,
    state: State,
    what_if: WhatIf,
    last: Plan | None,
    current: Plan | None,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> WhatIfResult:
    """Solve twice from the plan `last`, in half the time limit each. With no events, once.

    The baseline comes first, so that each schedule that is reported has it.
    """
    at, options, baseline = what_if.at, what_if.options, None
    time_limit = options.time_limit / 2 if what_if.events else options.time_limit
    workshop = with_options(workshop, options.model_copy(update={"time_limit": time_limit}))
    usual = _suppose(workshop, state, what_if.model_copy(update={"events": []}))
    if what_if.events:
        baseline = replan(workshop, usual.state, at, last, should_stop=should_stop)
    state, running, warnings = _suppose(workshop, state, what_if)

    def compared(result: Result) -> WhatIfResult:
        return WhatIfResult(
            **vars(result) | {"warnings": result.warnings + warnings},
            changes=next_plan(result, at, current).changes,
            baseline=(baseline or result).metrics,
            baseline_schedule=(baseline or result).schedule,
            running=running,
            baseline_running=usual.running,
        )

    def report(progress: Progress) -> None:
        if on_progress:
            on_progress(replace(progress, result=lambda: compared(progress.result())))

    return compared(replan(workshop, state, at, last, on_progress=report, should_stop=should_stop))


def _completed(events: list[Any], at: datetime) -> Iterator[Any]:
    """Fill in a missing `at` and `id`. Ids break ties, so these sort in the order of the list."""
    for index, event in enumerate(events):
        if isinstance(event, dict):
            defaults = {"id": f"{index:06}", "at": at.isoformat()}
            yield event | {name: v for name, v in defaults.items() if event.get(name) is None}
        else:
            yield event


def _misdated(events: list[Event], at: datetime) -> Faults:
    instant = f"the solve's instant, {at.isoformat()}"
    for index, event in enumerate(events):
        if event.at > at and not isinstance(event, MachineDown):
            yield ("events", index, "at"), f"is after {instant}; only a machine_down may be later"
        if isinstance(event, MachineDown | ReticleDown) and event.until and event.until < at:
            yield ("events", index, "until"), f"is before {instant}"
