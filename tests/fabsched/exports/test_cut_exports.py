"""Exports that lack lots for a while, and feeds that stop."""

import random

import pytest

from fabsched.workshops.floor.dispatch import Dispatcher
from fabsched.workshops.fold.records import ReopenedVisit
from tests.fabsched.exports.feed import Feed
from tests.fabsched.workshops.shop import minute

ROWS = ["r,a,m,RUN,HOT,", *(f"L{n},a,,WAIT,NORMAL," for n in range(9))]
ORIGIN = "2026-03-02T06:00:00Z"


@pytest.fixture
def feed():
    feed = Feed()
    feed.table(0, *ROWS)
    return feed.post(1, "lot_held", lot="L8", override=True)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_whole_export_heals_any_that_were_cut_short(feed, seed):
    whole, chance = feed.sections(25), random.Random(seed)
    for at in range(2, 25, 4):
        feed.table(at, *chance.sample(ROWS, chance.randrange(len(ROWS))))
    feed.table(25, *ROWS)
    assert feed.sections(25) == whole
    assert feed.state(None).dropped == {}


@pytest.mark.parametrize(("left", "warnings"), [(5, []), (4, [(2, "many_lots_left")])])
def test_a_table_that_drops_most_lots_gets_a_warning(feed, left, warnings):
    feed.table(5, *ROWS[:left])
    assert feed.warnings() == warnings


@pytest.mark.parametrize(
    ("back_at", "row", "is_same_visit"),
    [(65, "L8,a,,WAIT,HOT,", True), (66, "L8,a,,WAIT,HOT,", False), (9, "L8,b,,WAIT,HOT,", False)],
)
def test_a_lot_must_come_back_to_its_visit_within_the_hour(feed, back_at, row, is_same_visit):
    feed.table(5)
    feed.table(back_at, row)
    [lot] = feed.sections(back_at)["lots"]
    assert (lot["arrived_at"] == ORIGIN, lot["state"] == "held") == (is_same_visit,) * 2
    assert [r.dropped_at for r in feed.records(ReopenedVisit)] == [minute(5)] * is_same_visit


def test_a_lot_that_ran_and_waits_again_is_on_a_new_visit(feed):
    feed.table(31)
    feed.table(40, "r,a,,WAIT,HOT,")
    assert feed.by_lot(40, "arrived_at") == {"r": "2026-03-02T06:40:00Z"}


def test_an_event_brings_a_dropped_lot_back_or_ends_it_for_good(feed):
    feed.table(5)
    feed.post(6, "lot_started", lot="L0", machine="n").post(6, "lot_removed", lot="L1")
    assert feed.by_lot(6, "family") == {"L0": "a"}
    feed.table(7, ROWS[2])
    assert feed.by_lot(7, "arrived_at") == {"L1": "2026-03-02T06:07:00Z"}


def test_a_snapshot_event_drops_lots_for_good_and_in_silence(feed):
    feed.post(5, "snapshot", lots=[]).table(6, *ROWS)
    assert ORIGIN not in feed.by_lot(6, "arrived_at").values()
    assert feed.warnings() == []


def is_stale(feed, at):
    return Dispatcher(feed.workshop, feed.state(minute(at)), None).at(minute(at)).stale


def test_neither_an_override_nor_a_table_of_machines_hides_a_dead_feed_of_lots(feed):
    feed.table(50, "m,PRD", header="EQP_ID,STATE", section="machines")
    assert [is_stale(feed, at) for at in (59, 60)] == [False, True]
    assert [warning.code for warning in feed.solve(60).warnings] == ["stale_state"]
    assert not is_stale(feed.post(61, "machine_up", machine="m"), 61)


def test_a_workshop_counts_from_its_origin_until_any_table_comes():
    feed = Feed(stale_after=20)
    assert [is_stale(feed, at) for at in (19, 20)] == [False, True]
    feed.table(30, "m,PRD", header="EQP_ID,STATE", section="machines")
    assert [is_stale(feed, at) for at in (49, 50)] == [False, True]
