from datetime import UTC, datetime, timedelta

import pytest

from app.workshops.log.replay import MOST_WARNINGS
from tests.app.in_process import api_client
from tests.app.shopfloor import arrival, definition, event

PATH = "/v1/workshops/w"
BREAKDOWN = event("down", "machine_down", 1, machine="m1")


@pytest.fixture
def client(backend):
    with api_client(backend) as client:
        client.put(PATH, json=definition())
        yield client


def report(client, *events, **query):
    receipt = client.post(f"{PATH}/events", json=events, params=query).raise_for_status().json()
    warnings = [(one["event"], one["code"]) for one in receipt["warnings"]]
    return receipt["accepted"], receipt["ignored"], warnings


def listed_warnings(client):
    items = client.get(f"{PATH}/events").json()["items"]
    return {item["id"]: [one["code"] for one in item["warnings"]] for item in items}


def test_a_partial_list_skips_only_the_events_with_unknown_names(client):
    new_recipe = arrival("L1", family="c")
    unknown = [
        new_recipe,
        event("machine", "machine_up", 1, machine="m9"),
        event("reticle", "reticle_down", 1, reticle="R9"),
        event("machines", "lot_updated", 1, lot="L1", machines=["m1", "m9"]),
        event("reticles", "lot_updated", 1, lot="L1", reticles=["R9"]),
        event("snapshot", "snapshot", 1, lots=[{"lot": "L1", "family": "c"}]),
    ]
    assert client.post(f"{PATH}/events", json=[*unknown, BREAKDOWN]).status_code == 422
    too_early = [BREAKDOWN, arrival("L2", -1)]
    assert client.post(f"{PATH}/events?partial=true", json=too_early).status_code == 422
    skipped = [(one["id"], "event_skipped") for one in unknown]
    assert report(client, *unknown, BREAKDOWN, partial=True) == (1, 0, skipped)
    assert report(client, *unknown, partial=True) == (0, 0, skipped)
    assert listed_warnings(client) == {"down": []}

    wider = definition()
    wider["instance"]["families"].append({"id": "c", "processing_time": 5})
    client.put(PATH, json=wider)
    assert report(client, new_recipe, BREAKDOWN, partial=True) == (1, 1, [])


def test_no_skipped_event_is_cut_from_a_receipt(client):
    lots = [arrival(f"L{number}", family="c") for number in range(MOST_WARNINGS + 1)]
    assert len(report(client, *lots, partial=True)[2]) == len(lots)


def test_an_event_over_five_minutes_ahead_is_stored_with_a_warning(client):
    def ahead(minutes):
        return {"at": (datetime.now(UTC) + timedelta(minutes=minutes)).isoformat()}

    events = BREAKDOWN | ahead(4.9), event("hold", "lot_held", 0, lot="nobody") | ahead(8)
    warnings = [("hold", "dated_ahead"), ("hold", "unknown_lot")]
    assert report(client, *events) == (2, 0, warnings)
    assert report(client, arrival("L1")) == (1, 0, [])  # It replays the others.
    assert report(client, *events) == (0, 2, warnings)
    assert listed_warnings(client)["hold"] == ["dated_ahead", "unknown_lot"]


def test_a_deadline_or_a_windows_end_with_no_time_gets_a_warning(client):
    day, lot = {"start": "2026-03-05", "end": "2026-03-05"}, {"lot": "L1", "family": "a"}
    lots = [lot | {"lot": name, "due": "2026-03-05"} for name in ("L1", "L2", "L3")]
    events = [
        event("a", "lot_arrived", 1, **lot, start_by="2026-03-05", machines=["m1"]),
        event("b", "downtime_planned", 2, machine="m1", windows=[day]),
        event("c", "snapshot", 3, lots=lots, machines=[{"machine": "m2", "downtime": [day]}]),
        event("timed", "lot_updated", 4, lot="L1", due="2026-03-05 00:00", ready_at="2026-03-05"),
        event("never", "lot_updated", 5, lot="L1", due="4712-12-31", start_by="9999-12-31"),
    ]
    warnings = client.post(f"{PATH}/events", json=events).json()["warnings"]
    assert {one["code"] for one in warnings} == {"date_without_time"}
    assert [(one["event"], one["detail"].split(":")[0]) for one in warnings] == [
        ("a", "/start_by"),
        ("b", "/windows/0/end"),
        ("c", "/machines/0/downtime/0/end"),
        ("c", "/lots/0/due"),
    ]
    assert warnings[-1]["detail"].endswith("write 2026-03-06 00:00 (and 2 more like it)")
    assert listed_warnings(client)["b"] == ["date_without_time"]


@pytest.mark.parametrize("has_origin", [True, False])
def test_a_definition_whose_window_ends_with_no_time_gets_a_warning(client, has_origin):
    def put(end):
        document = definition()
        document["instance"]["machines"][1]["downtime"] = [{"start": "2026-03-05", "end": end}]
        if not has_origin:
            del document["instance"]["origin"]
        return client.put(PATH, json=document).raise_for_status().json()

    [warning] = put("2026-03-05")["warnings"]
    assert warning["code"] == "date_without_time"
    assert warning["detail"].startswith("/instance/machines/1/downtime/0/end: 2026-03-05 means")
    assert put("2026-03-06 00:00") == client.get(PATH).json()
