import json

import pytest

from fabsched.simulation import LITHOGRAPHY_BAY, POLICIES, Scenario, play, workshop_of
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
