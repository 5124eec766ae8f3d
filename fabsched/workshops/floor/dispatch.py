"""What each machine runs next: the plan, less what events have overtaken since it was made."""

from collections.abc import Iterator
from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from fabsched.schema.result import Row
from fabsched.workshops.clock import CLOCK_SKEW
from fabsched.workshops.floor.downtime import is_down_at
from fabsched.workshops.planning.plans import Plan
from fabsched.workshops.state import State
from fabsched.workshops.workshop import Workshop


class PlannedRows(BaseModel):
    """The part of a plan that dispatching needs, which is quicker to read than the whole."""

    version: int
    at: datetime
    schedule: list[Row]


class MachineDispatch(BaseModel):
    """One machine's dispatch list."""

    machine: str
    state: Literal["idle", "running", "down"]
    running: list[str] = Field(description="The lots that have started here and not finished")
    next: list[Row] = Field(description="The plan's rows of lots that still wait, in order")


class Dispatch(BaseModel):
    """The dispatch lists of a workshop."""

    plan_version: int | None = Field(description="Null before the first plan")
    items: list[MachineDispatch]


def dispatch_at(
    workshop: Workshop, state: State, at: datetime, plan: PlannedRows | None
) -> Dispatch:
    """Every machine's list. One that is down has nothing to run next."""
    items = {
        name: MachineDispatch(machine=name, state="idle", running=[], next=[])
        for name in workshop.machines
    }
    for lot, visit in state.running.items():
        if item := items.get(visit.machine or ""):
            item.running.append(lot)
            item.state = "running"
    for row in sorted(pending_rows(state, plan), key=lambda row: row.start) if plan else ():
        if row.machine in items:
            items[row.machine].next.append(row)
    for name, item in items.items():
        if is_down_at(workshop, state, name, at):
            item.state, item.next = "down", []
    return Dispatch(plan_version=plan.version if plan else None, items=list(items.values()))


def pending_rows(state: State, plan: Plan | PlannedRows) -> Iterator[Row]:
    """The rows of visits that still wait, and are not on hold."""
    seen_until, plannable = plan.at + CLOCK_SKEW, state.plannable()
    for row in plan.schedule:
        running = state.running.get(row.lot)
        if row.step is None and running and running.started_at and running.started_at > plan.at:
            continue  # The row was this visit's; the one that waits is the lot's next.
        if any(
            visit.seen_at <= seen_until
            and visit.family == row.family
            and visit.is_meant_by(row.step)
            for visit in plannable.get(row.lot, ())
        ):
            yield row
