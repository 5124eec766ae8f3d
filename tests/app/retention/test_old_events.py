"""What clients see of a workshop whose old events have been folded."""

from datetime import UTC, datetime, timedelta

import pytest
import sqlalchemy as sa

from app.database.schema import checkpoints, events, metadata
from app.settings import Settings
from app.upkeep.folds import fold_old_events
from app.workshops.log.folding import prepare_fold, store_fold
from app.workshops.log.listing import EventFilter, EventListing
from app.workshops.log.replay import prepare_step, store_step
from app.workshops.rows import lock_workshop
from tests.app.harness import eventually, serving
from tests.app.in_process import api_client, catch_up
from tests.app.shopfloor import arrival, definition, event, minute
from tests.app.workshops.solving import finish, solve, start
from worker.reconciler import reconcile

W, DAY = "/v1/workshops/w", 24 * 60
RUN = [
    arrival("L1"),
    arrival("L2", 1),
    event("starts", "lot_started", 5, lot="L1", machine="m1"),
    event("ends", "lot_finished", 15, lot="L1"),
]
on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


def at(number):
    return f"{minute(number):%FT%TZ}"


@pytest.fixture
def set_minute(monkeypatch):
    return lambda number: monkeypatch.setattr("app.database.clock.now", lambda _: minute(number))


@pytest.fixture
def client(backend, set_minute):
    set_minute(20)
    with api_client(backend) as client:
        client.put(W, json=definition()).raise_for_status()
        client.post(f"{W}/events", json=RUN).raise_for_status()
        yield client


@pytest.fixture
def fold(backend, set_minute):
    """With a retention of a day. It gives the workshop's `folded_at`."""

    def fold_at(number):
        set_minute(number)
        while fold_old_events(backend.database, 1):
            pass
        return backend.workshops.summary("w").folded_at

    return fold_at


def refusal(answer):
    problem = answer.json()
    assert "06:15:00+00:00 were folded" in problem["detail"]
    return answer.status_code, *(fault["pointer"] for fault in problem.get("errors", ()))


def lots(client):
    return [lot["lot"] for lot in client.get(f"{W}/state").json()["lots"]]


def test_what_needs_folded_events_is_refused_with_the_cause(client, fold):
    assert client.get(f"{W}/state?at={at(14)}").is_success  # It is cached from here on.
    assert [fold(DAY + number) for number in (9, 12, 25)] == [None, minute(5), minute(15)]
    for part in ("state", "dispatch", "instance", "qualifications"):
        assert refusal(client.get(f"{W}/{part}?at={at(14)}")) == (422, "/query/at")
        assert client.get(f"{W}/{part}?at={at(15)}").is_success
    for part in ("solve", "what-if"):
        assert refusal(client.post(f"{W}/{part}", json={"at": at(14)})) == (422, "/at")
    for old in (RUN[-1], arrival("L4", 2)):
        answer = client.post(f"{W}/events?partial=true", json=[arrival("L3", 16), old])
        assert refusal(answer) == (422, "/1/at")
    table = {"content": "lot,family\nL5,a", "headers": {"Content-Type": "text/csv"}}
    assert refusal(client.post(f"{W}/tables/lots?at={at(15)}", **table))[0] == 422
    assert refusal(client.delete(f"{W}/events/ends")) == (410,)
    assert lots(client) == ["L2"]
    assert client.get(W).json()["folded_at"] == at(15)
    assert client.delete(W).is_success and client.put(W, json=definition()).is_success
    assert client.post(f"{W}/events", json=RUN).json()["accepted"] == len(RUN)


def test_a_silent_feed_keeps_its_last_instant_and_can_report_on_its_silence(client, fold):
    client.post(f"{W}/events", json=[arrival("mistake", 17)])
    client.delete(f"{W}/events/mistake arrives")
    assert fold(9 * DAY) == minute(17)
    dispatch = client.get(f"{W}/dispatch").json()
    assert (dispatch["last_event_at"], dispatch["stale"]) == (at(15), True)
    gap = [event("ends", "lot_finished", 30, lot="nobody"), arrival("L3", 40)]
    for accepted in (2, 0):  # Its answer was lost, and upkeep has looked since.
        receipt = client.post(f"{W}/events", json=gap).json()
        assert (receipt["accepted"], len(receipt["warnings"])) == (accepted, 1)
        assert fold(9 * DAY + 0.1) == minute(17)
    assert (fold(9 * DAY + 1), lots(client)) == (minute(40), ["L2", "L3"])


def test_unfinished_jobs_hold_the_fold_back_and_their_charts_outlive_it(backend, client, fold):
    claim = start(backend, minute(6))
    supposed = {"at": at(2), "events": [{"type": "lot_held", "lot": "L2"}]}
    what_if = client.post(f"{W}/what-if", json=supposed).json()["id"]
    assert fold(2 * DAY) == minute(1)
    backend.jobs.cancel(what_if)
    assert fold(2 * DAY) == minute(5)
    finish(backend, claim)
    assert fold(2 * DAY) == minute(15)
    for path in (
        f"/page/jobs/{what_if}/setting",
        f"/page/jobs/{claim.job_id}/setting",
        f"/page/workshops/w/setting?at={at(6)}&version=1",
        f"{W}/plan.xlsx",
    ):
        assert client.get(path).is_success, path


@pytest.mark.parametrize("meanwhile", ["event", "retraction", "solve", "fold"])
def test_a_fold_gives_way_to_what_happened_since_it_was_read(
    backend, client, fold, set_minute, meanwhile
):
    set_minute(2 * DAY)
    prepared = prepare_fold(backend.database, "w", minute(5))
    {
        "event": lambda: client.post(f"{W}/events", json=[arrival("L3", 3)]),
        "retraction": lambda: client.delete(f"{W}/events/L2 arrives"),
        "solve": lambda: start(backend, minute(3)),
        "fold": lambda: fold(2 * DAY),
    }[meanwhile]()
    with backend.database.begin() as connection:
        assert not store_fold(connection, lock_workshop(connection, "w"), prepared)


@on_sqlite
def test_a_replay_that_began_before_the_fold_starts_again(backend, client, fold, monkeypatch):
    """As many events come as are folded, so their count does not show the change."""
    monkeypatch.setattr("app.workshops.log.appending.WRITERS_STEPS", 0)
    backend.event_log.report("w", [arrival("L3", 19)])
    step = prepare_step(backend.database, "w")
    assert fold(2 * DAY) == minute(15)
    backend.event_log.report("w", [arrival(f"M{number}", 19) for number in range(len(RUN))])
    with backend.database.begin() as connection:
        assert not store_step(connection, lock_workshop(connection, "w"), step)
    catch_up(backend)
    assert len(lots(client)) == 6


@on_sqlite
def test_a_definition_changes_after_a_fold_unless_it_dates_a_pair_before_it(client, fold):
    def put(origin, *machines):
        document = definition()
        document["instance"]["origin"] = at(origin)
        document["instance"]["machines"] += [{"id": m, "qualifications": ["a"]} for m in machines]
        return client.put(W, json=document)

    fold(2 * DAY)
    assert put(0, "m3").is_success and put(3, "m3").is_success
    assert refusal(put(4, "m3", "m4")) == (422, "/instance/origin")
    assert lots(client) == ["L2"]


def test_with_every_retention_only_records_and_audit_records_grow(backend, client, fold):
    settings, sizes = backend.settings, []
    settings.retention_days = settings.plan_retention_days = settings.event_retention_days = 1
    for day in range(1, 8):
        now, lot = day * DAY + day, f"D{day}"
        fold(now + 20)
        client.put(W, json=definition(freeze=day)).raise_for_status()
        run = [
            {**one, "id": f"{n} {lot}", "at": at(now + n), "lot": lot}
            for n, one in enumerate(RUN[1:])
        ]
        client.post(f"{W}/events", json=run).raise_for_status()
        solve(backend, minute(now + 20))
        reconcile(backend)
        with backend.database.connect() as connection:
            count = sa.select(sa.func.count()).select_from
            sizes.append({t.name: connection.scalar(count(t)) for t in metadata.sorted_tables})
    grown = {name for name, size in sizes[-1].items() if size > sizes[2][name]}
    assert grown - {"audit_records"} == {"records"}


def test_older_checkpoints_are_thinned_and_long_documents_compressed(backend, client, monkeypatch):
    monkeypatch.setattr("app.workshops.log.checkpoints.SPACING", 1)
    monkeypatch.setattr("app.workshops.log.checkpoints.STATE_BYTES_AN_EVENT", 10**6)
    monkeypatch.setattr("app.workshops.log.replay.RECENT", 3)
    entries = [{"lot": f"Lé{number}", "family": "a"} for number in range(200)]
    snapshots = [event(f"s{n}", "snapshot", 20 + n, lots=entries[n:]) for n in range(12)]
    backend.event_log.report("w", snapshots)
    catch_up(backend)
    with backend.database.connect() as connection:
        kept = connection.scalars(sa.select(checkpoints.c.at).order_by("at")).all()
        size = sa.func.length if connection.dialect.name == "sqlite" else sa.func.pg_column_size
        query = sa.select(events.c.document, size(events.c.document, type_=sa.Integer))
        document, stored = connection.execute(query.filter_by(id="s0")).one()
    assert kept == [minute(number) for number in (23, 27, 29, 30, 31)]
    assert stored < len(document) / 4
    assert len(backend.workshops.state_at("w", minute(26)).waiting) == 194


def test_a_list_in_csv_ends_where_a_fold_overtakes_it(backend, client, fold, monkeypatch):
    monkeypatch.setattr("app.workshops.log.listing.CSV_PAGE", 1)
    parts = EventListing(backend.database).csv("w", EventFilter())
    _, newest = next(parts), next(parts)
    assert newest.startswith('"ends",')
    assert fold(2 * DAY)
    assert list(parts) == []


def test_serve_folds_by_itself(tmp_path):
    origin = datetime.now(UTC) - timedelta(days=3)
    document = definition()
    document["instance"]["origin"] = origin.isoformat()
    with serving(tmp_path, settings=Settings(event_retention_days=1), workers=0) as service:
        path = service.new_workshop(document)
        service.post(f"{path}/events", json=[arrival("L1") | {"at": origin.isoformat()}])
        database = sa.create_engine(f"sqlite:///{service.data_file}")
        with database.begin() as connection:  # This spares the wait for a sender's retry.
            connection.execute(events.update().values(received_at=origin))
        database.dispose()
        eventually(lambda: not service.get(f"{path}/events").json()["items"])
        assert service.get(f"{path}/state").json()["lots"][0]["lot"] == "L1"
