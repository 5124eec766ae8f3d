"""/visits and /report."""

import csv
import io
import json
import random
from datetime import datetime
from itertools import count, pairwise

import openpyxl
import pytest
from sqlalchemy import delete

from app.database.schema import plans
from app.jobs.claims import Claim
from app.jobs.endings import Solved
from app.jobs.outcomes import Snapshot
from app.workshops.log.replay import prepare_step, store_step
from app.workshops.routes import examples
from app.workshops.rows import lock_workshop
from fabsched import Result
from tests.app.in_process import api_client, catch_up, command
from tests.app.shopfloor import definition, event, minute
from tests.support.event_streams import MINUTES, bay, random_events

USE = "busy_time", "down_time", "idle_time"


def at(number):
    return minute(number).isoformat()


class Shop:
    def __init__(self, backend, client, name="w"):
        self.backend, self.client, self.name = backend, client, name
        self.path, self._ids = f"/v1/workshops/{name}", count()

    def define(self, document):
        self.client.put(self.path, json=document).raise_for_status()
        return self

    def tell(self, number, kind, **fields):
        name = f"e{next(self._ids)}"
        self.backend.event_log.report(self.name, [event(name, kind, number, **fields)])
        return name

    def arrive(self, number, *lots, **fields):
        for lot in lots:
            self.tell(number, "lot_arrived", lot=lot, **{"family": "a", **fields})

    def run(self, lot, start, end=None, machine="m1"):
        self.tell(start, "lot_started", lot=lot, machine=machine)
        return end and self.tell(end, "lot_finished", lot=lot)

    def table(self, number, *rows):
        content = "\n".join(["lot,family,state,machine", "stays,b,waiting,", *rows])
        headers, params = {"Content-Type": "text/csv"}, {"at": at(number)}
        path = f"{self.path}/tables/lots"
        self.client.post(path, content=content, params=params, headers=headers).raise_for_status()

    def plan(self, number, *lots):
        """Store a plan that runs these lots on m1, in this order."""
        rows = [
            {"lot": lot, "family": "a", "machine": "m1", "start": 10 * n, "end": 10 * n + 10}
            for n, lot in enumerate(lots)
        ]
        claim = Claim(self.backend.solves.request(self.name, minute(number))[0].id, "worker")
        assert self.backend.claims.take(claim)
        result = Result(**examples.PLAN | {"schedule": rows})
        self.backend.claims.release(claim, Solved(), Snapshot.of(result, 1))

    def get(self, part, start=0, end=120, **params):
        catch_up(self.backend)
        params |= {"from": at(start), "to": at(end)}
        return self.client.get(f"{self.path}/{part}", params=params).raise_for_status()

    def totals(self, *names, start=0, end=120):
        totals = self.get("report", start, end).json()["totals"]
        return [totals[name] for name in names]

    def use(self, start=0, end=120):
        return [self.get("report", start, end).json()["machines"][0][name] for name in USE]

    def visits(self, start=0, end=120):
        items = self.get("visits", start, end).json()["items"]
        minutes = {minute(n): n for n in range(121)}
        return [(v["lot"], minutes[datetime.fromisoformat(v["finished_at"])]) for v in items]


@pytest.fixture
def shop(backend):
    with api_client(backend) as client:
        yield Shop(backend, client)


def test_the_examples_are_what_the_service_answers(shop):
    shop.define(examples.DEFINITION).arrive(0, "L1", family="memory")
    shop.run("L1", 4, 10, "stepper-1")
    assert shop.get("report", 0, 15).json() == examples.REPORT
    assert shop.client.get(f"{shop.path}/visits").json() == examples.VISITS
    assert shop.client.get(f"{shop.path}/report").json()["totals"]["moves"] == 1
    book = openpyxl.load_workbook(io.BytesIO(shop.get("report", 0, 15, format="xlsx").content))
    totals = dict(book["totals"].values)
    assert (totals["from"].hour, totals["cycle_time"]) == (7, 10)  # in Paris
    assert [row[:2] for row in book["machines"].values] == [("machine", "moves"), ("stepper-1", 1)]


def test_a_period_has_its_start_and_not_its_end(shop):
    shop.define(definition()).arrive(0, "L1", "L2", due=at(30), start_by=at(10))
    shop.tell(5, "lot_held", lot="L2")
    shop.tell(15, "lot_released", lot="L2")
    shop.tell(20, "lot_held", lot="L2")  # Its start ends this hold.
    shop.run("L1", 10, 30)
    finish = shop.run("L2", 30, 60)
    names = "moves", "cycle_time", "late_lots", "starts", "waiting_time", "queue_time_breaches"
    assert shop.totals(*names, end=30) == [0, None, 0, 1, 10, 0]
    assert shop.totals(*names, start=30) == [2, 45, 1, 1, 10, 1]
    assert (shop.visits(30, 60), shop.use(40, 50)) == ([("L1", 30)], [10, 0, 0])
    shop.backend.event_log.retract("w", finish)
    assert shop.totals(*names, start=30) == [1, 30, 0, 1, 10, 1]
    assert (shop.use(), shop.use(-60, 0)) == ([110, 0, 10], [0, 0, 60])


def test_downtime_stays_when_it_is_replaced_and_wins_over_busy(shop):
    document = definition()
    machine = document["instance"]["machines"][0]
    machine |= {"down": True, "downtime": [{"start": 10, "end": 20}, {"start": 50, "end": 60}]}
    shop.define(document).tell(5, "machine_up", machine="m1")
    shop.tell(15, "downtime_planned", machine="m1", windows=[{"start": at(70), "end": at(80)}])
    shop.run("L1", 60, 90)
    shop.run("L2", 65, 95)
    shop.tell(75, "machine_down", machine="m1", until=at(85))
    assert shop.use() == [20, 5 + 5 + 15, 75]
    machine |= {"down": False, "downtime": []}
    shop.define(document).tell(110, "machine_down", machine="m1")
    assert shop.use() == [20, 35, 65]


def test_tables_alone_give_visits_and_a_lot_that_comes_back_is_none(shop):
    shop.define(definition()).table(0, "L1,a,waiting,", "L2,a,waiting,", "gone,a,waiting,")
    shop.table(5, "L1,a,running,m1")
    shop.table(8)
    assert (shop.visits(), shop.totals("left_unseen")) == ([("L1", 8)], [2])
    shop.table(9, "L1,a,running,m1", "L2,a,waiting,")
    assert (shop.visits(0, 9), shop.totals("moves", "left_unseen", end=9)) == ([], [0, 1])
    shop.table(30, "L2,a,running,m1")
    shop.tell(32, "lot_removed", lot="L2")
    assert shop.visits() == [("L1", 15)]
    assert shop.totals("starts", "starts_as_dispatched", "busy_time") == [2, 2, 12]


def test_a_lapse_counts_once_whether_or_not_an_event_follows(shop):
    shop.define(bay()).arrive(0, "L1")  # a lapses after 20 minutes on each machine.
    assert [shop.totals("disqualifications", end=end) for end in (20, 21)] == [[0], [2]]
    shop.run("L1", 30, 40)
    assert shop.totals("disqualifications", "reticle_moves") == [3, 1]


def test_a_start_answers_to_the_plan_in_force_whenever_that_was_stored(shop):
    shop.define(definition()).arrive(0, "L1", "L2", "L3")
    shop.tell(0, "machine_down", machine="m2")
    shop.run("L3", 5)
    shop.run("L2", 20)  # No finish has freed the machine.
    assert shop.totals("starts_as_dispatched") == [0]
    shop.plan(1, "L3", "L1", "L2")
    stale = prepare_step(shop.backend.database, "w")
    shop.plan(6, "L2", "L1")
    with shop.backend.database.begin() as connection:
        assert not store_step(connection, lock_workshop(connection, "w"), stale)
    shop.plan(20, "L1", "L2")
    assert shop.totals("starts_as_dispatched") == [2]
    with shop.backend.database.begin() as connection:
        connection.execute(delete(plans).where(plans.c.version < 3))
    shop.tell(2, "machine_up", machine="m1")
    assert shop.totals("starts_as_dispatched") == [2]


def test_a_batch_that_is_loaded_lot_by_lot_is_as_dispatched(shop):
    shop.define(definition("diffusion")).arrive(0, "L1", "L2", "L3")
    shop.tell(0, "machine_down", machine="m2")
    for lot, start in (("L2", 5), ("L3", 5.5), ("L1", 6)):
        shop.run(lot, start)
    assert shop.totals("starts", "starts_as_dispatched", "busy_time") == [3, 2, 115]


def test_visits_come_in_pages_or_as_a_history(shop, monkeypatch, tmp_path):
    monkeypatch.setattr("app.workshops.reports.VISITS_A_FETCH", 2)
    lots = ["=1+1", "L1", "L2", "L3", "L4"]
    shop.define(definition()).arrive(0, *lots, due=at(9), machines=["m1", "m2"], metadata={"a": 1})
    for lot in lots:
        shop.run(lot, 1, 11)
    first = shop.get("visits", limit=3).json()
    last = shop.get("visits", limit=2, cursor=first["next"]).json()
    assert (sorted(v["lot"] for v in first["items"] + last["items"]), last["next"]) == (lots, None)
    text = shop.get("visits", format="csv", limit=1).content.decode("utf-8-sig")
    (tmp_path / "history.csv").write_text(text)
    inferred = json.loads(command("infer", tmp_path / "history.csv").stdout)["instance"]
    assert [(f["id"], f["processing_time"]) for f in inferred["families"]] == [("a", 10)]
    rows = sorted(csv.DictReader(io.StringIO(text)), key=lambda row: row["lot"])
    assert len(rows) == 5
    assert rows[0] == {
        **{"lot": "'=1+1", "family": "a", "machine": "m1", "ready_at": "2026-03-02T06:00:00Z"},
        **{"started_at": "2026-03-02T06:01:00Z", "finished_at": "2026-03-02T06:11:00Z"},
        **{"due": "2026-03-02T06:09:00Z", "machines": "m1, m2", "metadata": '{"a": 1}'},
    }


def test_a_bad_query_is_named_and_a_long_replay_shows(shop, monkeypatch):
    shop.define(definition(timezone="Europe/Paris"))
    for query, name in {
        "report?from=soon": "from",
        "report?from=8000-01-01T00:00Z": "from",
        "report?to=2027-03-28T02:30": "to",
        "visits?from=2026-03-02T07:00Z&to=2026-03-02T07:30": "to",
        "visits?format=xlsx": "format",
        f"visits?cursor={'9' * 18}.1.1": "cursor",
    }.items():
        answer = shop.client.get(f"{shop.path}/{query}")
        assert (answer.status_code, answer.json()["errors"][0]["pointer"]) == (
            422,
            f"/query/{name}",
        )
    monkeypatch.setattr("app.workshops.routes.reports.REPLAY_PATIENCE", 0.01)
    shop.arrive(0, "L1")
    shop.run("L1", 5)
    shop.plan(1, "L1")
    assert shop.client.get(f"{shop.path}/report").json()["behind"]
    assert not shop.get("report").json()["behind"]


@pytest.mark.parametrize(("kind", "seed"), [("lithography", 0), ("diffusion", 1)])
def test_figures_add_up_and_do_not_depend_on_the_order_of_arrival(shop, monkeypatch, kind, seed):
    monkeypatch.setattr("app.workshops.log.checkpoints.SPACING", 40)
    chance = random.Random(seed)
    stream, other = random_events(chance, 200, kind), Shop(shop.backend, shop.client, "other")
    shop.define(bay(kind)).plan(30, "L1", "L2", "L3")
    shop.backend.event_log.report("w", stream)
    other.define(bay(kind))
    for first in range(0, len(stream), 40):
        other.backend.event_log.report("other", stream[first : first + 40])
        catch_up(other.backend)
    other.plan(30, "L1", "L2", "L3")
    whole = shop.get("report", 0, MINUTES).json()
    assert other.get("report", 0, MINUTES).json() == whole
    assert other.get("visits").json() == shop.get("visits").json()
    assert whole["totals"]["moves"] == len(shop.get("visits").json()["items"]) > 0
    cuts = [0, *sorted(chance.sample(range(1, MINUTES), 5)), MINUTES]
    parts = [shop.get("report", *period).json() for period in pairwise(cuts)]
    for part, (start, end) in zip(parts, pairwise(cuts), strict=True):
        assert {sum(row[name] for name in USE) for row in part["machines"]} == {end - start}
    for name in whole["totals"].keys() - {"cycle_time", "waiting_time"}:
        assert sum(part["totals"][name] for part in parts) == whole["totals"][name], name
