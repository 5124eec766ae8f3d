"""Records renewals and lapses, by comparing qualifications before and after an event."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Literal, NamedTuple

from fabsched.workshops.clock import NEVER, after, follows
from fabsched.workshops.events.types import (
    Event,
    LotArrived,
    LotStarted,
    LotUpdated,
    PairEvent,
    Snapshot,
)
from fabsched.workshops.floor.qualifications import age_of
from fabsched.workshops.fold.records import QualificationChange
from fabsched.workshops.fold.transition import Transition

Pair = tuple[str, str]  # a machine and a family


class _Standing(NamedTuple):
    renewed_at: datetime | None
    expires_at: datetime
    is_lost: bool  # to a withdrawal or to its count threshold, whatever the time


@contextmanager
def recording_qualification_changes(transition: Transition, event: Event) -> Iterator[None]:
    """The event is applied within this."""
    before = {pair: _standing(transition, *pair) for pair in _pairs_touched(transition, event)}
    yield
    for (machine, family), old in before.items():
        for change, at in _changes(old, _standing(transition, machine, family), event.at):
            record = QualificationChange(type=change, at=at, machine=machine, family=family)
            transition.records.append(record)


def coming_lapses(transition: Transition) -> Iterator[QualificationChange]:
    """Those that time alone brings, or has brought since the last renewal."""
    for machine in transition.workshop.machines:
        for family in transition.workshop.families_of(machine, transition.state):
            standing = _standing(transition, machine, family)
            if standing and not standing.is_lost:
                at = standing.expires_at
                yield QualificationChange(type="lapse", at=at, machine=machine, family=family)


def _changes(
    old: _Standing | None, new: _Standing | None, at: datetime
) -> Iterator[tuple[Literal["renewal", "lapse"], datetime]]:
    if new is None:
        return
    was_standing = old is not None and not old.is_lost
    if new.renewed_at and follows(new.renewed_at, old.renewed_at if old else None):
        if old and was_standing and old.expires_at < new.renewed_at:
            yield "lapse", old.expires_at
        yield "renewal", new.renewed_at
    if was_standing and new.is_lost:
        yield "lapse", min(new.expires_at, at)


def _standing(transition: Transition, machine: str, family: str) -> _Standing | None:
    """None if the machine has no such qualification."""
    workshop, state = transition.workshop, transition.state
    if machine not in workshop.machines or family not in workshop.families:
        return None
    is_defined = family in workshop.defined_pairs[machine]
    if not (is_defined or family in workshop.families_of(machine, state)):
        return None
    age = age_of(workshop, state, machine, family, transition.at)
    most_time, most_lots = workshop.kind.adapter.thresholds(workshop.families[family])
    expires_at = None
    if most_time is not None and age.last_start_at:
        expires_at = after(age.last_start_at, most_time, workshop.time_unit)
    is_lost = age.lapsed or (most_lots is not None and age.idle_lots > most_lots)
    return _Standing(age.last_start_at, expires_at or NEVER, is_lost)


def _pairs_touched(transition: Transition, event: Event) -> Iterator[Pair]:
    """Looking at every pair would take many times as long as the event."""
    state = transition.state
    match event:
        case PairEvent():
            yield event.machine, event.family
        case LotArrived() | LotUpdated():  # It may give the family of a lot that has started.
            if event.family and (running := state.running.get(event.lot)) and running.machine:
                yield running.machine, event.family
        case LotStarted():
            lot = event.lot, event.step
            known = state.find_waiting(*lot) or state.find_running(*lot)
            family = event.family or (known.family if known else None)
            yield from _touched_by_start(transition, event.machine, family)
        case Snapshot():
            for entry in event.lots or ():
                if entry.machine:
                    yield from _touched_by_start(transition, entry.machine, entry.family)
            yield from ((pair.machine, pair.family) for pair in event.qualifications or ())


def _touched_by_start(transition: Transition, machine: str, family: str | None) -> Iterator[Pair]:
    if family:
        yield machine, family
    yield from ((machine, other) for other in transition.workshop.families_with_count_threshold)
