"""The wheel, installed away from the checkout, is the whole product."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.app.harness import START_PATIENCE, Client, environment, eventually, running

ROOT = Path(__file__).parents[1]
PACKAGES = ["app", "fabsched", "migrations", "worker"]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The folder that the wheel is installed in; its dependencies are this environment's."""
    wheels, target = tmp_path_factory.mktemp("wheels"), tmp_path_factory.mktemp("installed")
    python = [sys.executable, "-m"]
    subprocess.run([*python, "build", "--wheel", "--no-isolation", "-o", wheels, ROOT], check=True)
    [wheel] = wheels.iterdir()
    install = ["install", "--no-index", "--no-deps", "--no-compile", "--target", target, wheel]
    subprocess.run([*python, "pip", *install], check=True)
    return target


def sources(root):
    files = (file for package in PACKAGES for file in (root / package).rglob("*"))
    return {f.relative_to(root) for f in files if f.is_file() and "__pycache__" not in f.parts}


def test_the_wheel_holds_every_file_of_the_packages(installed):
    assert sources(installed) == sources(ROOT)


def test_the_installed_service_solves_the_example(installed, tmp_path):
    variables = {"PYTHONPATH": str(installed)}
    where = [sys.executable, "-P", "-c", "import app; print(app.__file__)"]
    assert subprocess.check_output(where, env=environment(**variables), text=True).startswith(
        str(installed)
    )
    serve = [installed / "bin" / "fabsched", "serve", "--port", "0"]
    with running(serve, tmp_path, variables) as (process, log):

        def announced_url():
            assert process.poll() is None, log.read_text()
            return log.read_text().partition("serving on ")[2].partition(" ")[0]

        url = eventually(announced_url)
        with Client(url) as service:
            eventually(service.is_ready, START_PATIENCE)
        client = [sys.executable, "examples/client.py", "examples/lithography.json", "--url", url]
        assert "score [0, 0, 159]" in subprocess.check_output(client, cwd=ROOT, text=True)
