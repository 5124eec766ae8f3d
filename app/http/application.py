"""Assemble the API."""

from collections import Counter
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import APIRouter, Depends, FastAPI
from fastapi.routing import APIRoute
from starlette.types import ASGIApp

from app.access import routes as access
from app.access.guard import AccessGuard
from app.access.keyring import Keyring
from app.backend import Backend
from app.http import health
from app.http.addresses import require_readable_address
from app.http.openapi import DESCRIPTION, Json, complete_document
from app.http.problems import install_problem_handlers
from app.http.proxy import RootPath
from app.http.tracing import Tracing, describe_headers
from app.http.watcher import Watcher
from app.jobs.routes import check, jobs, methods
from app.monitoring.readings import Readings
from app.web import assets, exports, screen, template, views
from app.webhooks import routes as webhooks
from app.workshops.routes import definitions as workshops
from app.workshops.routes import deleting, plans, reports, tables, what_if
from app.workshops.routes import events as workshop_events
from app.workshops.routes import state as workshop_state

WORKSHOP_RESOURCES = (
    workshops,
    deleting,
    workshop_events,
    tables,
    workshop_state,
    plans,
    what_if,
    reports,
)


class _Api(FastAPI):
    def build_middleware_stack(self) -> ASGIApp:
        """Middleware that is added in the usual way never sees a 500."""
        return Tracing(super().build_middleware_stack(), self.state.refusals)

    def openapi(self) -> Json:
        """Made when it is first asked for, so that the service starts sooner."""
        if not self.openapi_schema:
            document = super().openapi()
            complete_document(document)
            describe_headers(document)
        return super().openapi()


def create_api(backend: Backend, *, beyond_loopback: bool = False) -> FastAPI:
    """An API that listens beyond loopback asks for a key even when none exists."""
    watcher = Watcher(backend)
    root_path = backend.settings.root_path

    @asynccontextmanager
    async def lifespan(_api: FastAPI) -> AsyncIterator[None]:
        async with watcher.listening():
            yield

    api = _Api(
        title="fabsched",
        version=version("fabsched"),
        description=DESCRIPTION,
        servers=[{"url": root_path}] if root_path else None,
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        dependencies=[Depends(require_readable_address)],
        generate_unique_id_function=lambda route: route.name,
    )
    api.state.backend, api.state.watcher = backend, watcher
    api.state.refusals, api.state.disk_was_full = Counter(), False
    api.state.readings = Readings(backend.database)
    install_problem_handlers(api)
    api.add_middleware(AccessGuard, Keyring(backend.keys), beyond_loopback)
    api.add_middleware(RootPath, root_path)
    for resource in (
        jobs,
        *WORKSHOP_RESOURCES,
        check,
        methods,
        access,
        webhooks,
        health,
        template,
        views,
        screen,
        exports,
    ):
        api.include_router(resource.router)
        _add_head_routes(api, resource.router)
    assets.serve_from(api)
    return api


def _add_head_routes(api: FastAPI, router: APIRouter) -> None:
    """FastAPI does not answer HEAD on a GET route. The server leaves the body out."""
    for route in router.routes:
        if isinstance(route, APIRoute) and route.methods == {"GET"}:
            api.add_api_route(
                route.path,
                route.endpoint,
                methods=["HEAD"],
                dependencies=route.dependencies,
                include_in_schema=False,
            )
