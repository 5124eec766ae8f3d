"""Over a long run of solves that are obeyed, a held-back step starts in the end."""

from itertools import count

import pytest

from fabsched.workshops.planning import put_off
from tests.fabsched.workshops.area.wet_bench import WetBench
from tests.fabsched.workshops.shop import minute

STEP, LENGTHS = 10, {"bench": 30, "tube": 300}


def cleaned_at(shop, disturb, minutes=2000):
    """When the lot `old` starts, with a solve every hour; None if it never does."""
    ends = {}
    for now in range(0, minutes, STEP):
        for lot in ends.pop(now, ()):
            shop.post(now, "lot_finished", lot=lot)
        if now % 60 == 0:
            disturb(now)
            assert shop.solve(now).metrics.queue_time_breaches == 0
        for machine, lots in shop.offers(now).items():
            if "old" in lots:
                return now
            for lot in lots:
                shop.post(now, "lot_started", lot=lot, machine=machine)
                ends.setdefault(now + LENGTHS[machine], []).append(lot)
    return None


def rivals(shop, **fields):
    numbers = count()

    def disturb(now):
        if len(shop.state(minute(now)).waiting) < 4:
            shop.arrive(f"new{next(numbers)}", at=now, **fields)

    return disturb


def test_newer_lots_win_no_tie():
    shop = WetBench(400, capacity=1).arrive("old")
    assert cleaned_at(shop, rivals(shop)) == 250


@pytest.mark.parametrize("fields", [{"weight": 100}, {"due": minute(0).isoformat()}])
def test_lots_that_always_score_better_do_not_go_first_for_ever(fields):
    shop = WetBench(400, capacity=1, queue_time_margin=20).arrive("old")
    shop.solve(0)
    assert 270 + 660 < cleaned_at(shop, rivals(shop, **fields)) <= 270 + 660 + 360


@pytest.mark.parametrize("is_guarded", [True, False])
def test_a_batch_mate_that_is_always_about_to_come_is_given_up(is_guarded, monkeypatch):
    if not is_guarded:
        monkeypatch.setattr(put_off, "PATIENCE", 100)
    shop = WetBench().arrive("old").arrive("mate", weight=5)

    def disturb(now):
        shop.post(now, "lot_updated", lot="mate", ready_at=minute(now + 200).isoformat())

    assert (cleaned_at(shop, disturb, minutes=1000) is not None) == is_guarded
