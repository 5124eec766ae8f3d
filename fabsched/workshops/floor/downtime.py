"""When machines are out of use, from the definition and from events."""

from datetime import datetime

from fabsched.schema.instance import Machine
from fabsched.workshops.clock import NEVER, after, follows, tick
from fabsched.workshops.state import State
from fabsched.workshops.state.visit import Visit
from fabsched.workshops.workshop import Workshop

Window = tuple[datetime, datetime]


def windows_of(workshop: Workshop, state: State, machine: str) -> list[Window]:
    """Those of the last `downtime_planned`, unless a definition has replaced them since."""
    facts, replaced = state.facts_of(machine), workshop.baselines[machine].replaced_downtime
    reported = facts.downtime_event
    if reported and (replaced is None or (reported != replaced and reported[0] >= replaced[0])):
        return [(window.start, window.end) for window in facts.downtime]
    return _defined_windows(workshop, workshop.machines[machine])


def is_down_with_no_end(workshop: Workshop, state: State, machine: str) -> bool:
    """A definition's `down` lasts until a `machine_up` that follows it."""
    is_reported = state.facts_of(machine).is_down_indefinitely
    return is_reported or _is_defined_down(workshop, state, machine)


def is_stranded(workshop: Workshop, state: State, visit: Visit) -> bool:
    """Whether a running visit has no end to expect, so that no batch should wait for its lot."""
    machine = visit.machine or ""
    return machine in workshop.machines and is_down_with_no_end(workshop, state, machine)


def known_downtime(workshop: Workshop, state: State, machine: str) -> list[Window]:
    """The planned windows, and a definition's `down` as a window with no end."""
    windows, baseline = windows_of(workshop, state, machine), workshop.baselines[machine]
    if _is_defined_down(workshop, state, machine):
        windows.append((baseline.down_since or baseline.down_after or baseline.at, NEVER))
    return windows


def elapsed_parts(old: list[Window], new: list[Window], at: datetime) -> list[Window]:
    """What has taken place of the windows that are dropped at that instant."""
    kept = set(new)
    return [(start, min(end, at)) for start, end in old if start < at and (start, end) not in kept]


def is_down_at(workshop: Workshop, state: State, machine: str, at: datetime) -> bool:
    """Whether an outage lasts beyond that instant. Planned windows do not count."""
    return is_down_with_no_end(workshop, state, machine) or state.facts_of(machine).is_down_at(at)


def note_machine_changes(
    old: Workshop | None, new: Workshop, name: str, state: State, at: datetime
) -> None:
    """Let a `downtime` or `down` that a definition changes win over the events so far."""
    machine, before = new.machines[name], old.machines.get(name) if old else None
    baseline, latest = new.baselines[name], state.facts_of(name)
    if not (old and before and _has_same_windows(old, new, name)):
        baseline.replaced_downtime = latest.downtime_event
    if machine.down and not (before and before.down):
        baseline.down_after, baseline.down_since = latest.seen_working_at, at
    if old and before:
        windows = known_downtime(old, state, name), known_downtime(new, state, name)
        baseline.past_downtime += elapsed_parts(*windows, at)


def _is_defined_down(workshop: Workshop, state: State, machine: str) -> bool:
    is_back = follows(state.facts_of(machine).up_at, workshop.baselines[machine].down_after)
    return workshop.machines[machine].down and not is_back


def _has_same_windows(old: Workshop, new: Workshop, name: str) -> bool:
    """To within a tick, since two origins may round one instant differently."""
    before, now = (sorted(_defined_windows(w, w.machines[name])) for w in (old, new))
    return len(before) == len(now) and all(
        abs(one - other) <= tick(new.time_unit)
        for pair in zip(before, now, strict=True)
        for one, other in zip(*pair, strict=True)
    )


def _defined_windows(workshop: Workshop, machine: Machine) -> list[Window]:
    origin = workshop.definition_origin

    def instant(time: float) -> datetime:
        return after(origin, time, workshop.time_unit) or (NEVER if time > 0 else workshop.origin)

    return [(instant(window.start), instant(window.end)) for window in machine.downtime]
