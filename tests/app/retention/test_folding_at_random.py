"""Whatever befalls a log while it is folded, it answers as one that never was."""

import random
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import count

import pytest
import sqlalchemy as sa

from app.upkeep.folds import fold_old_events
from app.upkeep.replays import Replays
from app.workshops.log.fold_limit import BeforeFold, MayBeFolded
from app.workshops.log.folding import prepare_fold, store_fold
from app.workshops.log.replay import prepare_step, store_step
from app.workshops.rows import lock_workshop
from app.workshops.views import Views
from fabsched.workshops import Conflict, Definition
from tests.app.in_process import api_client
from tests.app.shopfloor import minute
from tests.app.workshops.test_replay import Killed
from tests.app.workshops.test_reports import Shop
from tests.support.event_streams import MINUTES, bay, random_events

RETENTION = timedelta(minutes=12)


class Twins:
    """The workshop "whole" is told whatever "folded" accepts, and is never folded."""

    def __init__(self, backend, client, kind, chance):
        self.backend, self.kind, self.chance = backend, kind, chance
        self.shops = [Shop(backend, client, name) for name in ("folded", "whole")]
        self.replays, self.now = Replays(backend), minute(0)
        self.sent, self.slow = [], []  # `slow` has what is worked out, and not yet stored.
        self.refusals = self.folds = 0

    def redefine(self):
        self.catch_up()
        document = bay(self.kind, processing_time=self.chance.randrange(5, 15))
        for shop in self.shops:
            with suppress(Conflict):
                self.backend.workshops.put(shop.name, Definition(**document))

    def send(self, reported):
        folded_at = self.backend.workshops.summary("folded").folded_at
        try:
            for shop in self.shops:
                self.backend.event_log.report(shop.name, reported)
            self.sent += reported
        except BeforeFold:
            assert min(datetime.fromisoformat(one["at"]) for one in reported) <= folded_at
            self.refusals += 1

    def send_again(self):
        self.send([self.chance.choice(self.sent)])

    def retract(self):
        name = self.chance.choice(self.sent[-25:])["id"]
        with suppress(MayBeFolded):
            for shop in self.shops:
                self.backend.event_log.retract(shop.name, name)

    def plan(self):
        lots = self.chance.sample(["L0", "L1", "L2", "L3"], 3)
        for shop in self.shops:
            shop.plan((self.now - minute(0)) / timedelta(minutes=1), *lots)

    def replay(self):
        for _ in range(self.chance.randrange(6)):
            self.replays.advance()

    def catch_up(self):
        """The clock stands still, so no other process could take over a claim."""
        while self.replays.advance():
            pass

    def begin_slow_step(self):
        if step := prepare_step(self.backend.database, "folded"):
            self.slow.append((store_step, step))

    def begin_fold(self):
        if fold := prepare_fold(self.backend.database, "folded", self.now - RETENTION):
            self.slow.append((store_fold, fold))

    def store(self):
        """One time in three or so, the process dies before a random statement."""
        database, statements, fatal = self.backend.database, count(), self.chance.randrange(30)

        def kill(*_):
            if next(statements) == fatal:
                raise Killed

        if self.slow:
            store, work = self.slow.pop(self.chance.randrange(len(self.slow)))
            sa.event.listen(database, "before_cursor_execute", kill)
            with suppress(Killed), database.begin() as connection:
                is_stored = store(connection, lock_workshop(connection, "folded"), work)
                self.folds += is_stored and store is store_fold
            sa.event.remove(database, "before_cursor_execute", kill)

    def answers(self, name, *parts):
        client = self.shops[0].client
        return [client.get(f"/v1/workshops/{name}/{p}").raise_for_status().json() for p in parts]

    def compare(self):
        self.catch_up()
        folded_at = self.backend.workshops.summary("folded").folded_at or minute(0)
        for at in (folded_at, self.now):
            states = [self.backend.workshops.state_at(shop.name, at) for shop in self.shops]
            assert states[0].model_dump() == states[1].model_dump()
        cut = f"{folded_at:%FT%TZ}"
        parts = "state", "dispatch", "visits", "report", f"report?to={cut}", f"dispatch?at={cut}"
        assert self.answers("folded", *parts) == self.answers("whole", *parts)


@pytest.mark.parametrize(
    ("database_url", "kind", "seed"),
    [("sqlite", "lithography", 0), ("postgresql", "diffusion", 1), ("sqlite", "area", 2)],
    indirect=["database_url"],
)
def test_folded_and_whole_logs_give_the_same_state_visits_and_report(
    backend, monkeypatch, kind, seed
):
    monkeypatch.setattr("app.workshops.log.checkpoints.SPACING", 8)
    chance = random.Random(seed)
    stream = random_events(chance, 100, kind)
    lateness = (
        timedelta(minutes=chance.choice([0, 0, 0, 15, 40]) * chance.random()) for _ in count()
    )
    arrivals = sorted(
        (datetime.fromisoformat(e["at"]) + next(lateness), e["id"], e) for e in stream
    )
    with api_client(backend) as client:
        twins = Twins(backend, client, kind, chance)
        monkeypatch.setattr("app.database.clock.now", lambda _: twins.now)
        twins.redefine()
        acts = {twins.begin_fold: 8, twins.store: 12, twins.begin_slow_step: 4, twins.replay: 3}
        acts |= {twins.retract: 2, twins.send_again: 1, twins.redefine: 0.5, twins.plan: 0.3}
        acts |= {twins.compare: 0.3}
        for twins.now, _, one in arrivals:
            twins.send([one])
            for act in chance.choices(list(acts), list(acts.values()), k=2):
                act()
        twins.compare()
        assert twins.folds > 5 and twins.refusals
        for job_id in backend.jobs.queued():  # A solve that follows a replay holds the fold back.
            backend.jobs.cancel(job_id)
        twins.now = minute(10 * MINUTES)
        parts = "state", "dispatch", "visits", "report"
        before = twins.answers("whole", *parts)
        while fold_old_events(backend.database, RETENTION / timedelta(days=1)):
            pass
        backend.views = Views(backend.database)
        for name in ("folded", "whole"):
            assert twins.answers(name, *parts, "events") == [*before, {"items": [], "next": None}]
        assert before[2]["items"]
