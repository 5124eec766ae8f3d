import os
import shutil
import time
from datetime import UTC, datetime, timedelta

import pytest
import typer

from app.cli.client import CallError, call
from app.cli.watching import folder, selection, sender
from tests.app.harness import FABSCHED, eventually, running

LOTS = {"columns": {"lot": "LOT_ID", "family": "RECIPE"}}
INSTANCE = {
    "kind": "lithography",
    "families": [{"id": "a", "processing_time": 30}],
    "machines": [{"id": "m", "qualifications": ["a"]}],
}


class Share:
    """A folder, and a workshop that began two hours ago."""

    def __init__(self, service, path, capsys):
        self.service, self.path, self.capsys = service, path, capsys
        self.origin = datetime.now(UTC).replace(microsecond=0) - timedelta(hours=2)
        self.workshop = service.new_workshop(self.definition(LOTS))
        path.mkdir()
        self.restart()

    def definition(self, lots):
        return {"instance": INSTANCE | {"origin": str(self.origin)}, "mapping": {"lots": lots}}

    def remap(self, **columns):
        lots = {"columns": LOTS["columns"] | columns}
        self.service.put(self.workshop, json=self.definition(lots)).raise_for_status()

    def restart(self, section=None):
        address = str(self.service.base_url.join(self.workshop))
        self.sender = sender.Sender(folder.Folder(self.path), address, section, allow_empty=False)

    def drop(self, name, minute, *lots, text=None):
        rows = "".join(f"{lot},a,2\n" for lot in lots)
        (self.path / name).write_text(text or f"LOT_ID,RECIPE,W\n{rows}")
        os.utime(self.path / name, (0, self.origin.timestamp() + 60 * minute))

    def look(self):
        """Its output, and then its warnings."""
        self.sender.look()
        return "".join(self.capsys.readouterr()).splitlines()

    def minutes(self):
        events = self.service.get(f"{self.workshop}/events").json()["items"][::-1]
        return [(datetime.fromisoformat(e["at"]) - self.origin).seconds // 60 for e in events]

    def lots(self):
        return [lot["lot"] for lot in self.service.get(f"{self.workshop}/state").json()["lots"]]


@pytest.fixture
def share(sqlite_service, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(folder, "QUIET_SECONDS", 0)
    return Share(sqlite_service, tmp_path / "share", capsys)


def test_a_backlog_goes_once_oldest_first_and_the_rest_is_named(share, monkeypatch):
    monkeypatch.setattr(selection, "LONGEST_BACKLOG", 2)
    for name, minute in {"wip_d": -1, "wip_c": 1, "wip_b": 2, "wip_a": 3, "notes": 4}.items():
        share.drop(f"{name}.csv", minute, name)
    for name in ("~$wip.xlsx", "wip.csv.part", "wip.TMP"):
        share.drop(name, 5, "unfinished")
    share.drop("ToolStatus.csv", 4, text="machine,state\nm,down\n")
    said = [line.partition(":")[0] for line in share.look()]
    assert said == ["wip_b.csv", "wip_a.csv", "ToolStatus.csv", *["warning"] * 3]
    assert share.look() == []
    share.remap(weight="W")
    assert share.look() == []
    share.restart()
    assert share.look()[0] == "wip_b.csv, wip_a.csv, ToolStatus.csv: sent before"
    assert (share.minutes(), share.lots()) == ([2, 3, 4], ["wip_a"])


def test_the_service_knows_a_file_whatever_the_mapping(share):
    def post():
        url, query = f"{share.workshop}/tables/lots", {"modified": str(share.origin)}
        return share.service.post(url, params=query, content="LOT_ID,RECIPE,W\nx,a,2\n").json()

    first = post()
    share.remap(weight="W")
    assert post() == first | {"accepted": 0, "ignored": 1}


def test_files_of_one_instant_go_by_name(share):
    share.restart("lots")
    for name in "abcd":
        share.drop(f"{name}.csv", 1, name)
    share.look()
    assert share.lots() == ["d"]


def test_only_a_recent_export_may_precede_the_workshop(share):
    share.drop("wip.csv", -90, "old")
    [line] = share.look()
    assert "fabsched sync WORKSHOP FILE --section lots" in line
    share.drop("wip.csv", -10, "recent")
    share.look()
    assert (share.minutes(), share.lots()) == ([0], ["recent"])


def test_a_file_from_a_fast_clock_counts_at_once_and_stays_the_newest(share):
    share.drop("wip1.csv", 300, text="LOT_ID,OTHER\nolder,a\n")
    share.drop("wip2.csv", 305, "newer")
    assert "dated later" in share.look()[0]
    share.remap(family="OTHER")
    assert share.look() == []
    share.remap()
    share.restart()
    share.look()
    assert (share.minutes(), share.lots()) == ([120], ["newer"])


def test_a_refused_file_waits_for_a_change(share):
    share.drop("wip1.csv", 1, text="LOT_ID,OTHER\nx,a\ny,unknown\n")
    share.drop("wip2.csv", 2, text="LOT_ID,RECIPE,OTHER\n")
    column, empty = share.look()
    assert ('no column "RECIPE"' in column, "--allow-empty" in empty) == (True, True)
    assert share.look() == []
    share.remap(family="OTHER")
    sent, row = share.look()
    assert (sent.endswith(", 1 skipped"), "row 3" in row, share.lots()) == (True, True, ["x"])


def test_a_file_that_is_being_written_waits(share, monkeypatch):
    share.drop("wip.csv", 1, text="LOT_ID,RECIPE\nx,a\ny,")
    assert share.look() == []
    monkeypatch.setattr(folder, "QUIET_SECONDS", 0.01)
    share.drop("wip.csv", 1, "x", "y")
    assert share.look() == []
    time.sleep(0.01)
    assert share.look()[0].startswith("wip.csv: 2 lots")


def test_a_file_that_never_rests_is_reported_once_until_it_is_sent(share, monkeypatch):
    def rewritten(minute):
        share.drop("wip.csv", minute, text="LOT_ID,RECIPE\nx,")
        return share.look() + share.look()

    monkeypatch.setattr(sender, "MOST_UNSETTLED", 3)
    for start in (0, 10):
        said = [rewritten(start + minute) for minute in range(5)]
        assert [len(lines) for lines in said] == [0, 0, 1, 0, 0]
        assert "wip.csv keeps changing" in said[2][0]
        share.drop("wip.csv", start + 5, "x")
        assert share.look()[0].startswith("wip.csv: 1 lot")


def test_a_share_that_vanishes_is_reported_once(share):
    share.drop("wip.csv", 1, "x")
    share.look()
    away = shutil.move(share.path, share.path.with_name("away"))
    assert [len(share.look()) for _ in range(2)] == [1, 0]
    shutil.move(away, share.path)
    assert (share.look(), share.minutes()) == (["working again"], [1])


@pytest.mark.parametrize("status", [None, 429, 500, 503])
def test_a_lost_answer_stores_nothing_twice(share, monkeypatch, status):
    def losing(model, url, body=None):
        answer = call(model, url, body)
        if body:
            raise CallError(status, "away")
        return answer

    share.drop("wip.csv", 300, "x")
    monkeypatch.setattr(sender, "call", losing)
    assert share.look() == ["warning: away; trying again until it works"]
    assert (share.look(), share.minutes()) == (["wip.csv: sent before", "working again"], [120])


def test_an_unknown_workshop_ends_the_command(share):
    share.service.delete(share.workshop)
    with pytest.raises(typer.Exit):
        share.look()


def test_the_command_sends_until_it_is_stopped(share, tmp_path):
    workshop, url = share.workshop.rpartition("/")[2], str(share.service.base_url)
    command = [FABSCHED, "sync", workshop, "--watch", share.path, "--url", url]
    share.drop("wip.csv", 1, "x")
    with running(command, tmp_path, {}) as (process, log):
        eventually(lambda: "wip.csv: 1 lot" in log.read_text(), 60)
    assert (process.returncode, share.lots()) == (0, ["x"])
