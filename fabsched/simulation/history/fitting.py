"""Fits a history and a workshop's definition, which may be today's, to each other."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

from fabsched.errors import quoted
from fabsched.formats.routes import Route
from fabsched.schema.instance import DowntimeWindow, Machine
from fabsched.simulation.history.findings import Findings
from fabsched.simulation.history.visits import Visit
from fabsched.simulation.playing import is_area
from fabsched.workshops import State, Workshop, define
from fabsched.workshops.clock import offset
from fabsched.workshops.mapping import PastVisit


def known_visits(
    visits: Iterable[Visit], workshop: Workshop, findings: Findings
) -> Iterator[Visit]:
    """Those that the workshop could run."""
    for visit in visits:
        row, place = visit.row, visit.place
        if row.machine not in workshop.machines:
            findings.note("unknown_machine", f"{place}, on {quoted(row.machine)}")
        elif row.family not in workshop.families:
            findings.note("unknown_family", f"{place}, of {quoted(row.family)}")
        elif is_area(workshop.definition) and row.route and not _is_on_route(workshop, row):
            findings.note("unknown_step", f"{place}, on {quoted(row.route)}")
        elif not any(_can_run(workshop, m, row) for m in row.machines or workshop.machines):
            findings.note("cannot_run", place)
        else:
            if row.family not in workshop.defined_pairs[row.machine]:
                findings.note("not_qualified", f"{place}, {row.family} on {row.machine}")
            machines, reticles = {*(row.machines or ())}, {*(row.reticles or ())}
            if machines - workshop.machines.keys() or reticles - workshop.reticle_ids:
                findings.note("unknown_name", place)
            yield visit


def _is_on_route(workshop: Workshop, row: PastVisit) -> bool:
    route = workshop.routes.get(row.route or "")
    if route is None or row.step is None or row.step not in route.positions:
        return False
    return route.steps[route.positions[row.step]].family == row.family


def _can_run(workshop: Workshop, machine: str, row: PastVisit) -> bool:
    if row.family not in workshop.defined_pairs.get(machine, ()):
        return False
    adapter, family = workshop.kind.adapter, workshop.families[row.family]
    _, room = adapter.batch_limits(workshop.machines[machine], family)
    return not workshop.runs_batches(machine) or (row.size or 1) <= room


def traits_of(row: PastVisit, workshop: Workshop) -> dict[str, Any]:
    """The fields that its kind of lot has, with only the machines and reticles that exist."""
    given = dict(row) | {
        "machines": [name for name in row.machines or () if name in workshop.machines] or None,
        "reticles": [name for name in row.reticles or () if name in workshop.reticles] or None,
    }
    fields = workshop.kind.adapter.lot.model_fields.keys() & row.lot_fields().keys()
    return {name: given[name] for name in fields if given[name] is not None}


def as_it_began(
    workshop: Workshop, visits: Sequence[Visit], start: datetime, routes: Iterable[Route]
) -> Workshop:
    """With time 0 at `start`, and each machine as its first visit found it.

    A history lacks what finished before its first finish. Until then, a machine is taken
    to be busy with such lots, or a policy would start the first backlog on an empty floor.
    """
    firsts = {visit.row.machine: visit.row for visit in reversed(visits)}
    whole_from = min(visit.row.finished_at for visit in visits)
    instance, unit = workshop.definition.instance, workshop.time_unit
    shift = offset(start, workshop.definition_origin, unit)

    def machine_then(machine: Machine) -> Machine:
        first = firsts.get(machine.id)
        fields: dict[str, Any] = {
            "available_at": offset(
                start, min(first.started_at if first else whole_from, whole_from), unit
            ),
            "down": machine.down and first is None,
            "downtime": [
                DowntimeWindow(start=max(round(w.start + shift, 3), 0), end=round(w.end + shift, 3))
                for w in machine.downtime
                if w.end + shift > 0
            ],
        }
        if first and "current_family" in type(machine).model_fields:
            fields["current_family"] = first.family
        return machine.model_copy(update=fields)

    changes: dict[str, Any] = {
        "origin": start,
        "machines": list(map(machine_then, instance.machines)),
    }
    if workshop.routes:
        changes["routes"] = list(routes)
    if workshop.reticles:
        free = {"down": False, "available_at": 0}
        changes["reticles"] = [one.model_copy(update=free) for one in workshop.reticles.values()]
    then = workshop.definition.model_copy(update={"instance": instance.model_copy(update=changes)})
    return define(then, None, lambda _: State(), start)
