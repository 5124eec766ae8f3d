"""Whatever befalls the log on the way, the store ends as one ordered replay would."""

import random
from contextlib import contextmanager, suppress
from itertools import count

import pytest
import sqlalchemy as sa

from app.database.schema import checkpoints, events, records
from app.upkeep.replays import Replays
from app.workshops.log.replay import prepare_step, store_step
from app.workshops.rows import lock_workshop
from fabsched.workshops import Definition, State, apply, read_events
from fabsched.workshops.fold.records import EventWarning
from tests.app.shopfloor import minute
from tests.support.event_streams import MINUTES, bay, random_events


class Killed(BaseException):
    """No handler of the service may take it for a fault that it can outlive."""


class Feed:
    """Clients, upkeep and kills in random turns, and what the store has been told."""

    def __init__(self, backend, kind, chance):
        self.backend, self.kind, self.chance = backend, kind, chance
        self.replays = Replays(backend)
        self.stored, self.retracted = {}, set()
        self.unanswered = []  # requests to send again
        self.steps = []  # worked out, and not yet stored
        self.redefine()

    def redefine(self):
        document = bay(self.kind, processing_time=self.chance.randrange(5, 15))
        self.backend.workshops.put("w", Definition(**document))

    @contextmanager
    def at_risk(self):
        """One time in four, the process dies before a random statement."""
        statements, fatal = count(), self.chance.randrange(120)

        def kill(*_):
            if next(statements) == fatal:
                raise Killed

        sa.event.listen(self.backend.database, "before_cursor_execute", kill)
        with suppress(Killed):
            yield
        sa.event.remove(self.backend.database, "before_cursor_execute", kill)

    def send(self, request):
        """A list of events, or the id of one to retract."""
        log = self.backend.event_log
        self.unanswered.append(request)
        with self.at_risk():
            change = (log.retract if isinstance(request, str) else log.report)("w", request)
            if not change.needs_replay:
                self.unanswered.pop()
        self.note_what_is_stored([] if isinstance(request, str) else request)

    def note_what_is_stored(self, reported):
        with self.backend.database.connect() as connection:
            rows = dict(connection.execute(sa.select(events.c.id, events.c.retracted)).all())
        workshop = self.backend.workshops.get("w")
        for event in read_events(reported, workshop):
            if event.id in rows:
                self.stored.setdefault(event.id, (event, workshop))
        self.retracted = {name for name, is_retracted in rows.items() if is_retracted}

    def retract(self):
        if self.stored:
            self.send(self.chance.choice(list(self.stored)))

    def send_again(self):
        if self.unanswered:
            self.send(self.unanswered.pop(0))

    def upkeep(self):
        with self.at_risk():
            for _ in range(self.chance.randrange(12)):
                self.replays.advance()

    def begin_slow_step(self):
        since = self.chance.choice([None, max(e.at for e, _ in self.stored.values())])
        self.steps += filter(None, [prepare_step(self.backend.database, "w", since)])

    def end_slow_step(self):
        if self.steps:
            with self.backend.database.begin() as connection:
                store_step(connection, lock_workshop(connection, "w"), self.steps.pop(0))

    def in_order(self, until):
        """The state and the records of one replay of what stands."""
        state, found = State(), []
        for event, workshop in sorted(self.stored.values(), key=lambda pair: pair[0].order):
            if event.at <= until and event.id not in self.retracted:
                found += apply(state, event, workshop)
        return state, [r.model_dump_json() for r in found if not isinstance(r, EventWarning)]

    def check_what_readers_get(self, at):
        view = self.backend.views.load("w", lambda _: at)
        assert not self.unanswered and not view.behind
        assert view.state.model_dump() == self.in_order(at)[0].model_dump()


@pytest.mark.parametrize(("kind", "seed"), [("lithography", 0), ("diffusion", 1)])
def test_any_arrival_with_retractions_and_kills_gives_one_ordered_replay(
    backend, monkeypatch, kind, seed
):
    monkeypatch.setattr("app.workshops.log.checkpoints.SPACING", 8)
    chance = random.Random(seed)
    feed, stream = Feed(backend, kind, chance), random_events(chance, 160, kind)
    # Most come about in order, and some very late.
    lateness = {e["id"]: chance.choice([0, 0, 3, 10, MINUTES]) * chance.random() for e in stream}
    stream.sort(key=lambda e: int(e["at"][11:13]) * 60 + int(e["at"][14:16]) + lateness[e["id"]])
    others = [feed.retract, feed.redefine, feed.end_slow_step, *[feed.upkeep, feed.send_again] * 3]
    while stream:
        size = chance.choice([1, 1, 2, 5, 12])
        feed.send(stream[:size])
        del stream[:size]
        if feed.stored and chance.random() < 0.3:
            feed.begin_slow_step()
        for act in chance.choices(others, k=3):
            act()
            backend.views.load("w", lambda _: minute(MINUTES))  # A screen, which fills the cache.
        if not feed.unanswered:
            feed.check_what_readers_get(minute(MINUTES))
    while feed.unanswered or feed.replays.advance():
        feed.upkeep()
        feed.send_again()
        feed.end_slow_step()

    for at in range(0, MINUTES + 1, 8):
        feed.check_what_readers_get(minute(at))
    with backend.database.connect() as connection:
        query = sa.select(records.c.document).order_by(records.c.event_at, records.c.position)
        query = query.where(records.c.type != "start")  # test_reports.py compares these.
        assert connection.scalars(query).all() == feed.in_order(minute(MINUTES))[1]
        saved = connection.execute(sa.select(checkpoints.c.at, checkpoints.c.document)).all()
    assert len(saved) > 10 and feed.retracted
    for at, document in saved:
        assert State.model_validate_json(document) == feed.in_order(at)[0]
