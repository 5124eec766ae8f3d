import json

import pytest

from fabsched import Request, Result
from fabsched.schema.reading import parse
from tests.app.harness import EXAMPLES, TWO_WAYS
from tests.app.in_process import command
from tests.fabsched.bays import bay, lot, rows

QUICK = ["--method", "search", "--iterations", "1000", "--threads", "1"]


def fabsched(*arguments, stdin=None):
    return command(*arguments, stdin=stdin if isinstance(stdin, str) else json.dumps(stdin))


def test_version():
    assert fabsched("--version").stdout.startswith("fabsched 0.")


def test_solve_prints_tables_and_a_summary():
    instance = bay(machine={"qualifications": ["a"]}, lots=[lot(weight=1.0001), lot("y", "b")])
    run = fabsched("solve", "-", *QUICK, stdin={"instance": instance})
    lines = run.stdout.splitlines()
    assert run.exit_code == 0
    assert lines[:2] == [
        "machine  lot  family  start  end  waited_for",
        "m        x    a           0   10  release",
    ]
    assert "tardiness" not in run.stdout
    assert "y            no machine is qualified for b" in lines
    assert "warning: /instance/lots/0/weight: 1.0001 is rounded to 1" in lines
    assert "score [1, 0, 10]" in lines[-1]


@pytest.mark.parametrize(
    ("objective", "score"),
    [("makespan, overhead_time", [0, 10, 0]), ('[{"makespan": 2}]', [0, 20])],
)
def test_flags_win_over_the_requests_options(objective, score):
    request = {"instance": bay(lots=[lot()]), "options": {"method": "?", "objective": ["?"]}}
    run = fabsched("solve", "-", *QUICK, "--objective", objective, "--json", stdin=request)
    assert Result.model_validate_json(run.stdout).score == score


def test_solve_shows_lateness_and_names_the_levels():
    instance = bay(lots=[lot(due=4), lot("y")])
    lines = fabsched("solve", "-", *QUICK, stdin={"instance": instance}).stdout.splitlines()
    assert lines[:3] == [
        "machine  lot  family  start  end  tardiness  waited_for",
        "m        x    a           0   10          6  release",
        "m        y    a          10   20             machine",
    ]
    assert ["late_lots", "1"] in [line.split() for line in lines]
    assert not any("queue_time_breaches" in line for line in lines)
    assert lines[-2].endswith("unscheduled_weight, disqualifications, tardiness, completion_time")


def test_ids_are_shown_as_text():
    instance = bay(lots=[lot("[/red]\x1b[2J\n:smile:")])
    run = fabsched("solve", "-", *QUICK, stdin={"instance": instance})
    assert r"[/red]\x1b[2J\n:smile:" in run.stdout


@pytest.mark.parametrize(
    ("arguments", "stdin", "message"),
    [
        (["nowhere.json"], "", "cannot read nowhere.json: No such file or directory"),
        (["."], "", '.: the sheet "settings" is missing; in a folder it is the file settings.csv'),
        (["-"], "", "standard input: the document is empty"),
        (["-"], [], "standard input: must be an object"),
        (["-"], {"instance": bay(), "options": 3}, "standard input: /options: must be an object"),
        (["-"], {"instance": bay(), "\x1b": 3}, r"standard input: /\x1b: unknown field"),
        (["-", "--time-limit", "-1"], {"instance": bay()}, "--time-limit: must be greater than 0"),
        (["-", "--objective", "["], {"instance": bay()}, "--objective: the JSON is cut short"),
    ],
)
def test_bad_input_gets_one_line(arguments, stdin, message):
    run = fabsched("solve", *arguments, stdin=stdin)
    [line] = run.stderr.splitlines()
    assert line.startswith(f"error: {message}")
    assert (run.exit_code, run.stdout) == (2, "")


@pytest.mark.parametrize("name", ["lithography.json", "qual-runs.json"])
def test_check_accepts_what_solve_prints(name):
    result = fabsched("solve", EXAMPLES / name, *QUICK, "--json").stdout
    run = fabsched("check", EXAMPLES / name, "-", "--json", stdin=result)
    assert run.exit_code == 0
    assert json.loads(run.stdout)["metrics"] == json.loads(result)["metrics"]


def test_check_tells_a_broken_rule_from_an_unreadable_schedule():
    broken = fabsched("check", EXAMPLES / "lithography.json", "-", stdin=rows({"f1#1": 0}, "m1"))
    assert broken.exit_code == 1
    assert "f1#1 is on m1, which is not qualified for f1" in broken.stdout
    unreadable = fabsched("check", EXAMPLES / "lithography.json", "-", stdin={})
    assert unreadable.exit_code == 2
    assert unreadable.stderr == "error: standard input: /schedule: this field is required\n"


@pytest.mark.parametrize(
    "recipe", ["malapert-nattaf", "cai", "fab", "ham-fowler-cakici", "furnaces"]
)
def test_generate_prints_a_request(recipe):
    run = fabsched("generate", recipe, "--families", 7, "--seed", 3)
    request = parse(Request, json.loads(run.stdout))
    assert len(request.instance.families) == 7
    assert request.name.endswith("-s3")


def test_a_diffusion_table_shows_batches_and_no_setups():
    header, *_ = fabsched("solve", EXAMPLES / "diffusion.json", *QUICK).stdout.splitlines()
    assert header.split() == ["machine", "lot", "family", "start", "end", "batch", "waited_for"]


def test_generate_keeps_to_the_limits():
    assert fabsched("generate", "fab", "--lots", 20_001).exit_code == 2


def test_lots_that_are_left_out_are_not_passed_off_as_optimal_or_merely_late():
    instance = {
        "kind": "lithography",
        "families": [{"id": "a", "processing_time": 10}],
        "machines": [{"id": "m", "qualifications": []}],
        "lots": [{"id": "L", "family": "a", "due": 1}],
    }
    lines = command("solve", "-", stdin=json.dumps({"instance": instance})).stdout.splitlines()
    assert lines[-3] == "late_lots and tardiness count 1 of the unscheduled lots"
    assert lines[-1].startswith("no lot is placed: score [1, ")


def test_solve_lists_alternatives_and_gives_the_chosen_one():
    plain, flags = {"instance": TWO_WAYS["instance"]}, ["--trade-off", "completion_time,tardiness"]
    lines = [
        line.split() for line in fabsched("solve", "-", *flags, stdin=plain).stdout.splitlines()
    ]
    top = lines.index(["alternative", "completion_time", "tardiness"])
    assert lines[top + 1 : top + 3] == [["0", "7", "1"], ["1", "11", "0"]]
    chosen = fabsched("solve", "-", "--alternative", "0", "--json", stdin=TWO_WAYS)
    assert json.loads(chosen.stdout)["metrics"]["completion_time"] == 7
    assert "from 0 to 1" in fabsched("solve", "-", "--alternative", "2", stdin=TWO_WAYS).stderr
    assert "needs --trade-off" in fabsched("solve", "-", "--alternative", "0", stdin=plain).stderr
