"""What each route asks of a key. A route that is not listed needs a write key that reaches all."""

from enum import Enum, auto
from typing import Any, NamedTuple

from starlette.routing import compile_path

from app.access.keys import Caller, Role
from app.http.problems import Refusal
from fabsched.workshops.events.types import type_of

PUBLIC_PATHS = {"/", "/docs", "/openapi.json", "/healthz", "/readyz"}
PUBLIC_FOLDER = "/static/"
OPERATORS_EVENTS = ("lot_held", "lot_released", "lot_updated")


class Target(Enum):
    """What a route acts on, which a key must reach."""

    WORKSHOP = auto()  # The path's id names it.
    JOB = auto()  # The same. A job of no workshop counts as the service's.
    SERVICE = auto()  # Only for keys that reach all.
    OWN = auto()  # Nothing stored, or a collection that the route keeps to the caller's reach.


class Rule(NamedTuple):
    role: Role
    target: Target


UNLISTED = Rule(Role.WRITE, Target.SERVICE)

_ROUTES = {
    Rule(Role.READ, Target.OWN): [
        "GET /v1/me",
        "GET /v1/methods",
        "POST /v1/check",
        "GET /v1/jobs",
        "GET /v1/workshops",
        "GET /page/workshops",
        "GET /page/examples/{name}",
    ],
    Rule(Role.WRITE, Target.OWN): [
        "GET /v1/audit",
        "GET /v1/webhooks",
        "POST /v1/webhooks",
        "DELETE /v1/webhooks/{id}",
    ],
    Rule(Role.READ, Target.SERVICE): ["GET /metrics"],
    Rule(Role.WRITE, Target.SERVICE): ["POST /v1/jobs"],
    Rule(Role.READ, Target.JOB): [
        "GET /v1/jobs/{id}",
        "GET /v1/jobs/{id}/events",
        "GET /v1/jobs/{id}/result",
        "GET /v1/jobs/{id}/result.csv",
        "GET /v1/jobs/{id}/result.xlsx",
        "GET /page/jobs/{id}",
        "GET /page/jobs/{id}/setting",
    ],
    Rule(Role.OPERATE, Target.JOB): ["POST /v1/jobs/{id}/cancel"],
    Rule(Role.READ, Target.WORKSHOP): [
        "GET /v1/workshops/{id}",
        "GET /v1/workshops/{id}/definition.xlsx",
        "GET /v1/workshops/{id}/dispatch",
        "GET /v1/workshops/{id}/events",
        "GET /v1/workshops/{id}/instance",
        "GET /v1/workshops/{id}/plan",
        "GET /v1/workshops/{id}/plan.csv",
        "GET /v1/workshops/{id}/plan.xlsx",
        "GET /v1/workshops/{id}/plans",
        "GET /v1/workshops/{id}/plans/{version}.csv",
        "GET /v1/workshops/{id}/plans/{version}.xlsx",
        "GET /v1/workshops/{id}/plans/{version}",
        "GET /v1/workshops/{id}/qualifications",
        "GET /v1/workshops/{id}/report",
        "GET /v1/workshops/{id}/state",
        "GET /v1/workshops/{id}/tables",
        "GET /v1/workshops/{id}/visits",
        "GET /page/workshops/{id}",
        "GET /page/workshops/{id}/machine",
        "GET /page/workshops/{id}/now",
        "GET /page/workshops/{id}/setting",
        "GET /page/workshops/{id}/skipped-rows",
        "GET /page/workshops/{id}/warnings",
    ],
    Rule(Role.OPERATE, Target.WORKSHOP): [
        "POST /v1/workshops/{id}/events",  # `check_events` judges its body.
        "POST /v1/workshops/{id}/solve",
        "POST /v1/workshops/{id}/what-if",
    ],
    Rule(Role.WRITE, Target.WORKSHOP): [
        "PUT /v1/workshops/{id}",
        "DELETE /v1/workshops/{id}",
        "DELETE /v1/workshops/{id}/events/{event:path}",
        "POST /v1/workshops/{id}/tables/{section}",
        "POST /page/workshops/{id}/preview",
    ],
}
RULES = {route: rule for rule, routes in _ROUTES.items() for route in routes}
_PATTERNS = [
    (route.split()[0], compile_path(route.split()[1])[0], rule) for route, rule in RULES.items()
]


def is_public(path: str) -> bool:
    return path in PUBLIC_PATHS or path.startswith(PUBLIC_FOLDER)


def find_rule(method: str, path: str) -> tuple[Rule, str] | None:
    """The rule that lists a request's route, and the id in its path."""
    method = "GET" if method == "HEAD" else method
    for listed_method, pattern, rule in _PATTERNS:
        if listed_method == method and (match := pattern.match(path)):
            return rule, match.groupdict().get("id", "")
    return None


def check_role(caller: Caller, needed: Role, deed: str = "this") -> None:
    if not caller.role.includes(needed):
        may = "only read" if caller.role == Role.READ else "only read and operate"
        raise forbidden(f"this API key may {may}; {deed} needs the role {needed}")


def check_events(caller: Caller, document: Any) -> None:
    """One event beyond the caller's role refuses the list. Malformed ones are left to be read."""
    if caller.role != Role.WRITE and isinstance(document, list):
        for index, kind in enumerate(map(type_of, document)):
            if kind and kind not in OPERATORS_EVENTS:
                check_role(caller, Role.WRITE, f"the {kind} at /{index}")


def forbidden(detail: str) -> Refusal:
    return challenge(403, detail, "insufficient_scope")


def challenge(status: int, detail: str, error: str | None = None) -> Refusal:
    header = 'Bearer realm="fabsched"' + (f', error="{error}"' if error else "")
    return Refusal(status, detail, headers={"WWW-Authenticate": header})
