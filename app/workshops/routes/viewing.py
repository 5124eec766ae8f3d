"""The view of a workshop that a route asks for by annotating a parameter."""

from functools import partial
from typing import Annotated

from fastapi import Depends
from fastapi.concurrency import run_in_threadpool

from app.http import slots
from app.http.dependencies import TheBackend, WorkshopId
from app.workshops.routes.instants import At, instant_of
from app.workshops.views import WorkshopView


async def _view_at(workshop_id: WorkshopId, backend: TheBackend, at: At = None) -> WorkshopView:
    asked = None if at is None else partial(instant_of, at, "/query/at")
    if view := await run_in_threadpool(backend.views.cached, workshop_id, asked):
        return view
    return await slots.loading(workshop_id).run(partial(backend.views.load, workshop_id, asked))


async def _current_view(workshop_id: WorkshopId, backend: TheBackend) -> WorkshopView:
    return await _view_at(workshop_id, backend)


ViewAt = Annotated[WorkshopView, Depends(_view_at)]
CurrentView = Annotated[WorkshopView, Depends(_current_view)]
