from datetime import timedelta
from threading import Event

import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import func, insert, select, update

from app.database import clock
from app.database.schema import deliveries, events, jobs, webhooks
from app.jobs.claims import Claim
from app.jobs.endings import SolverFailed
from app.jobs.retention import retire_jobs
from app.monitoring import readings
from tests.app.in_process import api_client
from tests.app.shopfloor import arrival, definition, minute
from tests.app.workshops.solving import solve, start

PATH = "/v1/workshops/w"
PREFIX = "fabsched_workshop_"


@pytest.fixture
def set_minute(monkeypatch):
    def set_minute(number):
        monkeypatch.setattr(clock, "now", lambda _: minute(number))

    set_minute(0)
    return set_minute


@pytest.fixture
def client(backend, set_minute, monkeypatch):
    for name in ("BUDGET", "PATIENCE"):  # The test's machine may be busy.
        monkeypatch.setattr(readings, name, 60)
    with api_client(backend) as client:
        client.put(PATH, json=definition(stale_after=20)).raise_for_status()
        client.put("/v1/workshops/x", json=definition()).raise_for_status()
        yield client


@pytest.fixture
def loads(monkeypatch):
    """The workshops whose states have been loaded, in order."""
    loaded, read = [], readings._read
    monkeypatch.setattr(readings, "_read", lambda db, name: loaded.append(name) or read(db, name))
    return loaded


def scrape(client):
    found = {}
    for family in text_string_to_metric_families(client.get("/metrics").raise_for_status().text):
        for name, labels, value, *_ in family.samples:
            if name.startswith(PREFIX):
                found.setdefault(labels["workshop"], {})[name.removeprefix(PREFIX)] = value
    return found


def test_ages(backend, client, set_minute):
    set_minute(10)
    backend.event_log.report("w", [arrival("now", 4), arrival("dated ahead", 50)])
    solve(backend, minute(7))
    backend.solves.request("w", minute(10))
    client.post("/v1/workshops/x/what-if", json={"events": []}).raise_for_status()
    names = "feed_age", "stale_after", "plan_age", "solve_wait"

    def minutes(workshop):
        return [scrape(client)[workshop][f"{name}_seconds"] / 60 for name in names]

    assert minutes("w") == [6, 20, 3, 0]
    set_minute(30)
    assert minutes("w") == [26, 20, 23, 20]
    assert minutes("x") == [30, 60, 30, 0]
    set_minute(51)
    client.put(PATH, json=definition(stale_after=5)).raise_for_status()
    assert minutes("w") == [1, 5, 44, 41]


def test_lots_come_near_their_limits_with_no_event(backend, client, set_minute):
    lots = [arrival(f"L{at}") | {"start_by": minute(at).isoformat()} for at in (30, 80, 85, 200)]
    backend.event_log.report("w", [*lots, arrival("no limit")])
    for now, expected in [(0, [1, 0]), (29, [3, 0]), (31, [2, 1]), (90, [0, 3])]:
        set_minute(now)
        assert [scrape(client)["w"][f"lots_{how}_limit"] for how in ("near", "past")] == expected


def test_skipped_rows_are_those_of_the_newest_table(client, set_minute):
    mapping = {"lots": {"columns": {"lot": "lot", "family": "family"}}}
    client.put(PATH, json=definition(mapping=mapping)).raise_for_status()
    for now, skipped in enumerate([2, 500, 1600, 0]):
        set_minute(now)
        rows = [f"L{n},{'unknown' if n < skipped else 'a'}" for n in range(skipped + 10)]
        receipt = client.post(f"{PATH}/tables/lots", content="\n".join(["lot,family", *rows]))
        assert receipt.is_success, receipt.text
        assert scrape(client)["w"]["skipped_rows"] == receipt.json()["rows_skipped"] == skipped


def test_failed_solves_outlive_their_jobs(backend, client, set_minute):
    backend.claims.release(start(backend, minute(0)), SolverFailed("no"), None)
    solve(backend, minute(0))
    what_if = Claim(client.post(f"{PATH}/what-if", json={"events": []}).json()["id"], "worker")
    assert backend.claims.take(what_if)
    backend.claims.release(what_if, SolverFailed("no"), None)
    set_minute(timedelta(days=2) / timedelta(minutes=1))
    retire_jobs(backend.database, 1)
    with backend.database.connect() as connection:
        assert connection.scalar(select(func.count()).select_from(jobs)) == 0
    assert [scrape(client)[name]["failed_solves_total"] for name in "wx"] == [1, 0]


def test_a_reused_id_inherits_no_failed_solves(backend, client):
    backend.claims.release(start(backend, minute(0)), SolverFailed("no"), None)
    assert scrape(client)["w"]["failed_solves_total"] == 1
    client.delete(PATH).raise_for_status()
    client.put(PATH, json=definition()).raise_for_status()
    assert scrape(client)["w"]["failed_solves_total"] == 0


def test_failed_deliveries_go_by_the_workshop_that_their_webhook_names(backend, client):
    hook = {"url": "http://127.0.0.1", "types": [], "secret": "", "created_at": minute(0)}
    delivery = {"id": "d", "webhook": "own", "type": "t", "body": "", "created_at": minute(0)}
    with backend.database.begin() as connection:
        connection.execute(insert(webhooks).values(id="own", workshop="w", failures=5, **hook))
        connection.execute(insert(webhooks).values(id="general", failures=2, **hook))
        connection.execute(insert(deliveries), [delivery | {"tries": n} for n in (3, 0)])
    assert {
        name: (found["failed_deliveries_total"], found["deliveries_retrying"])
        for name, found in scrape(client).items()
    } == {"w": (5, 1), "x": (0, 0), "": (2, 0)}


def test_only_a_changed_workshop_is_loaded_again(backend, client, set_minute, loads):
    scrape(client)
    set_minute(5)
    scrape(client)
    backend.event_log.report("x", [arrival("L", 5)])
    client.delete(PATH).raise_for_status()
    assert set(scrape(client)) == {"x", ""}
    assert loads == ["w", "x", "x"]


def test_busy_workshops_take_turns_and_no_feed_seems_older_for_it(
    backend, client, set_minute, loads, monkeypatch
):
    monkeypatch.setattr(readings, "BUDGET", 0)
    for now in range(4):
        set_minute(now)
        for name in "wx":
            backend.event_log.report(name, [arrival(f"L{now}", now)])
        found = scrape(client)
    assert loads == ["w", "x", "w", "x"]
    assert [found[name]["metrics_lag_seconds"] for name in "wx"] == [60, 0]
    assert [found[name]["feed_age_seconds"] for name in "wx"] == [0, 0]


def test_a_broken_workshop_leaves_the_others_their_metrics(backend, client, caplog):
    backend.event_log.report("w", [arrival("L")])
    with backend.database.begin() as connection:
        whole = connection.scalar(select(events.c.document))
        connection.execute(update(events).values(document="{"))
    for found in (scrape(client), scrape(client)):
        assert [found[name]["unreadable"] for name in "wx"] == [1, 0]
        assert ["feed_age_seconds" in found[name] for name in "wx"] == [False, True]
    assert sum("cannot be read" in message for message in caplog.messages) == 1
    with backend.database.begin() as connection:
        connection.execute(update(events).values(document=whole))
    assert scrape(client)["w"]["unreadable"] == 0


def test_a_scrape_does_not_wait_for_a_slow_load(backend, client, monkeypatch):
    before, may_end, read = scrape(client), Event(), readings._read
    backend.event_log.report("w", [arrival("L") | {"start_by": minute(5).isoformat()}])
    with monkeypatch.context() as patch:
        patch.setattr(readings, "PATIENCE", 0.01)
        patch.setattr(readings, "_read", lambda *given: may_end.wait(60) and read(*given))
        assert scrape(client) == before
    may_end.set()
    assert scrape(client)["w"]["lots_near_limit"] == 1
