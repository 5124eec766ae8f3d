import json

from fabsched.simulation import POLICIES
from tests.app.in_process import command


def simulate(*flags):
    return command("simulate", "--days", "0.05", *flags)


def test_the_table_has_a_line_for_each_policy():
    lines = simulate("--seeds", "1").stdout.splitlines()
    assert [line.split("  ")[0] for line in lines[1:5]] == list(POLICIES)


def test_json_has_every_seed():
    comparison = json.loads(simulate("--seeds", "2", "--seed", "4", "--json").stdout)
    assert list(comparison["by_seed"]["re-solving"]) == ["4", "5"]


def test_a_bad_flag_is_named():
    outcome = simulate("--load", "85")
    assert (outcome.exit_code, "--load" in outcome.stderr) == (2, True)
