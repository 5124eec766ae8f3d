"""What clients see while a late event is replayed, and after."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from pkgutil import resolve_name

import pytest
import sqlalchemy as sa

from app.access.keys import Role
from app.database.schema import events, workshops
from app.upkeep import replays
from app.workshops import store
from app.workshops.log.history import History
from fabsched.workshops import Definition, State
from tests.app.harness import QUICK, eventually
from tests.app.in_process import api_client, catch_up
from tests.app.shopfloor import arrival, definition, event, minute
from tests.app.workshops.solving import solve

W = "/v1/workshops/w"
BREAKDOWN = event("late", "machine_down", 0.5, machine="m1")
on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


@pytest.fixture
def client(backend, monkeypatch):
    """No upkeep runs beside it. Its workshop has 12 lots and four checkpoints."""
    monkeypatch.setattr("app.workshops.log.checkpoints.SPACING", 3)
    monkeypatch.setattr("app.workshops.log.checkpoints.STATE_BYTES_AN_EVENT", 10**6)
    with api_client(backend) as client:
        client.put(W, json=definition()).raise_for_status()
        for number in range(12):
            assert post(client, arrival(f"L{number}", number)) == []
        yield client


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr("app.workshops.routes.events.REPLAY_PATIENCE", 0)


def post(client, *reported):
    return [one["code"] for one in client.post(f"{W}/events", json=reported).json()["warnings"]]


def floor(client):
    dispatch, state = (client.get(f"{W}/{part}").json() for part in ("dispatch", "state"))
    return dispatch["behind"], dispatch["items"][0]["state"], len(state["lots"])


def test_readers_get_the_newest_state_and_what_came_in_order_since(backend, client, impatient):
    assert [post(client, BREAKDOWN) for _ in range(2)] == [["replay_under_way"]] * 2
    assert floor(client) == (True, "idle", 12)
    for number in range(12, 19):
        assert post(client, arrival(f"L{number}", number)) == []
    assert post(client, event("stray", "lot_held", 17.5, lot="nobody")) == ["unknown_lot"]
    assert floor(client) == (True, "idle", 19)
    catch_up(backend)
    assert (floor(client), post(client, BREAKDOWN)) == ((False, "down", 19), [])


def test_the_answer_waits_for_the_replay_and_has_its_warnings(backend, client):
    stray = event("stray", "lot_held", 0.5, lot="L11")
    with ThreadPoolExecutor() as pool:
        for ask, answer, state in (
            (lambda: post(client, BREAKDOWN, stray), ["unknown_lot"], "down"),
            (lambda: client.delete(f"{W}/events/late").status_code, 204, "idle"),
        ):
            asked = pool.submit(ask)
            eventually(lambda: floor(client)[0])
            assert not asked.done()
            catch_up(backend)
            assert (asked.result(30), floor(client)) == (answer, (False, state, 12))


@on_sqlite
@pytest.mark.parametrize(
    ("fields", "planned_at", "instants"),
    [
        ({"cron": "0 6 1 1 *"}, None, ["now"]),
        ({}, minute(20), [minute(20)]),
        ({}, minute(0), [minute(11)]),
        ({}, None, []),
    ],
)
def test_a_solve_follows_the_replay(backend, client, impatient, fields, planned_at, instants):
    client.put(W, json=definition(**fields))
    if planned_at:
        solve(backend, planned_at)
    post(client, BREAKDOWN)
    assert backend.jobs.queued() == []
    began = datetime.now(UTC)
    catch_up(backend)
    asked = map(backend.solves.instant, backend.jobs.queued())
    assert ["now" if at >= began else at for at in asked] == instants


def test_a_trickle_of_late_events_does_not_keep_a_replay_from_its_end(backend, client, impatient):
    post(client, BREAKDOWN)
    upkeep = replays.Replays(backend)
    for number in range(8):
        upkeep.advance()
        post(client, event(f"drop-{number}", "machine_up", 0.25, machine="m2"))
    assert (floor(client), post(client, BREAKDOWN)) == ((True, "down", 12), [])


@on_sqlite
def test_during_a_replay_a_definition_may_change_but_not_shrink(backend, client, impatient):
    post(client, arrival("B1", 0.5, family="b"))
    smaller = definition()
    smaller["instance"]["machines"].pop()
    refusal = client.put(W, json=smaller)
    assert (refusal.status_code, "replay" in refusal.text) == (409, True)
    assert client.put(W, json=definition(freeze=5)).status_code == 200
    catch_up(backend)
    assert client.put(W, json=smaller).status_code == 200


def test_a_claim_is_respected_until_it_runs_out(backend, client, impatient):
    post(client, BREAKDOWN)
    killed, successor = replays.Replays(backend), replays.Replays(backend)
    assert killed.advance() and not successor.advance()
    with backend.database.begin() as connection:
        connection.execute(sa.update(workshops).values(claimed_until=minute(0)))
    assert successor.advance() and not killed.advance()


def test_serve_replays_by_itself_and_solves_afterwards(service):
    path = service.new_workshop(definition(resolve_after=600))
    history = [event(f"e{n}", "machine_up", 1 + n / 100, machine="m2") for n in range(1500)]
    for reported in ([arrival("L1"), *history], [BREAKDOWN]):
        assert service.post(f"{path}/events", json=reported).json()["warnings"] == []
    assert service.get(f"{path}/dispatch?machine=m1").json()["items"][0]["state"] == "down"
    plan = service.get(f"{path}/plan?wait=60").json()
    assert [row["machine"] for row in plan["schedule"]] == ["m2"]


@on_sqlite
def test_an_unchanged_list_is_not_sent_or_loaded_again(backend, client):
    path, statements = f"{W}/dispatch?machine=m1", []
    tag = client.get(path).headers["ETag"]
    sa.event.listen(backend.database, "before_cursor_execute", lambda *a: statements.append(a[2]))
    for known in (tag, f'"other", W/{tag}'):
        answer = client.get(path, headers={"If-None-Match": known})
        assert (answer.status_code, answer.content, answer.headers["ETag"]) == (304, b"", tag)
    assert len([text for text in statements if "_keys" not in text]) == 2
    post(client, event("down", "machine_down", 30, machine="m1"))
    assert client.get(path, headers={"If-None-Match": tag}).status_code == 200


@on_sqlite
def test_a_new_workshop_does_not_get_the_view_of_a_deleted_one(client):
    assert floor(client)[2] == 12
    client.delete(W)
    client.put(W, json=definition())
    for number in range(12):
        post(client, arrival("one", number) | {"id": number})
    assert floor(client)[2] == 1


@on_sqlite
@pytest.mark.parametrize(
    ("slow", "request_", "times"),
    [
        ("app.workshops.views._load", ("GET", f"{W}/dispatch", None), 45),
        ("app.workshops.log.appending.prepare_step", ("POST", f"{W}/events", "[EVENT]"), 5),
        ("app.jobs.routes.submissions.read_workbook", ("POST", "/v1/jobs", "PK\x03\x04"), 5),
    ],
)
def test_slow_work_holds_no_slot_that_others_need(client, monkeypatch, slow, request_, times):
    has_begun, may_end = threading.Event(), threading.Event()
    client.put("/v1/workshops/other", json=definition())

    def hang(*arguments):
        if "other" in [getattr(argument, "id", argument) for argument in arguments]:
            return work(*arguments)
        has_begun.set()
        may_end.wait(60)
        raise sa.exc.TimeoutError

    work = resolve_name(slow)
    monkeypatch.setattr(slow, hang)
    method, path, body = request_
    body = body and body.replace("EVENT", json.dumps(arrival("new", 30)))
    with ThreadPoolExecutor(times) as pool:
        asked = [pool.submit(client.request, method, path, content=body) for _ in range(times)]
        assert has_begun.wait(30)
        assert client.post("/v1/workshops/other/events", json=[arrival("L1")]).is_success
        assert client.get("/v1/workshops/other/dispatch").is_success
        assert client.post("/v1/jobs", json=QUICK).is_success
        assert not any(one.done() for one in asked)
        may_end.set()


def test_a_definition_is_judged_with_no_lock_and_again_if_an_event_came(
    backend, client, monkeypatch
):
    state_at, arrivals = History.state_at, [arrival("B1", 30, family="b")]

    def read_while_another_writes(history, at):
        state = state_at(history, at)
        if arrivals:
            backend.event_log.report("w", [arrivals.pop()])
        return state

    monkeypatch.setattr(History, "state_at", read_while_another_writes)
    smaller = definition()
    del smaller["instance"]["families"][1]
    smaller["instance"]["machines"] = [{"id": "m1", "qualifications": ["a"]}]
    refusal = client.put(W, json=smaller)
    assert (refusal.status_code, "B1" in refusal.text) == (409, True)
    monkeypatch.setattr(store, "TRIES_WITHOUT_LOCK", 0)
    assert not backend.workshops.put("w", Definition(**definition(freeze=5)))[1]


def test_an_event_is_stored_with_its_number_definition_and_key(backend, client):
    client.headers["Authorization"] = f"Bearer {backend.keys.create('mes', Role.WRITE)}"
    eventually(lambda: client.get(W, headers={"Authorization": ""}).status_code == 401)
    client.put(W, json=definition(freeze=5))
    post(client, arrival("new", 30))
    query = sa.select(*events.c["number", "definition", "key"], events.c.received_at.is_not(None))
    with backend.database.connect() as connection:
        last = connection.execute(query.order_by(events.c.number.desc()).limit(2)).all()
    assert last == [(13, 2, "mes", True), (12, 1, None, True)]


def test_the_defaults_that_checkpoints_leave_out_have_not_changed():
    """Another default would change every stored state, so it needs a new checkpoint format."""
    schema = State.model_json_schema()
    models = [schema, *schema["$defs"].values()]
    fields = [field for model in models for field in model.get("properties", {}).values()]
    assert {field.get("default") for field in fields} == {None, False, "PT0S"}
