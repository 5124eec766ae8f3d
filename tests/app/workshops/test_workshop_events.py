from urllib.parse import quote

import pytest

from tests.app.in_process import api_client
from tests.app.shopfloor import arrival, definition, event, minute
from tests.app.workshops.test_workshops import plan_at, refusal

PATH = "/v1/workshops/w"


@pytest.fixture
def client(backend):
    with api_client(backend) as client:
        client.put(PATH, json=definition())
        yield client


def listed(client, **query):
    page = client.get(f"{PATH}/events", params=query).json()
    ids = [item["id"] for item in page["items"]]
    return ids + (listed(client, **query | {"cursor": page["next"]}) if page["next"] else [])


def test_events_are_listed_newest_first_in_the_order_that_they_apply(client):
    reported = [
        arrival("L1", 1),
        event("z", "lot_started", 2, lot="L1", machine="m1"),
        event("y", "machine_down", 2, machine="m1", sequence=-5),
        event("x", "machine_up", 2, machine="m1", sequence=10),
        event("w", "lot_held", 3, lot="nobody"),
    ]
    receipt = client.post(f"{PATH}/events", json=reported[::-1]).json()
    assert [(w["event"], w["code"]) for w in receipt["warnings"]] == [("w", "unknown_lot")]
    assert listed(client, limit=2) == ["w", "x", "y", "z", "L1 arrives"]
    assert listed(client, limit=1, machine="m1") == ["x", "y", "z"]
    assert (listed(client, lot="L1"), listed(client, warned=True)) == (["z", "L1 arrives"], ["w"])
    assert refusal(client.get(f"{PATH}/events?cursor=v")) == (422, "/query/cursor")
    assert client.get("/v1/workshops/none/events").status_code == 404


@pytest.mark.parametrize("name", ["wrong", "mes/2026/1", "a b?#%é"])
def test_a_retracted_event_stays_listed_and_is_ignored(client, name):
    wrong, address = (
        event(name, "machine_down", 1, machine="m1"),
        f"{PATH}/events/{quote(name, '')}",
    )
    before = client.get(f"{PATH}/state", params={"at": minute(5).isoformat()}).json()
    assert client.delete(address).status_code == 404
    for accepted in (1, 0):
        assert client.post(f"{PATH}/events", json=[wrong]).json()["accepted"] == accepted
        assert client.delete(address).status_code == 204
        assert client.get(f"{PATH}/state", params={"at": minute(5).isoformat()}).json() == before
    [item] = client.get(f"{PATH}/events").json()["items"]
    assert (item["id"], item["machine"], item["retracted"]) == (name, "m1", True)


def test_the_dispatch_list_follows_events_between_solves(service):
    path = service.new_workshop(definition())

    def dispatch(at, **query):
        answer = service.get(f"{path}/dispatch", params={"at": minute(at).isoformat(), **query})
        return answer.json()["plan_version"], [
            (item["state"], item["running"], [row["lot"] for row in item["next"]])
            for item in answer.json()["items"]
        ]

    lots = [arrival(f"W{n}") | {"weight": n, "machines": ["m1"]} for n in (1, 2, 3, 4)]
    service.post(f"{path}/events", json=[*lots, arrival("other") | {"machines": ["m2"]}])
    plan_at(service, path, 1)
    later = [
        event("a", "lot_started", 2, lot="W3", machine="m1"),
        event("b", "lot_held", 2, lot="W2"),
        event("c", "machine_down", 2, machine="m2", until=minute(5).isoformat()),
        event("d", "lot_released", 5, lot="W2"),
    ]
    service.post(f"{path}/events", json=later)
    assert dispatch(0) == (None, [("idle", [], [])] * 2)
    assert dispatch(3) == (1, [("running", ["W3"], ["W4", "W1"]), ("down", [], [])])
    assert dispatch(5)[1] == [("running", ["W3"], ["W4", "W2", "W1"]), ("idle", [], ["other"])]
    assert dispatch(5, machine="m2") == (1, [("idle", [], ["other"])])
    assert refusal(service.get(f"{path}/dispatch?machine=m9")) == (422, "/query/machine")
