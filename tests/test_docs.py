"""The manual's examples run as printed, its links lead somewhere, and it names what is public."""

import json
import os
import re
import signal
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
import typer

import fabsched
from app.cli import cli
from app.settings import Settings
from tests.app.harness import EXAMPLES, ROOT, START_PATIENCE, environment, eventually
from tests.support.examples import QUAL_RUNS
from tests.support.programs import system_program
from tests.support.runs import run_of

README = ROOT / "README.md"
DOCS = ROOT / "docs"
PAGES = [README, *sorted(DOCS.rglob("*.md"))]
NOTES = ROOT / "fabsched/published/README.md"
GUIDES = [
    "tutorial.md",
    "how-to/send-events.md",
    "how-to/from-exports-to-a-screen.md",
    "how-to/run-a-shift.md",
    "how-to/hold-lots-for-queue-times.md",
    "how-to/solve-a-spreadsheet.md",
]
PRINTED_URL = "http://127.0.0.1:8000"


def blocks(page, language):
    return re.findall(rf"^ *```{language}\n(.*?)^ *```", page.read_text(), re.S | re.M)


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """The files that the README names, with this environment as the one that make installs."""
    folder = tmp_path_factory.mktemp("clone")
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        (folder / name).symlink_to(ROOT / name)
    (folder / "examples").symlink_to(EXAMPLES)
    (folder / ".venv").mkdir()
    (folder / ".venv" / "bin").symlink_to(Path(sys.executable).parent)
    (folder / ".venv" / ".installed").touch()
    return folder


def shell(script, folder):
    for program in {"curl", "make"}.intersection(script.split()):
        system_program(program)
    variables = environment(no_proxy="127.0.0.1", PATH=f"{folder}/.venv/bin:{os.environ['PATH']}")
    return subprocess.check_output(["bash", "-ec", script], cwd=folder, env=variables, text=True)


@pytest.fixture(scope="module")
def url(clone):
    """The service that the README's first command starts, once it has solved its example."""
    system_program("make")
    run = blocks(README, "sh")[0].splitlines()[0]
    log = clone / "log"
    with log.open("w") as output:
        options = {"stdout": output, "stderr": output, "start_new_session": True}
        make = subprocess.Popen(run, shell=True, cwd=clone, env=environment(PORT="0"), **options)
    try:
        eventually(lambda: make.poll() is not None or "159]" in log.read_text(), START_PATIENCE)
        assert "score [0, 0, 159]" in log.read_text()
        yield re.search(r"serving on (\S+)", log.read_text())[1]
    finally:
        os.killpg(make.pid, signal.SIGINT)
        make.wait(30)


@pytest.mark.xdist_group("manual")
def test_the_readme(clone, url):
    commands, curl, without_a_server = blocks(README, "sh")
    _, test = commands.splitlines()
    assert "pytest" in shell(test.replace("make", "make --dry-run"), clone)

    answers = shell(curl.replace(PRINTED_URL, url), clone)
    assert '{"status":"optimal","score":[0,0,159]' in answers

    assert "optimal: score [0, 627]" in shell(without_a_server, clone)
    assert (clone / "schedule.html").read_text().startswith("<!doctype html>")


@pytest.mark.xdist_group("manual")
@pytest.mark.parametrize("name", GUIDES)
def test_a_guide_prints_what_it_shows(name, clone, url):
    """A text block shows output of the commands before it, with ... for what it leaves out."""
    steps = re.findall(
        r"^ *```sh\n(.*?)^ *```\n(?:(?:(?!```).)*```text\n(.*?)^```)?",
        (DOCS / name).read_text(),
        re.S | re.M,
    )
    script = "printf '\\0'\n".join(commands for commands, _ in steps)
    outputs = shell(script.replace(PRINTED_URL, url), clone).split("\0")
    assert any(shown for _, shown in steps)
    for (_, shown), output in zip(steps, outputs, strict=True):
        assert '"type":"about:blank"' not in output  # curl exits with 0 on an HTTP error.
        for part in re.split(r"\.\.\.|\n", shown):
            assert part in output


def test_measuring_the_gain(clone):
    _, history, replay, random_days = blocks(DOCS / "how-to/measure-the-gain.md", "sh")
    assert "which is close" in shell(history + replay, clone)
    assert "cycle_time" in shell(random_days.replace("--days 1", "--days 0.1"), clone)


def test_the_python_example(capsys):
    [example] = blocks(DOCS / "reference/python.md", "python")
    exec(example, {})
    assert len(capsys.readouterr().out.splitlines()) == 4


def test_the_method_in_the_architecture():
    source, _ = blocks(DOCS / "explanation/architecture.md", "python")
    exec(textwrap.dedent(source), names := {})
    run = run_of({"instance": QUAL_RUNS})
    names["oldest_first"](run)
    assert len(run.best.schedule) == 35


@pytest.mark.parametrize(
    ("kind", "completion_time"), [("lithography", 28), ("diffusion", 36), ("area", 1400)]
)
def test_the_requests_in_the_reference(kind, completion_time):
    requests = map(json.loads, blocks(DOCS / "reference/instance.md", "json"))
    [instance] = [each["instance"] for each in requests if each["instance"]["kind"] == kind]
    assert fabsched.solve(instance).metrics.completion_time == completion_time


@pytest.mark.parametrize("page", [*PAGES, NOTES], ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    listed = re.findall(r"\]\((docs/[^)#]*\.md)", README.read_text())
    assert {README, *(ROOT / file for file in listed)} == set(PAGES)


def named_in(page):
    """The words that a page of the reference sets as code."""
    text = re.sub(r"```.*?```", "", (DOCS / "reference" / page).read_text(), flags=re.S)
    return set(re.findall(r"[\w-]+", " ".join(re.findall(r"`([^`]+)`", text))))


def commands_and_flags(command):
    yield from (flag for each in command.params for flag in each.opts if flag.startswith("--"))
    for name, subcommand in getattr(command, "commands", {}).items():
        yield name
        yield from commands_and_flags(subcommand)


def test_the_reference_names_every_python_name():
    assert set(fabsched.__all__) <= named_in("python.md")


def test_the_reference_names_every_command_flag_and_setting():
    settings = [f"FABSCHED_{name.upper()}" for name in Settings.model_fields]
    assert {*commands_and_flags(typer.main.get_command(cli)), *settings} <= named_in("commands.md")


def test_the_reference_names_every_field_of_a_request():
    models = fabsched.Request.model_json_schema()["$defs"].values()
    fields = {name for model in models for name in model.get("properties", {})}
    assert fields <= named_in("instance.md")


def test_the_reference_explains_every_warning_and_violation():
    def found(pattern, *globs):
        files = (file for glob in globs for file in ROOT.glob(glob))
        return {code for file in files for code in re.findall(pattern, file.read_text())}

    made = r'(?:(?:Notice|Warning)\(.*code=|_notice\(|add_warning\(.*, )"(\w+)"[,)]'
    paired = r'"([a-z]+_[a-z_]+)", f?"[^" ]+ '  # a code, then a sentence
    codes = found(made, "app/**/*.py", "fabsched/**/*.py")
    codes |= found(paired, "fabsched/rules/*.py", "fabsched/api/checking.py")
    assert {"rounded", "superseded", "date_capped", "mixed_families", "missing_step"} <= codes
    assert codes <= named_in("codes.md") | named_in("events.md")


def test_the_reference_names_every_audit_action():
    sources = "".join(file.read_text() for file in ROOT.glob("app/**/*.py"))
    actions = set(re.findall(r'"((?:workshop|event|key|webhook|anonymous)\.[a-z]+ed)"', sources))
    page = (DOCS / "reference/http.md").read_text()
    assert "key.revoked" in actions
    assert {action for action in actions if f"`{action}`" not in page} == set()


def test_the_reference_names_every_route(sqlite_service):
    page = (DOCS / "reference/http.md").read_text().replace(" /{id}", " /v1/workshops/{id}")
    named = set(re.findall(r"`([A-Z]+) (/[^`?]*)", re.sub(r"{\w+}|\.xlsx", "", page)))
    routes = {
        (method.upper(), re.sub(r"{\w+}|\.csv|\.xlsx", "", path))
        for path, methods in sqlite_service.get("/openapi.json").json()["paths"].items()
        for method in methods
    }
    assert routes <= named
