"""The command line and the API, called in the test's own process."""

from fastapi.testclient import TestClient
from typer.testing import CliRunner

from app.cli import cli
from app.http.application import create_api
from app.upkeep.replays import Replays


def command(*arguments, stdin=None, env=None):
    return CliRunner(env=env).invoke(cli, list(map(str, arguments)), stdin, catch_exceptions=False)


def catch_up(backend):
    """Do upkeep's work, until none is left."""
    replays = Replays(backend)
    while replays.advance():
        pass


def api_client(backend, beyond_loopback=False, **options):
    api = create_api(backend, beyond_loopback=beyond_loopback)
    return TestClient(api, "http://localhost", **options)
