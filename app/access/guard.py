"""Who may call what: holders of keys, or with no key configured, this machine's own programs."""

from dataclasses import dataclass
from functools import partial
from ipaddress import ip_address
from urllib.parse import urlsplit

from fastapi import Request
from starlette.datastructures import Headers
from starlette.routing import Match
from starlette.types import ASGIApp, Receive, Scope, Send

from app.access.keyring import Keyring
from app.access.keys import Caller, Role, digest_of
from app.access.rules import (
    UNLISTED,
    Rule,
    Target,
    challenge,
    check_role,
    find_rule,
    forbidden,
    is_public,
)
from app.database.connections import UNAVAILABLE
from app.http.dependencies import job_named
from app.http.problems import Refusal, respond
from app.logs import key_name
from app.workshops.rows import NoSuchWorkshop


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
                caller = await self._identify(request.headers, is_public(scope["path"]))
                request.state.caller = caller
                if caller:
                    key_name.set(caller.name)
                    await _authorize(request, caller)
            except (Refusal, NoSuchWorkshop, *UNAVAILABLE) as error:
                answer = await respond(request, error)
        await answer(scope, receive, send)

    async def _identify(self, headers: Headers, is_for_all: bool) -> Caller | None:
        """None if the request is let in with no key."""
        foreign = None if self.beyond_loopback else _foreign_sign(headers)
        if is_for_all and foreign is None:
            return None
        if self.beyond_loopback or (await self.keyring.access()).needs_key:
            if not is_for_all:
                return await self._check_key(headers)
        elif foreign:
            raise Refusal(403, f"{foreign}; with no API key, only this machine is served")
        return None

    async def _is_still_allowed(self, headers: Headers) -> bool:
        callers, needs_key = await self.keyring.latest_access()
        return _digest_in(headers) in callers or not (needs_key or self.beyond_loopback)

    async def _check_key(self, headers: Headers) -> Caller:
        if (digest := _digest_in(headers)) is None:
            raise challenge(401, "send an API key as `Authorization: Bearer KEY`")
        caller = (await self.keyring.access()).callers.get(digest)
        if caller is None:  # It may be brand new.
            caller = (await self.keyring.access(max_age=0)).callers.get(digest)
        if caller is None:
            raise challenge(401, "this API key is unknown or revoked", "invalid_token")
        return caller


async def _authorize(request: Request, caller: Caller) -> None:
    """What lies in a workshop beyond the key's reach gets the answer of what does not exist."""
    rule, named = find_rule(request.method, request.scope["path"]) or (_default_rule(request), "")
    role, target = rule
    if target == Target.WORKSHOP and not caller.reaches(named):
        raise NoSuchWorkshop(named)
    if target == Target.JOB and (caller.workshops is not None or caller.role == Role.OPERATE):
        job = await job_named(request.app.state.backend, named, caller)
        if job.workshop is None:  # A one-off job, which only a write key may cancel.
            target = Target.SERVICE
            role = Role.READ if role == Role.READ else Role.WRITE
    if target == Target.SERVICE and not caller.reaches(None):
        raise forbidden("this API key reaches only its own workshops")
    check_role(caller, role)


def _default_rule(request: Request) -> Rule:
    """With no route, the router only refuses or redirects, and any key may learn which."""
    matches = (route.matches({**request.scope})[0] for route in request.app.routes)
    return UNLISTED if Match.FULL in matches else Rule(Role.READ, Target.OWN)


def _digest_in(headers: Headers) -> str | None:
    scheme, _, key = headers.get("authorization", "").partition(" ")
    return digest_of(key.strip()) if scheme.lower() == "bearer" else None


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
