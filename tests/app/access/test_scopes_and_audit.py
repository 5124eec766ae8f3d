import csv
import io
import json
import logging
from unittest.mock import ANY

import pytest
from sqlalchemy import select

from app.access import audit
from app.access.keys import Role
from app.database.schema import events
from app.logs import JsonLines
from app.workshops.log import listing
from tests.app.harness import QUICK
from tests.app.in_process import api_client, command
from tests.app.shopfloor import arrival, definition, event, minute

LITHO, DIFFUSION = "/v1/workshops/litho", "/v1/workshops/diffusion"
HOLD = event("hold", "lot_held", 5, lot="x", user="Ana", reason='=1+1, "scratched"\nwafer')


@pytest.fixture
def client(backend):
    """It has a write key named mes, and two workshops with one lot each."""
    key = backend.keys.create("mes", Role.WRITE)
    with api_client(backend, headers={"Authorization": f"Bearer {key}"}) as client:
        for path in (LITHO, DIFFUSION):
            client.put(path, json=definition()).raise_for_status()
            client.post(f"{path}/events", json=[arrival("x")]).raise_for_status()
        yield client


def litho_key(backend, role):
    return {"Authorization": f"Bearer {backend.keys.create(role, role, ['litho', 'etch'])}"}


def listed(client, path, field="id", headers=None, **query):
    answer = client.get(path, headers=headers, params=query).raise_for_status()
    return [item[field] for item in answer.json()["items"]]


def test_a_key_sees_only_its_own_workshops_and_their_jobs(backend, client):
    key = litho_key(backend, Role.WRITE)
    ours, theirs = (client.post(f"{path}/solve").json()["id"] for path in (LITHO, DIFFUSION))
    client.post("/v1/jobs", json=QUICK).raise_for_status()
    assert client.get("/v1/me", headers=key).json()["workshops"] == ["etch", "litho"]
    assert listed(client, "/v1/jobs", headers=key, limit=1) == [ours]
    assert listed(client, "/v1/jobs", headers=key, workshop="diffusion") == []
    assert listed(client, "/v1/workshops", headers=key) == ["litho"]
    assert listed(client, "/page/workshops", headers=key) == ["litho"]
    assert client.put("/v1/workshops/etch", json=definition(), headers=key).status_code == 201

    paths = DIFFUSION, f"/v1/jobs/{theirs}"
    hidden = [client.get(path, headers=key).json() for path in paths]
    client.delete(DIFFUSION).raise_for_status()
    assert hidden == [client.get(path).json() for path in paths]


def test_an_operator_holds_lots_but_reports_nothing_else(backend, client):
    key = litho_key(backend, Role.OPERATE)

    def send(*batch, **query):
        return client.post(f"{LITHO}/events", json=batch, headers=key, params=query)

    removal = event("gone", " LOT_Removed", 6, lot="x")
    for answer in (send(HOLD, removal), send(HOLD, removal, partial=True)):
        assert answer.status_code == 403
        assert "lot_removed at /1" in answer.json()["detail"]
    assert [send(bad).status_code for bad in (HOLD | {"type": ["x"]}, 7, {})] == [422] * 3
    assert listed(client, f"{LITHO}/events") == ["x arrives"]
    release = event("release", "LOT_RELEASED", 6, lot="x")
    assert send(HOLD, release, event("hot", "lot_updated", 7, lot="x", weight=9)).is_success
    what_if = client.post(
        f"{LITHO}/what-if",
        json={"events": [{"type": "machine_down", "machine": "m1"}]},
        headers=key,
    )
    cancelled = client.post(f"/v1/jobs/{what_if.json()['id']}/cancel", headers=key)
    assert cancelled.json()["status"] == "cancelled"


def test_changes_are_recorded_and_outlive_the_workshop(backend, client):
    key = litho_key(backend, Role.WRITE)
    for _ in range(2):  # The second changes nothing.
        client.put(LITHO, json=definition(freeze=5), headers=key).raise_for_status()
    assert client.put(LITHO, json={}, headers=key).status_code == 422
    for path in (f"{LITHO}/events/x arrives", f"{LITHO}/events/x arrives", LITHO):
        client.delete(path, headers=key).raise_for_status()
    own = client.get("/v1/audit", headers=key).json()["items"]
    assert [(one["key"], one["action"], one["workshop"], one.get("subject")) for one in own] == [
        ("write", "workshop.deleted", "litho", None),
        ("write", "event.retracted", "litho", "x arrives"),
        ("write", "workshop.changed", "litho", None),
        ("mes", "workshop.created", "litho", None),
    ]
    assert listed(client, "/v1/audit", headers=key, workshop="diffusion") == []
    backend.keys.revoke("write")
    first = client.get("/v1/audit?limit=1").json()
    assert first["items"] == [{"at": ANY, "key": None, "action": "key.revoked", "subject": "write"}]
    earlier = client.get("/v1/audit", params={"cursor": first["next"]}).json()["items"]
    assert [one["detail"] for one in earlier[2:]] == [
        "version 2",
        "write in etch, litho",
        "version 1",
        "version 1",
        "write in all workshops",
    ]


def test_no_change_is_stored_without_its_record(backend, client, monkeypatch):
    def fail(*_, **__):
        raise RuntimeError

    def stored():
        return client.get(LITHO).json(), client.get(f"{LITHO}/events").json(), backend.keys.all()

    before = stored()
    monkeypatch.setattr(audit, "record", fail)
    for change in (
        lambda: client.put(LITHO, json=definition(freeze=5)),
        lambda: client.delete(f"{LITHO}/events/x arrives"),
        lambda: client.delete(LITHO),
        lambda: backend.keys.create("new", Role.READ),
        lambda: backend.keys.revoke("mes"),
    ):
        with pytest.raises(RuntimeError):
            change()
    assert stored() == before


def test_the_log_names_the_key(backend, client, caplog):
    caplog.set_level(logging.INFO, "app")
    caplog.handler.setFormatter(JsonLines())
    client.delete(LITHO, headers=litho_key(backend, Role.READ))
    client.delete(LITHO)
    client.delete(LITHO, headers={"Authorization": ""})
    lines = [json.loads(line) for line in caplog.text.splitlines()]
    assert [one.get("key") for one in lines if "litho" in one["message"]] == ["read", "mes", None]


def test_events_are_listed_with_who_sent_them_and_why(backend, client, monkeypatch):
    path = f"{LITHO}/events"
    client.post(path, json=[HOLD], headers=litho_key(backend, Role.OPERATE)).raise_for_status()
    client.post(path, json=[arrival("y", 9) | {"weight": 2}]).raise_for_status()
    [hold] = client.get(path, params={"type": "lot_held"}).json()["items"]
    assert (hold["key"], hold["user"], hold["reason"]) == ("operate", "Ana", HOLD["reason"])
    assert hold["received_at"] > hold["at"]
    period = {"from": minute(5).isoformat(), "to": minute(9).isoformat()}
    assert listed(client, path, **period) == ["hold"]
    assert listed(client, path, type="lot_arrived") == ["y arrives", "x arrives"]
    for bad in ({"type": "held"}, {"from": "x"}, {"from": period["to"], "to": period["from"]}):
        [fault] = client.get(path, params=bad).json()["errors"]
        assert fault["pointer"] == f"/query/{[*bad][-1]}"

    monkeypatch.setattr(listing, "CSV_PAGE", 2)
    text = client.get(path, params={"format": "csv"}).content.decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text, newline="")))
    assert [row["key"] for row in rows] == ["mes", "operate", "mes"]
    assert json.loads(rows[0]["other_fields"]) == {"weight": 2}
    assert rows[1]["reason"] == f"'{HOLD['reason']}"


def test_an_event_with_no_user_is_stored_as_the_releases_stored_it(backend, client):
    with backend.database.connect() as connection:
        stored = json.loads(connection.scalar(select(events.c.document).limit(1)))
    assert stored.keys() == arrival("x").keys()


def test_the_command_makes_a_key_for_some_workshops(tmp_path):
    def keys(*arguments):
        env = {"FABSCHED_DATABASE_URL": None}
        return command("keys", *arguments, "--data-dir", tmp_path, env=env)

    keys("create", "bay", "--role", "operate", "--workshop", "litho", "--workshop", "etch")
    for bad in ("", "a/b"):
        assert "a workshop's id is" in keys("create", "other", "--workshop", bad).stderr
    assert keys("list").stdout.endswith("  operate  bay  (only etch, litho)\n")
    keys("create", "screen")
    assert keys("list").stdout.endswith("  read     screen\n")
