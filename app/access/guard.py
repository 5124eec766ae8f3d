"""Who may call what: holders of keys, or with no key configured, this machine's own programs."""

from dataclasses import dataclass
from functools import partial
from ipaddress import ip_address
from urllib.parse import urlsplit

from fastapi import Request
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from app.access.keyring import Keyring
from app.access.keys import Caller, Role, digest_of
from app.database.connections import UNAVAILABLE
from app.http.problems import Refusal, respond

PUBLIC_PATHS = {"/", "/docs", "/openapi.json", "/healthz", "/readyz"}
PUBLIC_FOLDER = "/static/"


def role_needed(method: str, path: str) -> Role | None:
    if path in PUBLIC_PATHS or path.startswith(PUBLIC_FOLDER):
        return None
    changes_nothing = method in ("GET", "HEAD", "OPTIONS") or path == "/v1/check"
    return Role.READ if changes_nothing else Role.WRITE


@dataclass
class AccessGuard:
    """Middleware, so that no route can be left out and no refused body is read."""

    app: ASGIApp
    keyring: Keyring
    beyond_loopback: bool

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self.app
        if scope["type"] == "http":
            request = Request(scope)
            # For answers that stream, which must end when their key is revoked.
            request.state.is_still_allowed = partial(self._is_still_allowed, request.headers)
            try:
                needed = role_needed(request.method, scope["path"])
                request.state.caller = await self._admit(request.headers, needed)
            except (Refusal, *UNAVAILABLE) as error:
                answer = await respond(request, error)
        await answer(scope, receive, send)

    async def _admit(self, headers: Headers, needed: Role | None) -> Caller | None:
        """None if the request is let in with no key."""
        foreign = None if self.beyond_loopback else _foreign_sign(headers)
        if needed is None and foreign is None:
            return None
        if self.beyond_loopback or (await self.keyring.access()).needs_key:
            if needed:
                return await self._check_key(headers, needed)
        elif foreign:
            raise Refusal(403, f"{foreign}; with no API key, only this machine is served")
        return None

    async def _is_still_allowed(self, headers: Headers) -> bool:
        callers, needs_key = await self.keyring.latest_access()
        return _digest_in(headers) in callers or not (needs_key or self.beyond_loopback)

    async def _check_key(self, headers: Headers, needed: Role) -> Caller:
        if (digest := _digest_in(headers)) is None:
            raise _challenge(401, "send an API key as `Authorization: Bearer KEY`")
        caller = (await self.keyring.access()).callers.get(digest)
        if caller is None:  # It may be brand new.
            caller = (await self.keyring.access(max_age=0)).callers.get(digest)
        if caller is None:
            raise _challenge(401, "this API key is unknown or revoked", "invalid_token")
        if needed == Role.WRITE and caller.role != Role.WRITE:
            raise _challenge(403, "this API key may only read", "insufficient_scope")
        return caller


def _digest_in(headers: Headers) -> str | None:
    scheme, _, key = headers.get("authorization", "").partition(" ")
    return digest_of(key.strip()) if scheme.lower() == "bearer" else None


def _challenge(status: int, detail: str, error: str | None = None) -> Refusal:
    challenge = 'Bearer realm="fabsched"' + (f', error="{error}"' if error else "")
    return Refusal(status, detail, headers={"WWW-Authenticate": challenge})


def _foreign_sign(headers: Headers) -> str | None:
    """What shows that a request comes from another site's page or from another machine."""
    host = headers.get("host", "localhost").lower()
    if not _names_loopback(host):
        return "the Host header must be localhost or a loopback address"
    if headers.get("origin", f"http://{host}").lower() != f"http://{host}":
        return "the Origin header names another site"
    is_from_elsewhere = headers.get("sec-fetch-site") in ("cross-site", "same-site")
    if is_from_elsewhere and headers.get("sec-fetch-dest") != "document":  # A link may be followed.
        return "another site's page sent this request"
    if "forwarded" in headers or "x-forwarded-for" in headers:
        return "a proxy forwarded this request"
    return None


def _names_loopback(host: str) -> bool:
    try:
        name = urlsplit(f"//{host}").hostname or ""
        return name == "localhost" or ip_address(name).is_loopback
    except ValueError:
        return False
