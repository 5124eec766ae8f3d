"""The service below a path of a real nginx, set up as the manual says."""

import re
import socket
import time
from contextlib import closing
from http.client import HTTPConnection

import pytest
from playwright.sync_api import expect

from tests.app.harness import QUICK, ROOT, Client, eventually, running, serving
from tests.app.in_process import api_client, command
from tests.app.shopfloor import definition
from tests.app.web.looking import press, visit
from tests.support.programs import system_program

CONFIGURATION = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {{}}
http {{
    access_log off;
    client_body_temp_path body; proxy_temp_path proxy;
    fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
    server {{ listen 127.0.0.1:{port}; {location} }}
}}
"""


@pytest.fixture(scope="module")
def upstream(tmp_path_factory):
    """A service with a root path, and its key."""
    folder, no_server = tmp_path_factory.mktemp("upstream"), {"FABSCHED_DATABASE_URL": None}
    create = ["keys", "create", "mes", "--role", "write", "--data-dir", folder / ".fabsched"]
    key = command(*create, env=no_server).stdout.strip()
    with serving(folder, FABSCHED_ROOT_PATH="/fabsched") as service:
        yield service, key


@pytest.fixture(params=["/", ""], ids=["prefix removed", "prefix kept"])
def proxied(request, tmp_path):
    program = system_program("nginx")
    service, key = request.getfixturevalue("upstream")
    manual = (ROOT / "docs/how-to/deploy.md").read_text()
    [location] = re.findall(r"```nginx\n(.*?)```", manual, re.S)
    location = location.replace(":8000/", f":{service.base_url.port}{request.param}")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    (tmp_path / "nginx.conf").write_text(CONFIGURATION.format(port=port, location=location))
    nginx = [program, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"]
    with running(nginx, tmp_path, {}), Client(f"http://127.0.0.1:{port}/fabsched") as client:
        eventually(client.is_ready)
        client.headers["Authorization"] = f"Bearer {key}"
        yield client


def test_locations_and_redirects_stay_below_the_path(proxied):
    workshop = proxied.new_workshop(definition())
    for accepted in (proxied.post("/v1/jobs", json=QUICK), proxied.post(f"{workshop}/solve")):
        assert accepted.headers["Location"] == f"/fabsched/v1/jobs/{accepted.json()['id']}"
        events = proxied.get(accepted.url.join(accepted.headers["Location"] + "/events"))
        assert '"status":"succeeded"' in events.text
    for path, target in [("v1/jobs/?limit=1", "v1/jobs?limit=1"), ("docs/", "docs")]:
        assert proxied.get(path).next_request.url == f"{proxied.base_url}{target}"


def test_keys_guard_the_same_routes(proxied):
    del proxied.headers["Authorization"]
    assert proxied.get("/openapi.json").json()["servers"] == [{"url": "/fabsched"}]
    assert proxied.get("/v1/jobs").status_code == proxied.head("/metrics").status_code == 401


def test_the_page_and_the_reference_work(page, proxied):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    visit(page, proxied)
    page.get_by_label("Key", exact=True).fill(proxied.headers["Authorization"].split()[1])
    page.keyboard.press("Enter")
    press(page, "Lithography, 10 lots")
    expect(page.locator(".solver")).to_contain_text("159")
    page.get_by_role("link", name="API", exact=True).click()
    page.get_by_text("Is Alive").click()
    press(page, "Try it out")
    with page.expect_response(re.compile("healthz")) as answer:
        press(page, "Execute")
    assert answer.value.ok
    assert all(url.startswith(str(proxied.base_url)) for url in asked if url.startswith("http"))


def test_an_idle_connection_outlasts_the_five_seconds_of_uvicorn(upstream):
    with closing(HTTPConnection("127.0.0.1", upstream[0].base_url.port)) as connection:
        for pause in (0, 5.5):
            time.sleep(pause)
            connection.request("GET", "/healthz")
            assert connection.getresponse().read() == b'{"status":"ok"}'


@pytest.mark.parametrize(
    ("root_path", "path", "target"),
    [
        ("/fab", "/fab", "/fab/"),
        ("/fab", "/fab/v1/jobs//", "/fab/v1/jobs"),
        ("/v1", "/v1/v1/jobs/", "/v1/v1/jobs"),
        ("", "/v1/workshops/a%3Fb:%23/?at=%2B", "/v1/workshops/a%3Fb:%23?at=%2B"),
    ],
)
def test_a_redirect_changes_only_the_final_slash(backend, root_path, path, target):
    backend.settings.root_path = root_path
    with api_client(backend, follow_redirects=False) as client:
        assert client.get(path).next_request.url.raw_path.decode() == target
        assert client.get("/v1/jobs").status_code == 200


def test_an_encoded_final_slash_is_part_of_a_name(backend):
    with api_client(backend, follow_redirects=False) as client:
        for path in ("/v1/jobs%2F", "/v1/workshops/w%2f", "/v1/workshops/w%2F/"):
            answer = client.get(path)
            assert answer.status_code == 404
            assert "no such route" in answer.json()["detail"]
        assert "workshop" in client.delete("/v1/workshops/w/events/a%2F").json()["detail"]
