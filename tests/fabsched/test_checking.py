import pytest

from fabsched import InputError, check
from tests.fabsched.bays import bay, result_for, rows

ROW = {"lot": "a#1", "machine": "m", "start": 0}


def test_a_results_own_rows_are_valid_as_models_or_as_json():
    instance = bay(b={"setup_time": 2}, origin="2026-03-01T06:00:00Z")
    result = result_for(instance, {"a#1": 0, "b#1": 12})
    for schedule in (result.schedule, result.model_dump(mode="json")["schedule"]):
        report = check(instance, schedule)
        assert (report.valid, report.metrics) == (True, result.metrics)


def test_rows_come_in_any_order_and_may_be_finer_than_the_data():
    report = check(bay(), rows({"b#1": 10.5, "a#1": "0.25"}))
    assert (report.valid, report.metrics.completion_time) == (True, 25.75)


def test_an_empty_schedule_is_valid_and_leaves_everything_out():
    report = check(bay(), [])
    assert (report.valid, report.metrics.unscheduled_lots) == (True, 6)


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"lot": "nobody"}, "unknown_lot"),
        ({"machine": "nowhere"}, "unknown_machine"),
        ({"family": "b"}, "wrong_family"),
        ({"end": 9}, "wrong_end"),
        ({"setup_time": 1}, "wrong_setup_time"),
        ({"qual_run_time": 1}, "wrong_qual_run_time"),
    ],
)
def test_a_row_that_is_not_true(change, code):
    report = check(bay(), [ROW | change])
    assert not report.valid
    assert [(v.code, v.lot) for v in report.violations] == [(code, (ROW | change)["lot"])]


def test_every_violation_is_reported_in_the_instances_words():
    report = check(bay(horizon=12), [ROW, ROW, ROW | {"lot": "a#2", "start": 4}])
    assert [violation.detail for violation in report.violations] == [
        "a#1 is scheduled more than once",
        "a#2 is on m, which is not ready at 4: the earliest start is 10",
        "a#2 ends at 14, after the horizon at 12",
    ]


def test_an_unreadable_row_is_bad_input():
    with pytest.raises(InputError, match="/schedule/0/start: this field is required"):
        check(bay(), [ROW | {"start": None}])
