"""/page: what the page reads beside the API. These routes change with it, and are not public."""

from datetime import datetime
from itertools import groupby
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel

from app.backend import Backend
from app.http.dependencies import NO_NUL, TheBackend, TheCaller, TheJob, WorkshopId
from app.jobs.models import Job, JobProgress
from app.web.examples import ExampleName, example
from app.web.floor import Floor, whole_floor
from app.web.freshness import Freshness, freshness_of
from app.web.holdup import Holdup, holdup_of
from app.web.plan_notes import notes_of
from app.web.setting import Setting
from app.web.solved import setting_of_job, setting_of_plan
from app.workshops.definitions import definition_of_plan
from app.workshops.log.recent_warnings import (
    WARNINGS_LAST,
    RecentWarning,
    SkippedRows,
    skipped_rows_since,
    warnings_since,
)
from app.workshops.planning.unsolved import following_events
from app.workshops.routes.instants import instant_of
from app.workshops.routes.viewing import CurrentView
from app.workshops.rows import NoSuchWorkshop
from fabsched.schema.reading import Document

router = APIRouter(prefix="/page", include_in_schema=False)

MOST_STEPS = 500
MOST_WARNINGS = 20


class JobView(BaseModel):
    job: Job
    steps: list[JobProgress]
    holdup: Holdup


class ListedWorkshop(BaseModel):
    id: str
    defined_at: datetime
    next_solve_at: datetime | None
    follows_events: bool
    freshness: Freshness


class WorkshopList(BaseModel):
    items: list[ListedWorkshop]
    next: str | None


class Overview(BaseModel):
    floor: Floor
    defined_at: datetime
    next_solve_at: datetime | None
    plan_version: int | None
    behind: bool
    latest_job: Job | None
    holdup: Holdup


@router.get("/examples/{name}")
def get_example(name: ExampleName) -> Document:
    return example(name)


@router.get("/jobs/{id}")
def view_job(job: TheJob, backend: TheBackend) -> JobView:
    # A job that ended before steps were kept has only its last one.
    steps = backend.jobs.progress_steps(job.id) or ([job.progress] if job.progress else [])
    return JobView(job=job, steps=_thinned(steps), holdup=holdup_of(backend, job))


@router.get("/jobs/{id}/setting")
def job_setting(job: TheJob, backend: TheBackend) -> Setting:
    return setting_of_job(backend, job)


@router.get("/workshops")
def list_workshops(
    backend: TheBackend,
    caller: TheCaller,
    limit: Annotated[int, Query(ge=1, le=500)] = 50,
    cursor: Annotated[str | None, Query(pattern=NO_NUL)] = None,
) -> WorkshopList:
    page = backend.workshops.page(limit=limit, after=cursor, reach=caller.workshops)
    timers = following_events(backend.database, [summary.id for summary in page.items])
    items = [
        ListedWorkshop(
            id=summary.id,
            defined_at=summary.updated_at,
            next_solve_at=_earliest(summary.next_solve_at, timers.get(summary.id)),
            follows_events=summary.id in timers,
            freshness=freshness,
        )
        for summary in page.items
        if (freshness := _freshness(backend, summary.id))
    ]
    return WorkshopList(items=items, next=page.next)


@router.get("/workshops/{id}")
def view_workshop(workshop_id: WorkshopId, view: CurrentView, backend: TheBackend) -> Overview:
    latest_job = backend.solves.latest(workshop_id)
    return Overview(
        floor=whole_floor(view, notes_of(backend, workshop_id, view)),
        defined_at=view.defined_at,
        next_solve_at=_earliest(view.next_solve_at, view.resolve_at),
        plan_version=view.plan.version if view.plan else None,
        behind=view.behind,
        latest_job=latest_job,
        holdup=holdup_of(backend, latest_job),
    )


@router.get("/workshops/{id}/now")
def present_of(view: CurrentView) -> datetime:
    return view.at


@router.get("/workshops/{id}/warnings")
def recent_warnings(
    workshop_id: WorkshopId, view: CurrentView, backend: TheBackend
) -> list[RecentWarning]:
    return warnings_since(backend.database, workshop_id, view.at - WARNINGS_LAST, MOST_WARNINGS)


@router.get("/workshops/{id}/skipped-rows")
def skipped_rows(
    workshop_id: WorkshopId, view: CurrentView, backend: TheBackend
) -> list[SkippedRows]:
    """They stay in sight when the feed stops."""
    since = (view.state.fed_at or view.at) - WARNINGS_LAST
    return list(skipped_rows_since(backend.database, workshop_id, since))


@router.get("/workshops/{id}/setting")
def workshop_setting(
    workshop_id: WorkshopId,
    at: str,
    backend: TheBackend,
    version: Annotated[int | None, Query(ge=1, lt=10**9)] = None,
) -> Setting:
    workshop = definition_of_plan(backend.database, workshop_id, version).workshop
    return setting_of_plan(backend, workshop_id, version, instant_of(at, "/query/at", workshop))


def _freshness(backend: Backend, workshop_id: str) -> Freshness | None:
    try:
        return freshness_of(backend.views.load(workshop_id))
    except NoSuchWorkshop:  # It was deleted since it was listed.
        return None


def _earliest(*instants: datetime | None) -> datetime | None:
    return min(filter(None, instants), default=None)


def _thinned(steps: list[JobProgress]) -> list[JobProgress]:
    """Those that moved the score or the bound, or a share of them, and the last."""
    moves = [next(same) for _, same in groupby(steps, lambda s: (s.score, s.lower_bound))]
    return moves[:: len(moves) // MOST_STEPS + 1] + steps[-1:]
