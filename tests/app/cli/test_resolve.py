from datetime import UTC, datetime, timedelta
from pathlib import Path

from tests.app.in_process import command
from tests.app.shopfloor import definition, minute


def test_wait_says_when_its_solve_did_not_become_the_plan(sqlite_service):
    name = Path(sqlite_service.new_workshop(definition())).name
    resolve = ["resolve", name, "--url", str(sqlite_service.base_url), "--wait"]
    ahead = (datetime.now(UTC) + timedelta(hours=8)).isoformat()
    for flags in (["--at", ahead], []):
        adopted = command(*resolve, *flags)
        assert (adopted.exit_code, adopted.stderr) == (0, "")
    stale = command(*resolve, "--at", minute(1).isoformat())
    assert (stale.exit_code, stale.stdout.split()[-1]) == (0, "succeeded")
    assert "did not become the plan: it was superseded" in stale.stderr
