"""The page, the API's reference and the files that they load. None of them needs a key."""

from typing import Any

from fastapi import FastAPI, Response
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

from app.web.folders import BOKEH, STATIC, SWAGGER

# A browser asks each time whether a file has changed, so an upgrade never mixes two releases.
REVALIDATE = {"Cache-Control": "no-cache"}
# Only the service's own scripts run. Bokeh writes its styles inline.
OWN_FILES_ONLY = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; base-uri 'none'; frame-ancestors 'none'"
}


class _Files(StaticFiles):
    def file_response(self, *arguments: Any, **options: Any) -> Response:
        response = super().file_response(*arguments, **options)
        response.headers.update(REVALIDATE | OWN_FILES_ONLY)
        return response


def serve_from(api: FastAPI) -> None:
    """Every address is relative, so that a proxy can put the service below any path."""
    api.add_api_route("/", _page, methods=["GET", "HEAD"], include_in_schema=False)
    api.add_api_route("/docs", _reference, methods=["GET", "HEAD"], include_in_schema=False)
    api.mount("/static/bokeh", _Files(directory=BOKEH))
    api.mount("/static/swagger", _Files(directory=SWAGGER))
    api.mount("/static", _Files(directory=STATIC))


async def _page() -> Response:
    return FileResponse(STATIC / "index.html", headers=REVALIDATE | OWN_FILES_ONLY)


async def _reference() -> Response:
    return get_swagger_ui_html(
        openapi_url="openapi.json",
        title="fabsched API",
        swagger_js_url="static/swagger/swagger-ui-bundle.js",
        swagger_css_url="static/swagger/swagger-ui.css",
        swagger_favicon_url="static/icon.svg",
        swagger_ui_parameters={"validatorUrl": None},
    )
