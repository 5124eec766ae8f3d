import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import func, select

from app.database.schema import checkpoints
from app.workshops.log.history import History
from fabsched.workshops import Conflict, Definition, State, read_events
from tests.app.shopfloor import arrival, definition, event, minute


@pytest.fixture
def store(backend):
    backend.workshops.put("w", Definition(**definition()))
    return backend.workshops


def random_event(chance, number):
    lot, family = f"L{chance.randrange(5)}", chance.choice("ab")
    machine = chance.choice(["m1", "m2"])
    kind, fields = chance.choice(
        [
            ("lot_arrived", {"lot": lot, "family": family}),
            ("lot_started", {"lot": lot, "machine": machine}),
            ("lot_finished", {"lot": lot}),
            ("machine_down", {"machine": machine}),
            ("machine_up", {"machine": machine}),
            ("qualified", {"machine": machine, "family": family}),
            ("disqualified", {"machine": machine, "family": family}),
        ]
    )
    return event(f"{chance.choice('aB_é')}{number}", kind, chance.randrange(40), **fields)


def test_late_and_repeated_events_give_the_state_of_tidy_ones(backend, store, monkeypatch):
    monkeypatch.setattr("app.workshops.log.replay.CHECKPOINT_SPACING", 7)
    chance = random.Random(0)
    reported = [random_event(chance, number) for number in range(150)]
    untidy = sorted(reported * 2, key=lambda _: chance.random())
    receipts = [store.report("w", untidy[first : first + 20]) for first in range(0, 300, 20)]
    assert sum(receipt.accepted for receipt in receipts) == 150

    tidy = sorted(read_events(reported, store.get("w")), key=lambda event: event.order)
    expected = State()
    for at in map(minute, range(41)):
        while tidy and tidy[0].at <= at:
            expected.apply(tidy.pop(0))
        assert store.state_at("w", at).model_dump() == expected.model_dump()
    with backend.database.connect() as connection:
        assert connection.scalar(select(func.count()).select_from(checkpoints)) > 10


def test_of_rival_lists_one_is_stored_whole_and_the_rest_not_at_all(store):
    def report(number):
        try:
            return store.report("w", [arrival(f"own{number}"), arrival("shared", number)]).accepted
        except Conflict:
            return 0

    with ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(report, range(4))) == [0, 0, 0, 2]
    assert store.report("w", [arrival(f"own{number}") for number in range(4)]).accepted == 3


def test_a_workshop_that_several_create_at_once_is_new_once(backend):
    with ThreadPoolExecutor(4) as pool:
        puts = pool.map(backend.workshops.put, "wwww", [Definition(**definition())] * 4)
    assert sum(is_new for _, is_new in puts) == 1


def test_retracted_events_leave_the_state_of_a_stream_without_them(backend, store, monkeypatch):
    monkeypatch.setattr("app.workshops.log.replay.CHECKPOINT_SPACING", 7)
    chance = random.Random(1)
    reported = [random_event(chance, number) for number in range(100)]
    store.put("without", Definition(**definition()))
    store.report("without", reported[10:])
    store.report("w", reported)
    assert all(store.retract("w", wrong["id"]) for wrong in reported[:10] * 2)
    assert store.report("w", reported).accepted == 0
    for at in map(minute, range(0, 41, 4)):
        assert store.state_at("w", at) == store.state_at("without", at)


@pytest.mark.parametrize("change", ["late event", "retraction", "later event"])
def test_checkpoints_are_not_saved_over_a_change_that_they_missed(
    backend, store, monkeypatch, change
):
    store.report("w", [arrival(f"L{number}", number) for number in range(10)])
    monkeypatch.setattr("app.workshops.log.replay.CHECKPOINT_SPACING", 4)
    with backend.database.begin() as connection:
        history = History(connection, "w")
        draft = history.draft_checkpoints()
        if change == "retraction":
            history.retract("L1 arrives")
        else:
            at = 2 if change == "late event" else 20
            history.add(read_events([arrival("other", at)], store.get("w")))
        assert history.save(draft) == (change == "later event")


def test_a_long_replay_holds_no_lock(backend, store, monkeypatch):
    monkeypatch.setattr("app.workshops.log.replay.CHECKPOINT_SPACING", 4)
    draft, written = History.draft_checkpoints, []

    def draft_while_another_writes(history):
        written.append(store.put("w", Definition(**definition())))
        return draft(history)

    monkeypatch.setattr(History, "draft_checkpoints", draft_while_another_writes)
    assert store.report("w", [arrival(f"L{number}", number) for number in range(10)]).accepted
    assert written
