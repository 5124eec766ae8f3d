"""What the screen beside one machine polls. Its cost follows that machine's lots alone."""

from datetime import datetime
from typing import Any

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel

from app.http.dependencies import TheBackend, WorkshopId
from app.http.etags import with_etag
from app.jobs.models import Job
from app.web.floor import Floor, floor_of
from app.web.holdup import Holdup, holdup_of
from app.web.lots import census_of
from app.web.plan_notes import notes_of
from app.workshops.routes.viewing import CurrentView
from fabsched.schema.result import QualificationState, Row, Unscheduled

router = APIRouter(prefix="/page", include_in_schema=False)

NOW_HEADER = "Fabsched-Now"

# What changes with the clock alone, and what the screen does not show.
_LEFT_OUT: dict[str, Any] = {
    "floor": {"at": True, "qualifications": {"__all__": {"last_start_at"}}},
    "plan": {"schedule": {"__all__": {"metadata", "start_at", "end_at", "promised_at"}}},
    "latest_job": {"progress"},
}


class PlanPart(BaseModel):
    version: int
    at: datetime
    time_unit: str
    schedule: list[Row]
    unscheduled: list[Unscheduled]
    qualifications: list[QualificationState]


class Screen(BaseModel):
    floor: Floor
    plan: PlanPart | None
    defined_at: datetime
    behind: bool
    latest_job: Job | None
    holdup: Holdup


@router.get("/workshops/{id}/machine")
def view_machine(
    request: Request,
    workshop_id: WorkshopId,
    view: CurrentView,
    backend: TheBackend,
    machine: str,
    lot: str | None = None,
) -> Response:
    """`lot` is the one whose panel is open. It comes with all its rows and its next machine."""
    workshop, notes = view.workshop, notes_of(backend, workshop_id, view)
    pending = census_of(view).pending
    next_machine = [row.machine for row in pending.get(lot or "", [])[:1]]
    names = [n for n in dict.fromkeys([machine, *next_machine]) if n in workshop.machines]
    rows = [
        row for own in pending.values() for row in own if row.machine in names or row.lot == lot
    ]
    items = [view.dispatch(name).items[0] for name in names]
    lots = dict.fromkeys(
        [
            *(row.lot for row in rows),
            *(one for item in items for one in item.running + item.start_now),
            *([] if lot is None else [lot]),
        ]
    )
    reticles = dict.fromkeys(row.reticle for row in rows if row.reticle in workshop.reticles)
    plan = None
    if view.plan and notes:
        plan = PlanPart(
            version=view.plan.version,
            at=view.plan.at,
            time_unit=notes.time_unit,
            schedule=rows,
            unscheduled=[notes.unscheduled[one] for one in lots if one in notes.unscheduled],
            qualifications=[pair for pair in notes.lapses if pair.machine in names],
        )
    latest_job = backend.solves.latest(workshop_id)
    screen = Screen(
        floor=floor_of(view, notes, items, lots, reticles),
        plan=plan,
        defined_at=view.defined_at,
        behind=view.behind,
        latest_job=latest_job,
        holdup=holdup_of(backend, latest_job),
    )
    response = with_etag(request, screen.model_dump_json(exclude=_LEFT_OUT, exclude_none=True))
    response.headers[NOW_HEADER] = view.at.isoformat(timespec="microseconds")
    return response
