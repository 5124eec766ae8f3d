"""The lots that are on machines in a what-if. No schedule holds them, but an outage delays them."""

from collections.abc import Iterable
from datetime import datetime

from pydantic import BaseModel, Field

from fabsched.workshops.clock import NEVER, after
from fabsched.workshops.floor.downtime import Window, is_down_with_no_end
from fabsched.workshops.floor.timing import end_of
from fabsched.workshops.state import State
from fabsched.workshops.state.visit import Visit
from fabsched.workshops.workshop import Workshop


class RunningLot(BaseModel):
    """A lot that has started, and when it will end."""

    lot: str
    step: str | None = Field(
        None, description="For a lot with a route", exclude_if=lambda value: value is None
    )
    machine: str
    end_at: datetime | None = Field(description="Null if its machine goes down for good before")
    due: datetime | None


def running_lots(workshop: Workshop, state: State, at: datetime) -> list[RunningLot]:
    """Those whose length is known."""
    return [
        RunningLot(
            lot=lot,
            step=visit.step if visit.route else None,
            machine=visit.machine,
            end_at=_end_at(workshop, state, visit, visit.machine, at),
            due=None if workshop.step_after(visit) else visit.dates.get("due"),
        )
        for lot, visit in state.running.items()
        if visit.machine in workshop.machines and end_of(workshop, state, visit, at)
    ]


def interrupt(state: State, lot: RunningLot, outages: Iterable[Window], at: datetime) -> None:
    """Put off its end, in `lot` and in the state, by the later outages that begin before it."""
    facts = state.facts_of(lot.machine)
    back_at = (facts.is_down_at(at) and facts.down_until) or at
    for start, end in sorted(outages):
        if lot.end_at is None or start >= lot.end_at:
            return
        if end == NEVER:
            lot.end_at = None
            state.running[lot.lot].set_held(True, at)  # So that its later steps are not planned.
        elif end > back_at:
            lost, back_at = end - max(start, back_at), end
            state.running[lot.lot].interrupted_for += lost
            lot.end_at += min(lost, NEVER - lot.end_at)


def _end_at(
    workshop: Workshop, state: State, visit: Visit, machine: str, at: datetime
) -> datetime | None:
    """An overdue lot is taken to end as soon as its machine works."""
    if is_down_with_no_end(workshop, state, machine):
        return None
    facts, due_end = state.facts_of(machine), end_of(workshop, state, visit, at)
    end = due_end and after(*due_end, workshop.time_unit)
    return end and max(end, (facts.is_down_at(at) and facts.down_until) or at)
