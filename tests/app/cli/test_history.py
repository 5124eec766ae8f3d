import json
from datetime import datetime, timedelta

import pytest
from openpyxl import Workbook

from fabsched.simulation import POLICIES
from tests.app.in_process import command

HEADER = "lot,family,machine,ready_at,started_at,finished_at"
WORKSHOP = {
    "instance": {
        "kind": "lithography",
        "families": [{"id": name, "processing_time": 20, "setup_time": 5} for name in "ab"],
        "machines": [{"id": "m", "qualifications": ["a", "b"]}],
    },
    "options": {"iterations": 200},
}
# One lot comes twice. They stay for 30, 45 and 40 minutes.
ROWS = [("L1", "a", "m", 0, 0, 30), ("L2", "b", "m", 10, 35, 55), ("L1", "b", "m", 40, 55, 80)]


def at(minutes):
    return datetime(2026, 3, 2, 6) + timedelta(minutes=minutes)


def table(rows, header=HEADER, spell=datetime.isoformat):
    cells = ([spell(at(c)) if isinstance(c, int) else c for c in row] for row in rows)
    return "\n".join([header, *map(",".join, cells), ""])


@pytest.fixture
def file(tmp_path):
    def write(name, content):
        (tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content))
        return tmp_path / name

    return write


@pytest.fixture
def replay(file):
    def run(history, *flags, workshop=WORKSHOP):
        history = file("h.csv", history) if isinstance(history, str) else history
        outcome = command(
            "simulate", file("w.json", workshop), "--history", history, "--json", *flags
        )
        assert outcome.exit_code == 0, outcome.stderr
        return json.loads(outcome.stdout) | {"stderr": outcome.stderr}

    return run


def test_a_history_of_first_come_first_served_replays_exactly(replay):
    found = replay(table(ROWS))
    assert list(found["means"]) == ["as run", *POLICIES]
    assert found["means"]["as run"] == found["means"]["first come first served"]
    assert found["means"]["as run"]["cycle_time"] == pytest.approx(115 / 3)
    assert (found["scenario"]["notice"], found["replay_check"]["is_far_off"]) == (0, False)


def test_an_outage_explains_a_gap_that_is_otherwise_warned_of(replay, file):
    history = table([("L1", "a", "m", 0, 0, 50), ("L2", "a", "m", 10, 150, 170)])
    assert "far off" in replay(history)["stderr"]
    outages = [("m", 10, 40), ("m", 50, 100), ("m", 90, 150), ("x", 0, 5)]
    found = replay(history, "--downtime", file("d.csv", table(outages, "machine,start,end")))
    assert found["replay_check"]["difference"] == 0
    assert found["means"]["as run"]["utilisation"] == pytest.approx(40 / 170)
    assert 'unknown machine "x"' in found["stderr"]


def test_the_services_answer_serves_as_the_definition(replay):
    answer = {"id": "litho", "origin": at(0).isoformat(), "definition": WORKSHOP}
    assert replay(table(ROWS), workshop=answer) == replay(table(ROWS))


@pytest.mark.parametrize("header", ["ID,RECIPE,EQP,IN,START,END", "lot,RECIPE,EQP,IN,START,END"])
def test_other_column_names_point_to_the_mapping(file, header):
    outcome = command("infer", file("h.csv", table(ROWS, header)))
    assert outcome.exit_code == 2
    assert "give --mapping" in outcome.stderr


def test_setups_may_be_included(replay):
    rows = [ROWS[0], ("L2", "b", "m", 10, 30, 55), ROWS[2]]
    assert replay(table(rows), "--setups-included")["means"] == replay(table(ROWS))["means"]


def test_a_backlog_from_before_the_history_keeps_its_wait(replay):
    found = replay(table([("L1", "a", "m", -600, 0, 20), ("L2", "a", "m", -500, 20, 40)]))
    assert {metrics["cycle_time"] for metrics in found["means"].values()} == {580}


def test_a_definition_of_another_date_keeps_its_downtime(replay):
    window = {"start": at(30).isoformat(), "end": at(90).isoformat()}
    machine = {"id": "m", "qualifications": ["a", "b"], "downtime": [window], "down": True}
    instance = WORKSHOP["instance"] | {"origin": "2026-06-01T00:00Z", "machines": [machine]}
    rows = [("L1", "a", "m", 0, 0, 20), ("L2", "a", "m", 15, 90, 110)]
    found = replay(table(rows), workshop=WORKSHOP | {"instance": instance})
    assert {metrics["cycle_time"] for metrics in found["means"].values()} == {57.5}


def test_faulty_rows_are_counted_and_named(replay):
    faulty = {
        "overlap": ("X1", "b", "m", 70, 70, 100),
        "missing_time": ("X2", "a", "m", 0, "", 30),
        "unknown_machine": ("X3", "a", "other", 0, 0, 30),
        "unknown_family": ("X4", "z", "m", 0, 0, 30),
        "ends_before_start": ("X5", "a", "m", 0, 30, 10),
        "missing_ready_at": ("X6", "b", "m", "", 100, 120),
        "duplicate": ROWS[0],
    }
    found = replay(table([*ROWS, *faulty.values()]))
    history = found["history"]
    assert (history["rows"], history["visits"], set(history["findings"])) == (10, 5, set(faulty))
    for number, (code, row) in enumerate(faulty.items(), 5):
        [named] = history["findings"][code]["rows"]
        assert f"row {number}" in named
        assert row[0] in named
        assert named in found["stderr"]


def test_an_export_is_read_through_a_mapping_and_the_services_table_without(replay, file):
    columns = dict(
        zip(HEADER.split(","), ["LOT", "RCP", "EQP", "IN", "TRACKIN", "TRACKOUT"], strict=True)
    )
    mapping = {"history": {"columns": columns, "time_format": "%d.%m.%Y %H:%M"}}
    export = table(ROWS, ",".join(columns.values()), lambda time: f"{time:%d.%m.%Y %H:%M}")
    found = replay(export, "--mapping", file("m.json", mapping), "--timezone", "Europe/Berlin")
    assert found["history"]["start"] == "2026-03-02T06:00:00+01:00"
    assert found["means"] == replay(table(ROWS), workshop=WORKSHOP | {"mapping": mapping})["means"]


def test_a_workbook_is_a_history(replay, tmp_path):
    book = Workbook()
    for row in [["Moves"], HEADER.split(","), *([*row[:3], *map(at, row[3:])] for row in ROWS)]:
        book.active.append(row)
    book.save(tmp_path / "h.xlsx")
    assert replay(tmp_path / "h.xlsx")["means"] == replay(table(ROWS))["means"]


def test_a_lots_fields_count(replay):
    found = replay(table([(*row, 50, "2") for row in ROWS], f"{HEADER},due,weight"))
    assert (found["means"]["as run"]["late_lots"], found["means"]["as run"]["tardiness"]) == (2, 35)


def test_furnaces_are_inferred_and_replayed(file):
    rows = [("A", "a", "f", 0, 0, 240, "2"), ("B", "a", "f", 0, 2, 241, "1.5")]
    history = file("h.csv", table([*rows, ("C", "b", "f", 9, 240, 420, "")], f"{HEADER},size"))
    instance = json.loads(command("infer", history).stdout)["instance"]
    assert instance["machines"] == [{"id": "f", "capacity": 3.5, "qualifications": ["a", "b"]}]
    printed = command("simulate", "--history", history, "--every", 240).stdout
    assert all(words in printed for words in ("as run", "no notice", "which is close"))


def test_the_last_lots_do_not_wait_for_ever_for_a_full_batch(replay):
    families = [{"id": "a", "processing_time": 60, "min_batch_size": 2}]
    instance = {"kind": "diffusion", "families": families, "machines": [{"id": "f", "capacity": 3}]}
    rows = [(lot, "a", "f", 0, 0, 60) for lot in "AB"] + [("C", "a", "f", 10, 60, 120)]
    found = replay(table(rows), workshop=WORKSHOP | {"instance": instance})
    assert {metrics["unfinished"] for metrics in found["means"].values()} == {0}


@pytest.mark.parametrize(
    ("content", "flags", "cause"),
    [
        (HEADER, [], "no visit"),
        ("lot,family,machine\nL,a,m", [], 'no column "ready_at"'),
        (table([*ROWS, ("old", "a", "m", *[-(10**6)] * 2, 5)]), [], 'row 5, lot "old"'),
        (table(ROWS), ["--timezone", "Mars"], "--timezone"),
        (table(ROWS), ["--report", "gain.pdf"], "must end in .html"),
    ],
)
def test_a_refusal_names_its_cause(file, content, flags, cause):
    outcome = command("simulate", "--history", file("h.csv", content), *flags)
    assert (outcome.exit_code, cause in outcome.stderr) == (2, True)


def test_the_report_keeps_text_as_text(replay, tmp_path):
    replay(table([*ROWS, ("<img src=x>", "a", "n", 0, 0, 9)]), "--report", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    assert "&lt;img src=x&gt;" in page
    assert all(words in page for words in ("as run", "What got worse", "no notice"))


def test_random_days_have_a_report(tmp_path):
    command("simulate", "--days", 0.05, "--seeds", 2, "--report", tmp_path / "r.html")
    assert "of 2 seeds" in (tmp_path / "r.html").read_text()
