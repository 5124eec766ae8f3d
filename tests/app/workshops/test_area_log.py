import pytest

from app.spreadsheets.writing import write_workbook
from tests.app.in_process import api_client
from tests.app.shopfloor import event
from tests.fabsched.workshops.area.gate_loop import GATE_LOOP, STEPS, at, with_steps

PATH = "/v1/workshops/w"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
PASSAGE = [
    event("arrives", "lot_arrived", 0, lot="L1", route="gate", due=at(20)),
    event("10 starts", "lot_started", 0, lot="L1", machine="bench"),
    event("10 ends", "lot_finished", 30, lot="L1"),
    event("20 starts", "lot_started", 160, lot="L1", machine="tube"),
    event("20 ends", "lot_finished", 460, lot="L1"),
    event("30 starts", "lot_started", 460, lot="L1", machine="scope"),
    event("30 ends", "lot_finished", 470, lot="L1"),
]


@pytest.fixture
def client(backend):
    with api_client(backend) as client:
        book = write_workbook({"instance": GATE_LOOP, "queue_time_margin": 15})
        answer = client.put(PATH, content=book, headers={"content-type": XLSX})
        assert answer.json()["definition"]["queue_time_margin"] == 15
        yield client


def place(client):
    [lot] = client.get(f"{PATH}/state").json()["lots"]
    return lot["step"], lot["state"], lot["finished"]


def test_events_in_any_order_give_a_visit_for_each_step_and_count_each_link(client):
    for one in reversed(PASSAGE):
        client.post(f"{PATH}/events", json=[one]).raise_for_status()
    visits = client.get(f"{PATH}/visits").json()["items"]
    assert [(v["route"], v["step"], v["family"], v["ready_at"]) for v in visits] == [
        ("gate", "10", "clean", at(0)),
        ("gate", "20", "oxide", at(40)),
        ("gate", "30", "check", at(460)),
    ]
    totals = client.get(f"{PATH}/report").json()["totals"]
    assert [totals[name] for name in ("moves", "queue_time_breaches", "late_lots")] == [3, 2, 1]
    client.delete(f"{PATH}/events/30 ends").raise_for_status()
    assert place(client) == ("30", "running", {"10": at(30), "20": at(460)})


def test_a_lot_keeps_its_place_when_its_route_changes(client):
    client.post(f"{PATH}/events", json=PASSAGE[:3]).raise_for_status()
    assert place(client) == ("20", "waiting", {"10": at(30)})
    assert client.put(PATH, json={"instance": with_steps(STEPS[0], STEPS[2])}).status_code == 409
    rinse = {"id": "15", "family": "clean"}
    changed = with_steps(rinse, STEPS[1] | {"family": "check"}, STEPS[0])
    client.put(PATH, json={"instance": changed}).raise_for_status()
    assert place(client) == ("20", "waiting", {})
    client.post(f"{PATH}/events", json=[PASSAGE[5], PASSAGE[6]]).raise_for_status()
    assert place(client) == ("10", "waiting", {"20": at(470)})
    assert client.get(f"{PATH}/visits").json()["items"][-1]["family"] == "check"
