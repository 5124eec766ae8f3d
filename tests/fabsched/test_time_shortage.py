import time

import pytest

import fabsched
from fabsched.api import warming_up
from fabsched.generate.lithography import fab

LARGE = fab(300, 12, 40, reticles=True)["instance"]
PLAIN = {
    "kind": "lithography",
    "families": [{"id": "a", "processing_time": 5, "lot_count": 300}],
    "machines": [{"id": "m", "qualifications": ["a"]}],
}


def shortages(instance, options, **hooks):
    result = fabsched.solve(instance, {"time_limit": 0.2} | options, **hooks)
    return [warning.detail for warning in result.warnings if warning.code == "short_of_time"]


def test_too_little_time_for_the_lots_is_said_with_the_remedy():
    [detail] = shortages(LARGE, {})
    assert "0.2 s is too little for 300 lots" in detail and "time_limit to 6 or more" in detail


@pytest.mark.parametrize(
    ("instance", "options", "hooks"),
    [
        (PLAIN, {"time_limit": 1}, {}),
        (fab(60, 4, 8)["instance"], {}, {}),
        (LARGE, {"iterations": 100}, {}),
        (LARGE, {}, {"should_stop": lambda: True}),
    ],
    ids=["proven", "small", "a budget of moves", "cancelled"],
)
def test_other_solves_get_no_such_warning(instance, options, hooks):
    assert shortages(instance, options, **hooks) == []


@pytest.fixture
def clock(monkeypatch):
    """It stands still until a test adds to it."""
    seconds = [0]
    monkeypatch.setattr(time, "monotonic", lambda: sum(seconds))
    return seconds


@pytest.mark.parametrize("trade_off", [None, ["makespan", "completion_time"]])
@pytest.mark.parametrize(("seconds", "is_warned"), [(3, False), (3.5, True)])
def test_a_late_first_schedule_is_returned_with_a_warning(clock, seconds, is_warned, trade_off):
    def on_progress(_):
        clock[0] = seconds

    options = {"time_limit": 2, "threads": 1, "trade_off": trade_off}
    result = fabsched.solve(PLAIN, options, on_progress=on_progress)
    details = [w.detail for w in result.warnings if w.code == "time_limit_too_short"]
    assert len(result.schedule) == 300 and len(details) == is_warned
    assert all(d.startswith("2 s was too little") and "took 3.5 s" in d for d in details)
    assert not any(other.warnings for other in result.alternative_results)


def test_loading_the_solvers_of_single_steps_is_no_part_of_an_areas_time(clock, monkeypatch):
    monkeypatch.setattr(warming_up, "warm_up_kind", lambda kind: clock.append(60))
    result = fabsched.solve(PLAIN | {"kind": "area"}, {"time_limit": 1})
    assert clock == [0, 60, 60] and result.run_time == 0


def test_a_whole_warm_start_is_the_answer_once_the_time_is_up():
    instance = PLAIN | {"lots": [{"id": "heavy", "family": "a", "weight": 9}]}
    lots = [*(f"a#{n}" for n in range(1, 301)), "heavy"]
    rows = [{"lot": lot, "machine": "m", "start": 5 * n} for n, lot in enumerate(lots)]
    result = fabsched.solve(instance, start_from=rows, should_stop=lambda: True)
    assert [row.lot for row in result.schedule] == lots
