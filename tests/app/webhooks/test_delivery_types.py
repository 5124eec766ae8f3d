from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import update

from app.database.schema import events
from app.jobs.claims import Claim
from app.jobs.endings import MAX_TRIES, Crashed, Overran, Solved, SolverFailed, Stopped
from app.jobs.outcomes import Snapshot
from app.webhooks.feeds import FeedWatch
from fabsched.workshops.planning.replanning import replan
from tests.app.harness import QUICK
from tests.app.shopfloor import ORIGIN, arrival, definition, event, minute
from tests.app.workshops.solving import SCHEDULE, solve, start

PATH = "/v1/workshops/w"
AREA = {
    "kind": "area",
    "origin": ORIGIN.isoformat(),
    "families": [{"id": "clean", "processing_time": 30}, {"id": "oxide", "processing_time": 300}],
    "machines": [
        {"id": "bench", "qualifications": ["clean"]},
        {"id": "tube", "capacity": 4, "qualifications": ["oxide"]},
    ],
    "routes": [
        {
            "id": "gate",
            "steps": [{"id": "10", "family": "clean"}, {"id": "20", "family": "oxide"}],
            "queue_times": [{"from": "10", "to": "20", "limit": 120}],
        }
    ],
}


def stamp(number):
    return minute(number).isoformat().replace("+00:00", "Z")


def tell(client, *events):
    client.post(f"{PATH}/events", json=events).raise_for_status()


@pytest.fixture
def at_risk(backend, subscribe, receiver, send):
    """Make a real plan from a minute, and give the lots and limits that it announces."""
    subscribe("queue_time.at_risk", workshop="w")

    def plan(number):
        claim = start(backend, minute(number))
        result = replan(*backend.solves.situation(claim.job_id, "w"))
        backend.claims.release(claim, Solved(), Snapshot.of(result, 1))
        receiver.requests.clear()
        send()
        return sorted((data["lot"], data["limit_at"]) for data in receiver.data())

    return plan


def test_each_plan_is_announced_to_its_workshops_webhooks(
    backend, client, subscribe, receiver, send
):
    secret = subscribe("plan.created", workshop="w")["secret"]
    subscribe("plan.created", "job.ended", workshop="other")
    client.put(PATH, json=definition())
    for number in (1, 2, 0):  # The last is superseded.
        solve(backend, minute(number))
    send()
    assert [(item["type"], item["data"]) for item in receiver.verified(secret)] == [
        ("plan.created", {"workshop": "w", "version": version}) for version in (1, 2)
    ]


def test_a_plan_that_is_not_stored_is_not_announced(
    backend, client, subscribe, receiver, send, monkeypatch
):
    subscribe("plan.created", "job.ended")
    client.put(PATH, json=definition())
    monkeypatch.setattr("app.workshops.planning.plans.announce_broken_limits", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        solve(backend, minute(1))
    send()
    assert not receiver.requests


def test_a_plan_is_stored_though_its_limits_cannot_be_checked(
    backend, client, subscribe, receiver, send, caplog
):
    subscribe("plan.created", "queue_time.at_risk")
    client.put(PATH, json=definition())
    tell(client, arrival("L"))
    claim = start(backend, minute(1))
    with backend.database.begin() as connection:
        connection.execute(update(events).values(document="{"))
    backend.claims.release(claim, Solved(), SCHEDULE)
    send()
    assert receiver.data() == [{"workshop": "w", "version": 1}]
    assert "limits could not be checked" in caplog.text


def test_a_job_is_announced_once_however_it_ends(backend, client, subscribe, receiver, send):
    subscribe("job.ended")
    expected = []
    for status, endings in (
        ("succeeded", [Stopped(), Solved()]),
        ("failed", [SolverFailed("a fault")]),
        ("succeeded", [Overran.time()]),
        ("failed", [Crashed("a kill")] * MAX_TRIES),
        ("cancelled", []),
    ):
        claim = Claim(client.post("/v1/jobs", json=QUICK).json()["id"], "worker")
        for ending in endings:
            assert backend.claims.take(claim)
            backend.claims.release(claim, ending, SCHEDULE)
        backend.jobs.cancel(claim.job_id)
        expected.append({"workshop": None, "id": claim.job_id, "status": status})
    send()
    assert receiver.data() == expected


def test_a_broken_start_by_is_announced_once(client, at_risk):
    client.put(PATH, json=definition())
    limits = {"late": 5, "safe": 500, "held": 15}
    tell(client, *(arrival(lot) | {"start_by": stamp(by)} for lot, by in limits.items()))
    tell(client, event("hold", "lot_held", 1, lot="held"))
    assert at_risk(10) == [("late", stamp(5))]
    assert at_risk(11) == []
    tell(client, event("new limit", "lot_updated", 12, lot="late", start_by=stamp(13)))
    assert at_risk(20) == [("held", stamp(15)), ("late", stamp(13))]


def test_a_broken_link_is_announced_once_though_its_limit_moves(client, at_risk):
    client.put(PATH, json=definition() | {"instance": AREA}).raise_for_status()
    tell(
        client,
        *(event(lot, "lot_arrived", 0, lot=lot, route="gate") for lot in ("cleaning", "next")),
        event("clean", "lot_arrived", 0, lot="clean", route="gate", step="20")
        | {"finished": {"10": stamp(0)}},
        event("start", "lot_started", 1, lot="cleaning", machine="bench"),
    )
    assert at_risk(2) == []
    tell(client, event("down", "machine_down", 3, machine="tube", until=stamp(400)))
    assert at_risk(4) == [("clean", stamp(120)), ("cleaning", stamp(151))]
    tell(client, event("end", "lot_finished", 35, lot="cleaning"))
    assert at_risk(36) == []
    tell(client, event("rework", "lot_started", 40, lot="clean", step="20", machine="tube"))
    tell(client, event("up", "machine_up", 40, machine="tube"))
    assert at_risk(41) == []
    tell(client, event("again", "lot_started", 42, lot="clean", step="10", machine="bench"))
    tell(client, event("down again", "machine_down", 43, machine="tube", until=stamp(400)))
    assert at_risk(44) == [("clean", stamp(192))]


def test_a_stale_feed_is_announced_once_for_each_spell(
    backend, client, subscribe, receiver, send, skip_time
):
    subscribe("feed.stale")
    client.put(PATH, json=definition(stale_after=30))
    begun, watch = datetime.now(UTC), FeedWatch(backend.database)

    def feed(number):
        tell(client, arrival(f"L{number}") | {"at": str(begun + timedelta(minutes=number))})

    def spells_after(minutes):
        skip_time(minutes=minutes)
        watch.check()
        FeedWatch(backend.database).check()  # Another process, or this one after a restart.
        send()
        return len(receiver.requests)

    assert spells_after(0) == 0
    feed(0)
    assert [spells_after(minutes) for minutes in (29, 2, 29)] == [0, 1, 1]
    feed(10)  # Too old to end the spell.
    assert spells_after(0) == 1
    feed(60)
    assert [spells_after(minutes) for minutes in (31, 600)] == [2, 2]
    assert receiver.data() == [{"workshop": "w"}] * 2
