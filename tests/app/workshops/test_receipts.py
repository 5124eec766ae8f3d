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
