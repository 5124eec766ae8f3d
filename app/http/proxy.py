"""Keeps the addresses in answers right when a proxy serves the API below a path."""

from dataclasses import dataclass
from http import HTTPStatus
from urllib.parse import quote

from fastapi import HTTPException, Request
from fastapi.responses import RedirectResponse
from starlette.datastructures import MutableHeaders
from starlette.routing import Match
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.http.problems import respond

URL_SIGNS = "%/?:@!$&'()*+,;="


@dataclass
class RootPath:
    """Middleware that takes the root path off a request, if it is there, and adds it to `Location`.

    ASGI's own `root_path` stays empty, so routes and access rules see one path for a resource.
    """

    app: ASGIApp
    root_path: str

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        if self._has_root_path(scope):
            path = scope["path"].removeprefix(self.root_path)
            raw_path = scope["raw_path"].removeprefix(self.root_path.encode())
            scope.update(path=path, raw_path=raw_path)  # In place, so outer layers see the route.

        async def send_located(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if message["status"] == HTTPStatus.TEMPORARY_REDIRECT:
                    headers["Location"] = self._slash_redirect(scope)
                elif headers.get("Location", "").startswith("/"):
                    headers["Location"] = self.root_path + headers["Location"]
            await send(message)

        # The page's relative addresses need a slash after the root path.
        answer = self.app if scope["path"] else RedirectResponse("/")
        # The router would take an encoded slash for a spare one, and redirect for ever.
        if scope["raw_path"].rstrip(b"/").upper().endswith(b"%2F") and not _has_route(scope):
            answer = await respond(Request(scope), HTTPException(HTTPStatus.NOT_FOUND))
        await answer(scope, receive, send_located)

    def _has_root_path(self, scope: Scope) -> bool:
        if not (self.root_path and f"{scope['path']}/".startswith(f"{self.root_path}/")):
            return False
        # A root path such as /v1 also starts the API's own paths.
        return not _has_route(scope)

    def _slash_redirect(self, scope: Scope) -> str:
        """The request's address with its final slash dropped or added, the API's only redirect.

        It names no scheme or host, since only the client knows which it used.
        """
        path, query = (quote(scope[part], URL_SIGNS) for part in ("raw_path", "query_string"))
        bare = path.rstrip("/")
        if path == f"{bare}/" and not self.root_path:
            target = f"../{bare.rpartition('/')[2]}"  # Right even below a prefix that is not set.
        else:
            target = self.root_path + (f"{path}/" if path == bare else bare)
        return f"{target}?{query}" if query else target


def _has_route(scope: Scope) -> bool:
    return any(route.matches({**scope})[0] != Match.NONE for route in scope["app"].routes)
