"""Writes a workshop's state as the sections of a snapshot that would change nothing."""

from datetime import datetime

from fabsched.schema.reading import Document
from fabsched.workshops.clock import NEVER, YEARS, after, known_end
from fabsched.workshops.floor.downtime import is_down_at, is_down_with_no_end, windows_of
from fabsched.workshops.floor.qualifications import age_of
from fabsched.workshops.floor.reticles import Reticles
from fabsched.workshops.floor.timing import end_of, first_free_at
from fabsched.workshops.state import State
from fabsched.workshops.state.visit import Visit
from fabsched.workshops.workshop import Workshop


def sections_at(workshop: Workshop, state: State, at: datetime) -> Document:
    """A document that `Sections` describes, with all that the workshop's instance depends on."""
    reticles = Reticles(workshop, state, at)
    running = [
        _lot(lot, visit, "running") | _run(workshop, state, visit, at, reticles.held_by(visit))
        for lot, visit in state.running.items()
        if _is_defined(workshop, visit)
    ]
    waiting = [
        _lot(lot, visit, "held" if visit.is_held else "waiting") | _holds(workshop, visit)
        for lot, visits in state.waiting.items()
        for visit in visits
        if _is_defined(workshop, visit)
    ]
    return {
        "lots": running + waiting,
        "machines": [_machine(workshop, state, name, at) for name in workshop.machines],
        "qualifications": [
            _qualification(workshop, state, machine, family, at)
            for machine in workshop.machines
            for family in workshop.families_of(machine, state)
        ],
        "reticles": [reticles.entry(name) for name in workshop.reticles],
    }


def _is_defined(workshop: Workshop, visit: Visit) -> bool:
    """A late event or a retraction can bring back a lot whose family or machine is gone."""
    has_family = visit.family is None or visit.family in workshop.families
    has_step = visit.route is None or workshop.step_of(visit) is not None
    return has_family and has_step and (visit.machine is None or visit.machine in workshop.machines)


def _holds(workshop: Workshop, visit: Visit) -> Document:
    if workshop.definition.ageing is None and not workshop.definition.foresight:
        return {}
    return _given(held_since=visit.held_since, held_seconds=visit.time_held.total_seconds())


def _given(**fields: object) -> Document:
    return {name: value for name, value in fields.items() if value is not None}


def _lot(lot: str, visit: Visit, state: str) -> Document:
    is_announced = visit.ready_at or visit.release is not None
    return _given(
        lot=lot,
        route=visit.route,
        step=visit.step,
        family=None if visit.route else visit.family,
        finished=dict(visit.finished) if visit.route else None,
        state=state,
        arrived_at=visit.arrived_at,
        ready_at=visit.ready_at,
        release=visit.release,
        ready_since=None if is_announced else visit.ready_since,
        overrides=visit.overrides or None,
        **(visit.traits | visit.dates),
    )


def _run(
    workshop: Workshop, state: State, visit: Visit, at: datetime, held: str | None
) -> Document:
    end = end_of(workshop, state, visit, at)
    return _given(
        machine=visit.machine,
        started_at=visit.started_at,
        expected_end_at=end and known_end(after(*end, workshop.time_unit), at),
        reticle=visit.reticle or held,
        held_since=visit.held_since if visit.route else None,
    )


def _machine(workshop: Workshop, state: State, name: str, at: datetime) -> Document:
    facts = state.facts_of(name)
    is_down = is_down_at(workshop, state, name, at)
    has_end = is_down and not is_down_with_no_end(workshop, state, name)
    since = facts.down_since if has_end or facts.is_down_indefinitely else workshop.origin
    free_at = after(*first_free_at(workshop, state, name, at), workshop.time_unit) or NEVER
    windows = windows_of(workshop, state, name)
    return _given(
        machine=name,
        state="down" if is_down else "up",
        since=since if is_down else None,
        until=facts.down_until if has_end else None,
        available_at=free_at if free_at > at else None,
        downtime=[{"start": start, "end": end} for start, end in windows if end > at],
    ) | {"current_family": workshop.current_family(name, state)}


def _qualification(
    workshop: Workshop, state: State, machine: str, family: str, at: datetime
) -> Document:
    age = age_of(workshop, state, machine, family, at)
    is_readable = age.last_start_at and age.last_start_at.year in YEARS
    return {
        "machine": machine,
        "family": family,
        "last_start_at": age.last_start_at if is_readable else None,
        "idle_lots": age.idle_lots,
        "lapsed": age.lapsed,
        "blocked": age.blocked,
    }
