"""Reads events and instants for one workshop."""

from collections.abc import Callable, Collection, Container, Iterator
from datetime import datetime
from itertools import islice
from typing import Any, NamedTuple

from fabsched.errors import Fault, InputError, Path, pointer_to, quoted
from fabsched.formats.kinds import KINDS, ROUTES_NEED_AREA
from fabsched.schema.fields import MOST_FAULTS, Model
from fabsched.schema.instance import Faults, unknown_id
from fabsched.schema.reading import parse
from fabsched.workshops.clock import CLOCK_SKEW, in_utc
from fabsched.workshops.events.fields import ROUTE_FIELDS, LotFields, RouteFields
from fabsched.workshops.events.sections import QualificationEntry, Sections
from fabsched.workshops.events.types import (
    EVENT_READER,
    RANKS,
    Event,
    EventList,
    MachineDown,
    PairEvent,
    ReticleDown,
    Snapshot,
)
from fabsched.workshops.workshop import Workshop

PAST_INSTANTS = ("arrived_at", "ready_since", "held_since", "started_at", "since", "last_start_at")


class _UnknownName(NamedTuple):
    path: Path
    noun: str
    name: str
    known: Collection[str]


def read_events(
    document: Any,
    workshop: Workshop,
    stored_among: Callable[[list[str]], Container[str]] = lambda ids: (),
    skip: Callable[[int, str], None] | None = None,
) -> list[Event]:
    """Raises InputError for an impossible event. One that only breaks a rule or a plan is taken.

    An event that is stored already may name what a later definition has removed. With `skip`,
    a new one that names an unknown part is no error: `skip` gets its position and the cause.
    """
    try:
        events = parse(EventList, document, context={"zone": workshop.zone}).root
    except InputError as error:
        raise InputError(map(_without_tag, error.errors)) from None
    stored = stored_among([event.id for event in events])

    def faults() -> Iterator[Fault]:
        for index, event in enumerate(events):
            if event.id in stored:
                continue
            if skip and (first := next(_unknown_names(event, workshop), None)):
                place = pointer_to([index, *first.path])
                skip(index, f"not stored: unknown {first.noun} {quoted(first.name)} at {place}")
                continue
            for path, detail in _faults(event, workshop):
                yield Fault(pointer=pointer_to([index, *path]), detail=detail)

    if found := list(islice(faults(), MOST_FAULTS)):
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
    for place, entry in _entries(event):
        faults = entry_faults(entry, workshop, event.at)
        yield from (((*place, *path), detail) for path, detail in faults)


def entry_faults(entry: Model, workshop: Workshop, at: datetime, *, hints: bool = True) -> Faults:
    """What a workshop cannot take in one event, or one entry of a snapshot. Hints are slow."""
    for path, noun, name, known in _unknown_in_entry(entry, workshop):
        yield path, unknown_id(noun, name, known if hints else ())
    yield from _misplaced_fields(entry, workshop)
    yield from _future_facts(entry, at)
    if workshop.is_area:
        yield from _faults_in_area(entry, workshop)


def _entries(event: Event) -> Iterator[tuple[Path, Model]]:
    """A snapshot's entries, or any other event itself."""
    if not isinstance(event, Snapshot):
        yield (), event
        return
    for section in Sections.model_fields:
        for index, entry in enumerate(getattr(event, section) or ()):
            yield (section, index), entry


def _future_facts(entry: Model, at: datetime) -> Faults:
    """Past facts dated after their snapshot, which is the usual sign of a wrong time zone."""
    for field in PAST_INSTANTS:
        if (instant := vars(entry).get(field)) and instant > at + CLOCK_SKEW:
            yield (field,), f"is after the snapshot's own time, {at.isoformat()}"
    for step, end in (vars(entry).get("finished") or {}).items():
        if end > at + CLOCK_SKEW:
            yield ("finished", step), f"is after the event's own time, {at.isoformat()}"


def _faults_in_area(entry: Model, workshop: Workshop) -> Faults:
    given = vars(entry)
    family, route = given.get("family"), workshop.routes.get(given.get("route") or "")
    if route and (given["step"] is None or given["step"] in route.positions):
        position = route.position_of(given["step"])
        family, own = route.steps[position].family, quoted(route.steps[position].id)
        for step in given["finished"] or ():
            if route.positions.get(step, -1) >= position:
                yield ("finished", step), f"must be a step before the lot's own, which is {own}"
    if given.get("reticles") and family in workshop.batch_families:
        yield ("reticles",), f"{quoted(family)} runs on batch machines, which use no reticles"
    is_granted = isinstance(entry, PairEvent) and entry.type == "qualified"
    if is_granted or isinstance(entry, QualificationEntry):
        machine = given["machine"]
        if machine in workshop.machines and workshop.is_of_other_sort(machine, given["family"]):
            sort = "serial" if workshop.runs_batches(machine) else "batch"
            yield ("family",), f"runs on {sort} machines, and {quoted(machine)} is not one"


def _unknown_names(event: Event, workshop: Workshop) -> Iterator[_UnknownName]:
    """The machines, families, reticles, routes and steps that it names, and the workshop lacks."""
    for place, entry in _entries(event):
        for unknown in _unknown_in_entry(entry, workshop):
            yield unknown._replace(path=(*place, *unknown.path))


def _unknown_in_entry(entry: Model, workshop: Workshop) -> Iterator[_UnknownName]:
    parts: list[tuple[str, str, Collection[str]]] = [
        ("machine", "machine", workshop.machines),
        ("family", "family", workshop.families),
        ("current_family", "family", workshop.families),
        ("reticle", "reticle", workshop.reticles),
    ]
    lists: list[tuple[str, str, Collection[str]]] = [
        ("machines", "machine", workshop.machines),
        ("reticles", "reticle", workshop.reticles),
    ]
    given = vars(entry)
    for field, noun, known in parts:
        if (name := given.get(field)) and name not in known:
            yield _UnknownName((field,), noun, name, known)
    for field, noun, known in lists:
        if given.get(field) and field in workshop.kind.adapter.lot.model_fields:
            for index, name in enumerate(given[field]):
                if name not in known:
                    yield _UnknownName((field, index), noun, name, known)
    if workshop.is_area and (name := given.get("route")):
        if (route := workshop.routes.get(name)) is None:
            yield _UnknownName(("route",), "route", name, workshop.routes)
            return
        ends = ((("finished", step), step) for step in given["finished"] or ())
        for path, step in [(("step",), given["step"]), *ends]:
            if step is not None and step not in route.positions:
                yield _UnknownName(path, "step", step, route.positions)


def _misplaced_fields(given: Model, workshop: Workshop) -> Faults:
    if not isinstance(given, LotFields):
        return
    if isinstance(given, RouteFields) and not workshop.is_area:
        yield from (((n,), ROUTES_NEED_AREA) for n in ROUTE_FIELDS if vars(given)[n] is not None)
    if given.ready_at and given.release is not None:
        yield ("release",), "give either ready_at or release"
    for field in given.lot_fields():
        if field not in workshop.kind.adapter.lot.model_fields:
            kinds = (name for name, k in KINDS.items() if field in k.adapter.lot.model_fields)
            named = field if field == "reticles" else f"a {field}"
            yield (field,), f"only a {' or '.join(kinds)} workshop's lots have {named}"


def _too_early(workshop: Workshop) -> str:
    return f"is before the workshop's origin, {workshop.origin.isoformat()}"
