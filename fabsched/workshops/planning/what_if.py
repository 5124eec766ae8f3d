"""A solve under supposed events, set beside the same solve without them."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime
from operator import attrgetter
from typing import Any

from pydantic import BaseModel, Field, field_serializer

from fabsched.api.solving import Progress
from fabsched.errors import Fault, InputError, pointer_to
from fabsched.schema.fields import MOST_FAULTS
from fabsched.schema.instance import Faults
from fabsched.schema.options import Options
from fabsched.schema.reading import parse
from fabsched.schema.result import Metrics, Notice, Result
from fabsched.workshops.clock import NEVER
from fabsched.workshops.definition import Definition
from fabsched.workshops.events.fields import PlannedWindow
from fabsched.workshops.events.types import Event, MachineDown, ReticleDown, TaggedEvent
from fabsched.workshops.floor.downtime import Window, windows_of
from fabsched.workshops.fold import apply
from fabsched.workshops.fold.records import EventWarning
from fabsched.workshops.fold.warnings import opposite_events
from fabsched.workshops.intake import read_events
from fabsched.workshops.planning.plans import Change, Plan, next_plan
from fabsched.workshops.planning.replanning import replan, with_options
from fabsched.workshops.state import State
from fabsched.workshops.workshop import Workshop


class WhatIf(BaseModel):
    """Events supposed at an instant, and how to solve. Only a `machine_down` is dated later."""

    at: datetime
    events: list[TaggedEvent]
    options: Options

    @field_serializer("events")
    def _as_stored(self, events: list[Event]) -> list[Any]:
        return [json.loads(event.canonical()) for event in events]


class WhatIfResult(Result):
    """The schedule under the supposed events."""

    changes: list[Change] = Field(description="From the workshop's current plan")
    baseline: Metrics = Field(description="Of the same solve without the events")


def read_what_if(workshop: Workshop, at: datetime, events: list[Any], options: Options) -> WhatIf:
    """Raises InputError. Those of `options` that are given replace the definition's."""
    definition = workshop.definition
    merged = definition.options.model_copy(update=options.model_dump(exclude_unset=True))
    changed = {"instance": definition.instance, "timezone": definition.timezone, "options": merged}
    parse(Definition, changed)  # It raises if the options do not suit the workshop.
    try:
        supposed = read_events(list(_completed(events, at)), workshop)
    except InputError as error:
        raise InputError(
            Fault(pointer=f"/events{fault.pointer}", detail=fault.detail) for fault in error.errors
        ) from None
    if faults := list(_misdated(supposed, at))[:MOST_FAULTS]:
        raise InputError(Fault(pointer=pointer_to(path), detail=detail) for path, detail in faults)
    dated = [event.model_copy(update={"at": max(event.at, at)}) for event in supposed]
    return WhatIf(at=at, events=dated, options=merged)


def _suppose(workshop: Workshop, state: State, what_if: WhatIf) -> tuple[State, list[Notice]]:
    """The supposed state, and what a receipt for the events would warn of."""
    state, at_once = state.model_copy(deep=True), []
    later: dict[str, list[Window]] = defaultdict(list)
    for event in sorted(what_if.events, key=attrgetter("order")):
        if isinstance(event, MachineDown) and event.at > what_if.at:
            later[event.machine].append((event.at, event.until or NEVER))
        else:
            at_once.append(event)
    records = [record for event in at_once for record in apply(state, event, workshop)]
    records += opposite_events(at_once, {event.id for event in at_once})
    doubts = (record for record in records if isinstance(record, EventWarning))
    warnings = [Notice(code=doubt.code, detail=doubt.detail) for doubt in doubts]
    for machine in later.keys() & workshop.machines.keys():
        windows = windows_of(workshop, state, machine) + later[machine]
        facts = state.machine(machine)
        facts.downtime = [PlannedWindow.model_construct(start=s, end=e) for s, e in windows]
        facts.downtime_event = (NEVER, "")  # So that no definition counts as newer.
    return state, warnings


def supposed_state(workshop: Workshop, state: State, what_if: WhatIf) -> State:
    """A copy of the state at the what-if's instant, after its events."""
    return _suppose(workshop, state, what_if)[0]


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
    if what_if.events:
        baseline = replan(workshop, state, at, last, should_stop=should_stop).metrics
    state, warnings = _suppose(workshop, state, what_if)

    def compared(result: Result) -> WhatIfResult:
        changes = next_plan(result, at, current).changes
        fields = vars(result) | {"warnings": result.warnings + warnings}
        return WhatIfResult(**fields, changes=changes, baseline=baseline or result.metrics)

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
