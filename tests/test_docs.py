"""The manual's examples run as printed, and its links lead somewhere."""

import json
import os
import re
import signal
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import fabsched
from tests.app.harness import EXAMPLES, ROOT, START_PATIENCE, environment, eventually
from tests.support.examples import QUAL_RUNS
from tests.support.runs import run_of

README = ROOT / "README.md"
PAGES = [README, *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^ *```{language}\n(.*?)^ *```", page.read_text(), re.S | re.M)


@pytest.fixture
def clone(tmp_path):
    """The files that the README names, with this environment as the one that make installs."""
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        (tmp_path / name).symlink_to(ROOT / name)
    (tmp_path / "examples").symlink_to(EXAMPLES)
    (tmp_path / ".venv").mkdir()
    (tmp_path / ".venv" / "bin").symlink_to(Path(sys.executable).parent)
    (tmp_path / ".venv" / ".installed").touch()
    return tmp_path


def shell(script, folder):
    variables = environment(no_proxy="127.0.0.1")
    return subprocess.check_output(["bash", "-ec", script], cwd=folder, env=variables, text=True)


def test_the_readme(clone):
    commands, curl, without_a_server = blocks(README, "sh")
    run, test = commands.splitlines()
    assert "pytest" in shell(test.replace("make", "make --dry-run"), clone)

    log = clone / "log"
    with log.open("w") as output:
        options = {"stdout": output, "stderr": output, "start_new_session": True}
        make = subprocess.Popen(run, shell=True, cwd=clone, env=environment(PORT="0"), **options)
    try:
        eventually(lambda: make.poll() is not None or "159" in log.read_text(), START_PATIENCE)
        assert "score [0, 0, 159]" in log.read_text()
        url = re.search(r"serving on (\S+)", log.read_text())[1]
        answers = shell(curl.replace("http://127.0.0.1:8000", url), clone)
    finally:
        os.killpg(make.pid, signal.SIGINT)
        make.wait(30)
    assert '{"status":"optimal","score":[0,0,159]' in answers

    assert "optimal: score [0, 627]" in shell(without_a_server, clone)
    assert (clone / "schedule.html").read_text().startswith("<!doctype html>")


def test_the_python_example(capsys):
    [example] = blocks(ROOT / "docs" / "python.md", "python")
    exec(example, {})
    assert len(capsys.readouterr().out.splitlines()) == 4


def test_the_method_in_the_architecture():
    source, _ = blocks(ROOT / "docs" / "architecture.md", "python")
    exec(textwrap.dedent(source), names := {})
    run = run_of({"instance": QUAL_RUNS})
    names["oldest_first"](run)
    assert len(run.best.schedule) == 35


@pytest.mark.parametrize(("name", "completion_time"), [("model.md", 28), ("diffusion.md", 36)])
def test_the_requests_in_the_model(name, completion_time):
    request = json.loads(blocks(ROOT / "docs" / name, "json")[0])
    assert fabsched.solve(request["instance"]).metrics.completion_time == completion_time


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
