from contextlib import contextmanager

import pytest
from sqlalchemy import event as engine_events

from tests.app.harness import QUICK
from tests.app.in_process import api_client, catch_up
from tests.app.shopfloor import definition, event

PATH = "/v1/workshops/w"
FULL = "the database's disk is full"
HOLD = event("hold", "lot_held", 1, lot="nobody")


@contextmanager
def no_room_for(backend, *statements):
    """The database answers the statements that start so as it does on a full disk."""

    def fail(connection, cursor, statement, parameters, context, executemany):
        if not statement.startswith(statements):
            return statement, parameters
        if connection.dialect.name == "postgresql":
            return "DO $$ BEGIN RAISE disk_full; END $$", parameters
        cursor.execute("PRAGMA temp.max_page_count = 1")
        return "CREATE TEMP TABLE filler (content)", ()

    engine_events.listen(backend.database, "before_cursor_execute", fail, retval=True)
    yield
    engine_events.remove(backend.database, "before_cursor_execute", fail)


@pytest.fixture
def client(backend):
    with api_client(backend) as client:
        client.put(PATH, json=definition())
        yield client


def refusal(answer):
    return answer.status_code, answer.json()["detail"]


def test_clients_and_the_probe_are_told_of_a_full_disk(backend, client):
    with no_room_for(backend, "INSERT"):
        assert refusal(client.get("/readyz")) == (503, FULL)  # No worker can report.
    backend.workers.report("worker")
    with no_room_for(backend, "INSERT"):
        assert refusal(client.post("/v1/jobs", json=QUICK)) == (503, FULL)
        assert refusal(client.post(f"{PATH}/events", json=[HOLD])) == (503, FULL)
        assert refusal(client.get("/readyz")) == (503, FULL)
        assert client.get(f"{PATH}/events").json()["items"] == []
    backend.workers.report("worker")
    assert client.get("/readyz").status_code == 200
    assert backend.workers.count() == 1


@pytest.mark.parametrize("is_replayed_meanwhile", [False, True])
def test_an_event_that_was_stored_before_a_503_keeps_its_warning(
    backend, client, is_replayed_meanwhile
):
    with no_room_for(backend, "UPDATE events"):
        assert refusal(client.post(f"{PATH}/events", json=[HOLD])) == (503, FULL)
    assert 'fabsched_workshop_behind{workshop="w"} 1.0' in client.get("/metrics").text
    if is_replayed_meanwhile:
        catch_up(backend)
    receipt = client.post(f"{PATH}/events", json=[HOLD]).json()
    assert (receipt["ignored"], [one["code"] for one in receipt["warnings"]]) == (
        1,
        ["unknown_lot"],
    )
    assert 'fabsched_workshop_behind{workshop="w"} 0.0' in client.get("/metrics").text
