"""What the fold records of the past."""

import random
from collections import Counter

import pytest
from pydantic import TypeAdapter

from fabsched.workshops import State, apply, read_events
from fabsched.workshops.events.types import RANKS, Event
from fabsched.workshops.fold.records import (
    ClosedOutage,
    ClosedVisit,
    QualificationChange,
    ReticleMove,
)
from tests.fabsched.workshops.shop import BAY, ORIGIN, Shop, minute
from tests.support.event_streams import bay, random_events


def minutes(instant):
    return instant and (instant - ORIGIN).total_seconds() / 60


def visits(shop):
    return [
        (v.lot, v.ending, v.machine, minutes(v.ready_at), minutes(v.started_at), minutes(v.at))
        for v in shop.records(ClosedVisit)
    ]


def started(lot="L1"):
    """A 30-minute lot that arrives at 0, and starts on m at 5."""
    shop = Shop().post(0, "lot_arrived", lot=lot, family="a")
    return shop.post(5, "lot_started", lot=lot, machine="m")


@pytest.mark.parametrize(
    ("at", "type", "fields", "ending", "end"),
    [
        (40, "lot_finished", {"lot": "L1"}, "finished", 40),
        (20, "lot_removed", {"lot": "L1"}, "removed", 20),
        (50, "snapshot", {"lots": []}, "presumed_finished", 35),
        (20, "snapshot", {"lots": []}, "presumed_finished", 20),
        (50, "lot_arrived", {"lot": "L1", "family": "b"}, "presumed_finished", 35),
        (20, "lot_started", {"lot": "L1", "machine": "n"}, "restarted", 20),
    ],
)
def test_a_run_ends_once(at, type, fields, ending, end):
    assert visits(started().post(at, type, **fields)) == [("L1", ending, "m", 0, 5, end)]


def test_a_visit_that_starts_again_passes_through_once():
    shop = started().post(20, "lot_started", lot="L1", machine="n")
    workshop, state = shop.post(50, "lot_finished", lot="L1").workshop, State()
    for event in shop.events:
        apply(state, event, workshop)
    assert [day.lots for day in state.throughput.days.values()] == [{"a": 1}]


def test_a_snapshot_ends_only_what_it_lacks_or_shows_in_a_new_run():
    run = {"lot": "L1", "family": "a", "state": "running", "machine": "m"}
    shop = started().post(1, "lot_arrived", lot="L2", family="a")
    shop.post(10, "snapshot", lots=[run]).post(60, "snapshot", lots=[run | {"machine": "n"}])
    assert visits(shop) == [
        ("L2", "left_unseen", None, 1, None, 10),
        ("L1", "presumed_finished", "m", 0, 5, 35),
    ]


def test_a_missed_finish_or_start_gives_one_visit():
    shop = started().post(6, "lot_arrived", lot="L2", family="a")
    shop.post(70, "lot_finished", lot="L2", machine="m").post(71, "lot_finished", lot="L1")
    assert visits(shop) == [
        ("L2", "finished", "m", 6, None, 70),
        ("L1", "presumed_finished", "m", 0, 5, 35),
    ]


def test_an_outage_ends_when_the_machine_is_back_or_at_its_until():
    shop = Shop().post(1, "machine_down", machine="m").post(9, "machine_up", machine="m")
    shop.post(10, "machine_down", machine="m", until=minute(15).isoformat())
    shop.post(30, "machine_up", machine="m").post(31, "machine_up", machine="m")
    outages = shop.records(ClosedOutage)
    assert [(minutes(one.since), minutes(one.at)) for one in outages] == [(1, 9), (10, 15)]


def test_each_lapse_is_dated_when_it_happened():
    shop = Shop()
    for at in (95, 96, 97, 98):  # a expires at 90, and b survives two other lots.
        shop.post(at, "lot_started", lot=f"L{at}", family="a", machine="m")
    shop.post(120, "disqualified", machine="n", family="a")  # It expired at 100.
    shop.post(130, "qualified", machine="n", family="a")
    changes = shop.records(QualificationChange)
    assert [(c.type, c.machine + c.family, minutes(c.at)) for c in changes] == [
        ("lapse", "ma", 90),
        *(("renewal", "ma", at) for at in (95, 96, 97)),
        ("lapse", "mb", 97),
        ("renewal", "ma", 98),
        ("lapse", "na", 100),
        ("renewal", "na", 130),
    ]


def test_a_reticle_moves_by_an_event_a_start_or_a_snapshot():
    families = [BAY["families"][0] | {"reticles": ["R"]}, BAY["families"][1]]
    shop = Shop(BAY | {"families": families, "reticles": [{"id": "R"}]})
    shop.post(1, "reticle_moved", reticle="R", machine="m")
    shop.post(2, "lot_started", lot="L1", family="a", machine="m")
    shop.post(40, "lot_started", lot="L2", family="a", machine="n")
    shop.post(90, "snapshot", lots=[], reticles=[{"reticle": "R"}])
    moves = [(minutes(move.at), move.source, move.target) for move in shop.records(ReticleMove)]
    assert moves == [(1, None, "m"), (40, "m", "n"), (90, "n", None)]


@pytest.mark.parametrize("kind", ["lithography", "diffusion"])
def test_no_run_goes_without_a_record(kind):
    workshop, state = Shop(bay(kind)["instance"]).workshop, State()
    stream = read_events(random_events(random.Random(0), 1000, kind), workshop)
    for event in sorted(stream, key=lambda event: event.order):
        before = {(lot, v.machine, v.start_number) for lot, v in state.running.items()}
        records = apply(state, event, workshop)
        gone = before - {(lot, v.machine, v.start_number) for lot, v in state.running.items()}
        closed = [r.lot for r in records if isinstance(r, ClosedVisit) and r.started_at]
        assert Counter(closed) == Counter(lot for lot, *_ in gone), event


def test_a_stored_event_keeps_its_rank_and_its_text():
    """An event that a release accepted must still be a duplicate when it is sent again."""
    released = "lot_finished lot_removed machine_up reticle_up reticle_moved unblocked qualified "
    released += "lot_arrived lot_updated lot_held lot_released lot_started machine_down "
    released += "reticle_down downtime_planned disqualified blocked snapshot"
    assert [RANKS[name] for name in released.split()] == list(range(18))
    schema = TypeAdapter(Event).json_schema()["$defs"]
    defaults = {
        (model, name): field["default"]
        for model, described in schema.items()
        for name, field in described.get("properties", {}).items()
        if field.get("default") is not None
    }
    assert defaults == {("LotEntry", "state"): "waiting"}
