"""Assemble the API."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI
from fastapi.responses import RedirectResponse

from app.api import check, health, jobs, methods, plans, workshops
from app.api.openapi import DESCRIPTION, complete_document
from app.api.problems import install_problem_handlers
from app.api.watcher import JobWatcher
from app.backend import Backend


def create_api(backend: Backend) -> FastAPI:
    watcher = JobWatcher(backend)

    @asynccontextmanager
    async def lifespan(_api: FastAPI) -> AsyncIterator[None]:
        async with watcher.listening():
            yield

    api = FastAPI(
        title="fabsched",
        version=version("fabsched"),
        description=DESCRIPTION,
        lifespan=lifespan,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    api.state.backend, api.state.watcher = backend, watcher
    install_problem_handlers(api)
    for resource in (jobs, workshops, plans, check, methods, health):
        api.include_router(resource.router)
    api.add_api_route("/", lambda: RedirectResponse("docs"), include_in_schema=False)
    complete_document(api.openapi())
    return api
