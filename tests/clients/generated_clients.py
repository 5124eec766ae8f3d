"""The tutorial, through clients generated from the document. `make test-clients` runs this.

Each program beside this file takes the service's URL, and prints what it reads from the typed
answers. All three must print the same.
"""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from app.spreadsheets import XLSX
from tests.app.harness import environment
from tests.support.programs import system_program

HERE = Path(__file__).parent
TOOLS = Path(os.environ["CLIENT_TOOLS"])

TRANSCRIPT = """\
role: write
job: optimal 185, tardiness absent
files: 6 lines, PK
check: valid
weighted objective: 2 x completion_time = 350
stale definition: 412
receipt: 2 event_skipped
plan 1: L1 stepper-1, L2 stepper-2
plan 2: L2 stepper-1 15 moved
plan files: 2 lines, PK
dispatch: L1 then L2, again 304
what-if: within 7 s, L2 stepper-2, baseline 33
listed: tx-4 stepper-2 1767592920000
snapshot: 1 accepted, 0 warnings, same state
instance as a job: 33
solve with no body: succeeded
timetable: set
deleted: 404
"""


@pytest.fixture
def run(sqlite_service, tmp_path):
    """Runs a command in a folder that holds the document and the programs."""
    (tmp_path / "openapi.json").write_bytes(sqlite_service.get("/openapi.json").content)
    shutil.copytree(HERE, tmp_path, dirs_exist_ok=True)
    variables = environment(PATH=f"{TOOLS / 'bin'}{os.pathsep}{os.environ['PATH']}", no_proxy="*")

    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done

    return run


@pytest.fixture
def url(sqlite_service):
    return str(sqlite_service.base_url).rstrip("/")


def test_python(run, url):
    generated = run("openapi-python-client", "generate", "--path=openapi.json", "--meta=none")
    # It sends these files as application/octet-stream, which each of the operations takes too.
    unsupported = re.findall(
        r"(\S+) within \w+\.\s+Unsupported content type (\S+)", generated.stderr
    )
    assert generated.stderr.count("WARNING") == len(unsupported)
    assert unsupported == [
        ("/v1/jobs", XLSX),
        ("/v1/workshops/{id}", XLSX),
        ("/v1/workshops/{id}/tables/{section}", "text/csv"),
        ("/v1/workshops/{id}/tables/{section}", XLSX),
    ]
    assert run("python", "tutorial.py", url).stdout == TRANSCRIPT


def test_typescript(run, url, tmp_path):
    (tmp_path / "node_modules").symlink_to(TOOLS / "node_modules")
    run("node_modules/.bin/openapi-typescript", "openapi.json", "--output", "fabsched.d.ts")
    run("node_modules/.bin/tsc", "--strict", "--module", "nodenext", "tutorial.mts")
    assert run("node", "tutorial.mjs", url).stdout == TRANSCRIPT


def test_java(run, url, tmp_path):
    """The generator's jar has Jackson in it, so nothing is left for Maven to fetch."""
    java, javac = system_program("java"), system_program("javac")
    [jar] = TOOLS.glob("lib/*/site-packages/openapi_generator_cli/*.jar")
    generate = ["generate", "-g", "java", "--library", "native", "-i", "openapi.json", "-o", "java"]
    run(java, "-jar", jar, *generate, "-p", "openApiNullable=false")
    (tmp_path / "Generated.java").write_text(
        "package javax.annotation; public @interface Generated "
        "{ String value(); String date(); String comments(); }"
    )
    sources = [*tmp_path.glob("*.java"), *tmp_path.glob("java/src/main/**/*.java")]
    run(javac, "-proc:none", "-cp", jar, "-d", "classes", *sources)
    temporary = f"-Djava.io.tmpdir={tmp_path}"
    tutorial = run(java, temporary, "-cp", f"classes{os.pathsep}{jar}", "Tutorial", url)
    assert tutorial.stdout == TRANSCRIPT
