"""The compose file, with no Docker engine: its fabsched commands run as plain processes."""

import re
import socket
import subprocess
import sys

import yaml

from app.launch.embedded import embedded_queue
from app.settings import Settings
from tests.app.harness import (
    FABSCHED,
    QUICK,
    ROOT,
    START_PATIENCE,
    Client,
    environment,
    eventually,
    running,
)
from tests.app.in_process import command
from tests.app.webhooks.receiver import receiving

COMPOSE = (ROOT / "docker-compose.yml").read_text()
SERVICES = yaml.safe_load(COMPOSE)["services"]


def on_loopback(words, port):
    program = {"fabsched": FABSCHED, "python": sys.executable}[words[0]]
    return [program] + [
        word.replace("0.0.0.0", "127.0.0.1").replace("8000", str(port)) for word in words[1:]
    ]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def test_only_the_api_is_published_and_no_secret_has_a_default():
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]
    assert all("healthcheck" in service for service in SERVICES.values())
    assert set(re.findall(r"\$\{\w*PASSWORD(..)", COMPOSE)) == {":?"}


def test_one_image_is_built_and_no_service_can_fill_the_machine():
    assert [name for name, service in SERVICES.items() if "build" in service] == ["api"]
    assert SERVICES["worker"]["image"] == SERVICES["api"]["image"]
    assert SERVICES["worker"]["deploy"]["resources"]["limits"].keys() == {"cpus", "memory"}
    for service in SERVICES.values():
        assert service["logging"]["options"].keys() == {"max-size", "max-file"}


def test_every_setting_is_passed_on():
    names = {f"FABSCHED_{field.upper()}" for field in Settings.model_fields}
    optional = {name: f"${{{name}:-}}" for name in names if not name.endswith("_URL")}
    for service in ("api", "worker"):
        assert SERVICES[service]["environment"].keys() == names
        assert SERVICES[service]["environment"].items() >= optional.items()


def test_the_commands_and_health_checks_work(tmp_path, new_postgres_url):
    port = free_port()
    with embedded_queue() as redis_url, Client(f"http://127.0.0.1:{port}") as client:
        urls = {"FABSCHED_DATABASE_URL": new_postgres_url(), "FABSCHED_REDIS_URL": redis_url}
        assert SERVICES["api"]["environment"].keys() >= urls.keys()
        assert SERVICES["worker"]["environment"].keys() >= urls.keys()

        def start(name):
            variables = urls | {"FABSCHED_WEBHOOK_HOSTS": "127.0.0.1"}
            return running(on_loopback(SERVICES[name]["command"], port), tmp_path, variables)

        def is_healthy(name):
            check = on_loopback(SERVICES[name]["healthcheck"]["test"][1:], port)
            return subprocess.run(check, env=environment(**urls)).returncode == 0

        key = command("keys", "create", "admin", "--role", "write", env=urls).stdout.strip()
        with start("api"), start("worker") as (worker, _), receiving() as receiver:
            eventually(client.is_ready, START_PATIENCE)
            assert is_healthy("api") and is_healthy("worker")
            assert client.get("/v1/jobs").status_code == 401
            client.headers["Authorization"] = f"Bearer {key}"
            webhook = {"url": receiver.url, "types": ["job.ended"]}
            secret = client.post("/v1/webhooks", json=webhook).json()["secret"]
            assert client.result(client.solve(QUICK)["id"])["score"] == [0, 0, 28]
            [delivery] = eventually(lambda: receiver.verified(secret))
            assert delivery["data"]["status"] == "succeeded"
            resolve = ["resolve", "absent", "--url", str(client.base_url)]
            refusal = command(*resolve, env={"FABSCHED_API_KEY": key}).stderr
            assert "no workshop" in refusal
            worker.terminate()
            assert worker.wait(30) == 0
            assert not is_healthy("worker")
        assert not is_healthy("api")
