"""Reads events and instants for one workshop."""

from collections.abc import Callable, Container
from datetime import datetime
from itertools import chain, islice
from typing import Any

from fabsched.api.kinds import KINDS
from fabsched.errors import Fault, InputError, pointer_to
from fabsched.schema.fields import MOST_FAULTS, Model
from fabsched.schema.instance import Faults, unknown_id, unknown_names
from fabsched.schema.reading import parse
from fabsched.workshops.clock import CLOCK_SKEW, in_utc
from fabsched.workshops.events.fields import LotFields
from fabsched.workshops.events.sections import Sections
from fabsched.workshops.events.types import (
    EVENT_READER,
    RANKS,
    Event,
    EventList,
    MachineDown,
    ReticleDown,
    Snapshot,
)
from fabsched.workshops.workshop import Workshop

PAST_INSTANTS = ("arrived_at", "ready_since", "held_since", "started_at", "since", "last_start_at")


def read_events(
    document: Any,
    workshop: Workshop,
    stored_among: Callable[[list[str]], Container[str]] = lambda ids: (),
) -> list[Event]:
    """Raises InputError for an impossible event. One that only breaks a rule or a plan is taken.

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
    return EVENT_READER.validate_json(canonical, context={"is_stored": True})


def read_instant(text: Any, workshop: Workshop) -> datetime:
    """A timestamp no earlier than the workshop's origin; raises ValueError with the cause."""
    if (instant := in_utc(text, workshop.zone)) < workshop.origin:
        raise ValueError(_too_early(workshop))
    return instant


def _without_tag(fault: Fault) -> Fault:
    """Pydantic puts the event's type between its index and its field."""
    steps = fault.pointer.split("/")
    if len(steps) > 2 and steps[2] in RANKS:
        del steps[2]
    return Fault(pointer="/".join(steps), detail=fault.detail)


def _faults(event: Event, workshop: Workshop) -> Faults:
    if event.at < workshop.origin:
        yield ("at",), _too_early(workshop)
    if isinstance(event, MachineDown | ReticleDown) and event.until and event.until < event.at:
        yield ("until",), "is before the event's own time"
    if not isinstance(event, Snapshot):
        yield from _unknown_parts(event, workshop)
        return
    for section in Sections.model_fields:
        for index, entry in enumerate(getattr(event, section) or ()):
            faults = chain(_unknown_parts(entry, workshop), _future_facts(entry, event.at))
            yield from (((section, index, *path), detail) for path, detail in faults)


def _future_facts(entry: Model, at: datetime) -> Faults:
    """Past facts dated after their snapshot, which is the usual sign of a wrong time zone."""
    for field in PAST_INSTANTS:
        if (instant := vars(entry).get(field)) and instant > at + CLOCK_SKEW:
            yield (field,), f"is after the snapshot's own time, {at.isoformat()}"


def _unknown_parts(given: Model, workshop: Workshop) -> Faults:
    """What an event or an entry names, and the workshop lacks."""
    parts = (
        ("machine", "machine", workshop.machines.keys()),
        ("family", "family", workshop.families.keys()),
        ("current_family", "family", workshop.families.keys()),
        ("reticle", "reticle", workshop.reticles.keys()),
    )
    for field, noun, known in parts:
        if (name := vars(given).get(field)) and name not in known:
            yield (field,), unknown_id(noun, name, known)
    if not isinstance(given, LotFields):
        return
    if given.ready_at and given.release is not None:
        yield ("release",), "give either ready_at or release"
    if given.machines:
        yield from unknown_names("machine", given.machines, {*workshop.machines}, ("machines",))
    for field in given.lot_fields():
        if field not in workshop.kind.workshop.lot.model_fields:
            kinds = (name for name, k in KINDS.items() if field in k.workshop.lot.model_fields)
            named = field if field == "reticles" else f"a {field}"
            yield (field,), f"only a {' or '.join(kinds)} workshop's lots have {named}"
        elif field == "reticles":
            yield from unknown_names("reticle", given.reticles, workshop.reticle_ids, (field,))


def _too_early(workshop: Workshop) -> str:
    return f"is before the workshop's origin, {workshop.origin.isoformat()}"
