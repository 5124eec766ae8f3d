"""A dispatcher that follows the events judges starts as a new one would."""

import random
from itertools import groupby

import pytest

from fabsched.workshops import State, apply, read_events
from fabsched.workshops.floor.dispatch import PlannedRows
from fabsched.workshops.fold.records import JudgedStart
from fabsched.workshops.reports.adherence import Adherence
from tests.fabsched.workshops.shop import Shop, minute
from tests.support.event_streams import LOTS, bay, random_events


class OnePlan:
    def __init__(self, chance):
        rows = [
            {"lot": lot, "family": chance.choice("ab"), "machine": chance.choice(["m1", "m2"])}
            | {"start": n, "end": n + 1}
            for n, lot in enumerate(LOTS[:4])
        ]
        self.plan = PlannedRows(version=1, at=minute(60), schedule=rows)

    def before(self, at):
        return self.plan if at > self.plan.at else None

    def kept_verdict(self, *_):
        return None


@pytest.mark.parametrize("kind", ["lithography", "diffusion"])
def test_following_changes_neither_a_verdict_nor_the_state(kind):
    workshop, verdicts = Shop(bay(kind)["instance"]).workshop, []
    for chance in map(random.Random, range(8)):
        stream = read_events(random_events(chance, 300, kind), workshop)
        plans, plain, other = OnePlan(chance), State(), State()
        following = Adherence(State(), plans)
        for _, group in groupby(sorted(stream, key=lambda e: e.order), lambda e: e.at):
            events = [(event, workshop) for event in group]
            records = following.apply(events)
            assert records == Adherence(other, plans).apply(events)
            verdicts += [one.as_dispatched for one in records if isinstance(one, JudgedStart)]
            for event, _ in events:
                apply(plain, event, workshop)
        assert following.state == plain
    assert set(verdicts) == {True, False}
