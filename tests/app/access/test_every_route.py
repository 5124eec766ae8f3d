"""Every route of the app, called with every sort of key."""

import re
from itertools import product

import pytest
from fastapi import routing
from starlette.routing import Mount

from app.access.keys import Role
from app.access.rules import RULES, is_public
from tests.app.harness import QUICK
from tests.app.in_process import api_client
from tests.app.shopfloor import definition

pytestmark = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)

# What is expected is stated here a second time, apart from the rules. Any other GET is for readers.
FOR_READERS = {"POST /v1/check"}
FOR_OPERATORS = {
    "POST /v1/workshops/{id}/events",
    "POST /v1/workshops/{id}/solve",
    "POST /v1/workshops/{id}/what-if",
    "POST /v1/jobs/{id}/cancel",
}
FOR_WRITERS = {"GET /v1/audit", "GET /v1/webhooks"}
FOR_KEYS_THAT_REACH_ALL = {"POST /v1/jobs", "GET /metrics"}
PUBLIC = {"/", "/docs", "/openapi.json", "/healthz", "/readyz"}
ADMITTED = 299


def routes_of(api):
    # Later versions of FastAPI keep an included router as one entry.
    for route in getattr(routing, "iter_route_contexts", iter)(api.routes):
        if isinstance(getattr(route, "original_route", route), Mount):
            yield "GET", f"{route.path}/file"
        else:
            yield from ((method, route.path) for method in route.methods)


def name_of(method, path):
    return f"{method.replace('HEAD', 'GET')} {path}"


def expected_status(name, role, is_scoped, owner):
    """`owner` is the workshop of what the path names, or "nobody" for a one-off job."""
    if is_scoped and owner == "theirs":
        return 404
    if is_scoped and (owner == "nobody" or name in FOR_KEYS_THAT_REACH_ALL):
        return 403
    reads = name in FOR_READERS or (name.startswith("GET") and name not in FOR_WRITERS)
    operates = name in FOR_OPERATORS and owner != "nobody"
    may = {Role.READ: reads, Role.OPERATE: reads or operates, Role.WRITE: True}
    return ADMITTED if may[role] else 403


def stop_after_the_guard(api):
    """No route runs, so none changes what the next call finds."""

    async def admit(scope, receive, send):
        await send({"type": "http.response.start", "status": ADMITTED, "headers": []})
        await send({"type": "http.response.body"})

    api.router.middleware_stack = admit


def test_every_route_has_a_rule(backend):
    routes = routes_of(api_client(backend).app)
    names = {name_of(method, path) for method, path in routes if not is_public(path)}
    assert len(names) > 40
    assert names - RULES.keys() == set(), "list it in app/access/rules.py"


def test_every_route_with_every_sort_of_key(backend):
    with api_client(backend) as client:
        jobs = {"nobody": client.post("/v1/jobs", json=QUICK).json()["id"]}
        for workshop in ("ours", "theirs"):
            client.put(f"/v1/workshops/{workshop}", json=definition()).raise_for_status()
            jobs[workshop] = client.post(f"/v1/workshops/{workshop}/solve").json()["id"]
    keys = {
        (role, is_scoped): backend.keys.create(f"{role} {is_scoped}", role, reach)
        for role, (is_scoped, reach) in product(Role, [(False, None), (True, ["ours", "later"])])
    }
    with api_client(backend) as client:
        stop_after_the_guard(client.app)
        for method, path in routes_of(client.app):
            name, ids = name_of(method, path), {None: "x"}
            if "/jobs/{id}" in path:
                ids = jobs
            elif "/workshops/{id}" in path:
                ids = {"ours": "ours", "theirs": "theirs"}
            for owner, named in ids.items():
                url = re.sub(r"{.*?}", "1", path.replace("{id}", named))
                is_open = path in PUBLIC or path.startswith("/static/")
                assert client.request(method, url).status_code == (ADMITTED if is_open else 401)
                for sort, key in keys.items():
                    answer = client.request(method, url, headers={"Authorization": f"Bearer {key}"})
                    expected = ADMITTED if is_open else expected_status(name, *sort, owner)
                    assert answer.status_code == expected, (method, path, owner, sort)


def test_a_route_with_no_rule_is_only_for_a_write_key_that_reaches_all(backend):
    sorts = [(Role.READ, None), (Role.OPERATE, None), (Role.WRITE, ["w"]), (Role.WRITE, None)]
    keys = [backend.keys.create(str(sort), *sort) for sort in sorts]
    with api_client(backend) as client:
        router = routing.APIRouter(prefix="/v1/workshops/{id}")
        router.add_api_route("/new", lambda: None)
        client.app.include_router(router)

        def statuses(url):
            headers = ({"Authorization": f"Bearer {key}"} for key in keys)
            return [
                client.get(url, headers=one, follow_redirects=False).status_code for one in headers
            ]

        assert statuses("/v1/workshops/w/new") == [403, 403, 403, 200]
        assert statuses("/v1/nothing") == [404] * 4
        assert statuses("/v1/jobs/") == [307] * 4
