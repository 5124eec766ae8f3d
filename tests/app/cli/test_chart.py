"""Where `--html` writes. What the file shows is tested in a browser."""

import json

import pytest

from tests.app.harness import ENDLESS, QUICK
from tests.app.in_process import command


@pytest.mark.parametrize(
    ("name", "cause"),
    [("no/folder.html", "No such file"), (".", "Is a directory"), ("in.json", "request itself")],
)
def test_a_bad_destination_is_refused_before_the_solve(tmp_path, name, cause):
    (tmp_path / "in.json").write_text(json.dumps(ENDLESS))
    run = command("solve", tmp_path / "in.json", "--html", tmp_path / name)
    assert (run.exit_code, run.stdout) == (2, "")
    assert cause in run.stderr
    assert json.loads((tmp_path / "in.json").read_text()) == ENDLESS


def test_a_full_disk_does_not_cost_the_result():
    run = command("solve", "-", "--json", "--html", "/dev/full", stdin=json.dumps(QUICK))
    assert run.exit_code == 2
    assert "No space left" in run.stderr
    assert json.loads(run.stdout)["score"] == [0, 0, 28]
