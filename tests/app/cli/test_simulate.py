import json

import pytest

from fabsched.simulation import (
    AREA_POLICIES,
    LITHOGRAPHY_BAY,
    POLICIES,
    Scenario,
    play,
    workshop_of,
)
from tests.app.in_process import command


def simulate(*flags):
    return command("simulate", "--days", "0.05", *flags)


def test_the_table_has_a_line_for_each_policy():
    lines = simulate("--seeds", "1").stdout.splitlines()
    assert [line.split("  ")[0] for line in lines[1:6]] == list(POLICIES)


def test_json_has_every_seed():
    comparison = json.loads(simulate("--seeds", "2", "--seed", "4", "--json").stdout)
    assert list(comparison["by_seed"]["re-solving"]) == ["4", "5"]


def test_a_bad_flag_is_named():
    outcome = simulate("--load", "85")
    assert (outcome.exit_code, "--load" in outcome.stderr) == (2, True)


@pytest.mark.parametrize(("flag", "value"), [("--foresight", "-1"), ("--ageing", "0")])
def test_a_bad_setting_is_named(flag, value):
    outcome = simulate(flag, value)
    assert (outcome.exit_code, flag in outcome.stderr) == (2, True)


def test_the_table_shows_waiting_tardiness_and_setups():
    header = simulate("--seeds", "1").stdout.splitlines()[0].split()
    assert {"waiting_p99", "tardiness", "setups"} <= set(header)


def test_flags_replace_the_workshops_settings():
    flags = ["--days", "0.3", "--every", "60", "--seeds", "1", "--foresight", "0", "--ageing", "5"]
    played = json.loads(command("simulate", *flags, "--json").stdout)["means"]["re-solving"]
    workshop = workshop_of(LITHOGRAPHY_BAY | {"foresight": 0, "ageing": 5})
    assert played == play(workshop, Scenario(days=0.3, every=60), 0, "re-solving").model_dump()


def test_an_area_has_its_own_rivals_and_figures(tmp_path):
    page = tmp_path / "gain.html"
    outcome = simulate("--area", "--seeds", "1", "--queue-time-margin", "5", "--report", str(page))
    header, *lines = outcome.stdout.splitlines()
    assert [line.split("  ")[0] for line in lines[:4]] == list(AREA_POLICIES)
    assert {"queue_time_breaches", "queue_time_overrun", "moves"} <= set(header.split())
    assert "with queue_time_margin 5." in page.read_text(encoding="utf-8")


def test_a_history_with_routes_is_replayed_as_an_area(tmp_path):
    (history := tmp_path / "history.csv").write_text(
        "lot,route,step,family,machine,ready_at,started_at,finished_at\n"
        "L1,gate,10,clean,bench,2026-03-02 06:00,2026-03-02 06:00,2026-03-02 06:30\n"
        "L1,gate,20,oxide,tube,2026-03-02 06:40,2026-03-02 07:00,2026-03-02 08:00\n"
    )
    flags = "--json", "--queue-time-margin", "5", "--report", str(tmp_path / "gain.html")
    outcome = command("simulate", "--history", str(history), *flags)
    times = {name: own["cycle_time"] for name, own in json.loads(outcome.stdout)["means"].items()}
    assert times == {"as run": 120} | dict.fromkeys(AREA_POLICIES, 100)
    assert "does not tell queue-time limits" in outcome.stderr
