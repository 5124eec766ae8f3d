"""What the page needs of a plan beside its rows. Each plan is read once, for all screens."""

from bisect import bisect_right
from collections import defaultdict
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from app.backend import Backend
from app.http.problems import Refusal
from app.workshops.definitions import definition_of_plan
from app.workshops.views import MOST_WORKSHOPS, WorkshopView
from fabsched.schema.result import QualificationState, Unscheduled
from fabsched.workshops.clock import NEVER, after
from fabsched.workshops.planning.plans import Plan


class PlannedMove(NamedTuple):
    """A reticle's transfer, and the rows that use it until its next."""

    to: str
    earliest: datetime
    needed_by: datetime
    steps: list[tuple[str, str | None]]  # each a lot and its step


class PlanNotes(NamedTuple):
    time_unit: str
    lapses: list[QualificationState]
    unscheduled: dict[str, Unscheduled]
    moves: dict[str, list[PlannedMove]]  # by reticle, in order


def notes_of(backend: Backend, workshop_id: str, view: WorkshopView) -> PlanNotes | None:
    return _read(backend, workshop_id, view.plan.version, view.defined_at) if view.plan else None


@lru_cache(maxsize=MOST_WORKSHOPS)
def _read(backend: Backend, workshop_id: str, version: int, _defined_at: datetime) -> PlanNotes:
    """A workshop that is deleted and defined again counts its plans anew, hence the date."""
    if (document := backend.plans.plan_json(workshop_id, version)) is None:
        raise Refusal(409, "the plan has just been replaced")
    plan = Plan.model_validate_json(document)
    time_unit = definition_of_plan(backend.database, workshop_id, version).workshop.time_unit
    return PlanNotes(
        time_unit=time_unit,
        lapses=[pair for pair in plan.qualifications if pair.lapses],
        unscheduled={entry.lot: entry for entry in plan.unscheduled},
        moves=_moves(plan, time_unit),
    )


def _moves(plan: Plan, time_unit: str) -> dict[str, list[PlannedMove]]:
    def instant(time: float) -> datetime:
        return after(plan.at, time, time_unit) or NEVER

    moves = defaultdict(list)
    for one in plan.transfers or ():
        move = PlannedMove(one.to, instant(one.earliest), instant(one.needed_by), [])
        moves[one.reticle].append(move)
    for row in sorted(plan.schedule, key=lambda row: row.start):
        own = moves.get(row.reticle or "", [])
        if made := bisect_right(own, instant(row.start), key=lambda move: move.needed_by):
            own[made - 1].steps.append((row.lot, row.step))
    return dict(moves)
