"""Reads events and instants for one workshop."""

from collections.abc import Callable, Container
from datetime import datetime
from itertools import islice
from typing import Any

from fabsched.api.kinds import KINDS
from fabsched.errors import Fault, InputError, pointer_to, unknown
from fabsched.schema.fields import MOST_FAULTS
from fabsched.schema.instance import MOST_SUGGESTIONS, Faults, unknown_names
from fabsched.schema.reading import parse
from fabsched.workshops.clock import in_utc
from fabsched.workshops.events import (
    EVENT_READER,
    TYPES,
    Event,
    EventList,
    LotReport,
    MachineDown,
    ReticleDown,
)
from fabsched.workshops.workshop import Workshop


def read_events(
    document: Any,
    workshop: Workshop,
    stored_among: Callable[[list[str]], Container[str]] = lambda ids: (),
) -> list[Event]:
    """Raises InputError for what cannot be a fact. What merely breaks a rule or a plan can be.

    An event that is stored already may name what a later definition has removed.
    """
    try:
        events = parse(EventList, document, context={"zone": workshop.zone}).root
    except InputError as error:
        raise InputError(map(_without_tag, error.errors)) from None
    stored = stored_among([event.id for event in events])
    faults = (
        Fault(pointer=pointer_to([index, *path]), detail=detail)
        for index, event in enumerate(events)
        if event.id not in stored
        for path, detail in _faults(event, workshop)
    )
    if found := list(islice(faults, MOST_FAULTS)):
        raise InputError(found)
    return events


def load_event(canonical: str) -> Event:
    """A stored event, from its canonical text."""
    return EVENT_READER.validate_json(canonical)


def read_instant(text: Any, workshop: Workshop) -> datetime:
    """Raises ValueError, with the cause in words."""
    if (instant := in_utc(text, workshop.zone)) < workshop.origin:
        raise ValueError(_too_early(workshop))
    return instant


def _without_tag(fault: Fault) -> Fault:
    """Pydantic puts the event's type between its index and its field."""
    steps = fault.pointer.split("/")
    if len(steps) > 2 and steps[2] in TYPES:
        del steps[2]
    return Fault(pointer="/".join(steps), detail=fault.detail)


def _faults(event: Event, workshop: Workshop) -> Faults:
    if event.at < workshop.origin:
        yield ("at",), _too_early(workshop)
    parts = (
        ("machine", workshop.machines.keys()),
        ("family", workshop.families.keys()),
        ("reticle", workshop.reticles.keys()),
    )
    for field, known in parts:
        if (name := getattr(event, field, None)) is not None and name not in known:
            yield (field,), unknown(field, name, known if len(known) <= MOST_SUGGESTIONS else ())
    if isinstance(event, MachineDown | ReticleDown) and event.until and event.until < event.at:
        yield ("until",), "is before the event's own time"
    if isinstance(event, LotReport):
        if event.ready_at and event.release is not None:
            yield ("release",), "give either ready_at or release"
        if event.machines:
            yield from unknown_names("machine", event.machines, {*workshop.machines}, ("machines",))
        for field in event.lot_fields():
            if field not in workshop.kind.workshop.lot.model_fields:
                kinds = (name for name, k in KINDS.items() if field in k.workshop.lot.model_fields)
                named = field if field == "reticles" else f"a {field}"
                yield (field,), f"only a {' or '.join(kinds)} workshop's lots have {named}"
            elif field == "reticles":
                yield from unknown_names("reticle", event.reticles, workshop.reticle_ids, (field,))


def _too_early(workshop: Workshop) -> str:
    return f"is before the workshop's origin, {workshop.origin.isoformat()}"
