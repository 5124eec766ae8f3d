import pytest

from fabsched.model.placements import Placement
from fabsched.schedules.builder import Builder
from fabsched.schedules.reasons import explain_unscheduled
from tests.fabsched.bays import lot
from tests.fabsched.ovens import oven
from tests.support.runs import problem_of

LATE_AND_LARGE = [{"id": "m", "capacity": 1}, {"id": "n", "capacity": 4, "available_at": 9}]


@pytest.mark.parametrize(
    ("size", "fields", "code", "words"),
    [
        (1, {"machine": {"qualifications": ["b"]}}, "no_qualified_machine", "qualified for a"),
        (4.5, {}, "too_large", "4.5, but the largest capacity of a furnace for a is 4;"),
        (3, {"a": {"max_batch_size": 2}}, "too_large", "3, but the max_batch_size of a is 2;"),
        (5, {"a": {"max_batch_size": 2}}, "too_large", "is 4 and the max_batch_size of a is 2"),
        (2, {"machines": LATE_AND_LARGE, "horizon": 18}, "beyond_horizon", "end before 19"),
        (1, {"horizon": 14}, "no_room", "on m before the horizon at 14"),
        (1, {"horizon": 15}, "not_placed", "more time"),
        (1, {}, "not_placed", "more time"),
    ],
)
def test_a_lot_that_is_left_out_says_why(size, fields, code, words):
    problem = problem_of(oven([lot("placed", "b"), lot("left", size=size)], **fields))
    [left_out] = explain_unscheduled(Builder.replay(problem, [Placement(0, 0, 0)]))
    assert (left_out.lot, left_out.code) == ("left", code)
    assert words in left_out.reason


@pytest.mark.parametrize(
    ("size", "least", "code", "words"),
    [
        (4, 0, "machine_down", "large enough is down: n"),
        (1, 3, "machine_down", "large enough is down: n"),
        (7, 0, "too_large", "split the lot"),
        (1, 7, "below_min_batch", "no batch can hold more than 2"),
    ],
)
def test_a_large_furnace_that_is_down_is_blamed_only_if_it_would_help(size, least, code, words):
    machines = [{"id": "m", "capacity": 2}, {"id": "n", "capacity": 6, "down": True}]
    family = {"min_batch_size": least} if least else {}
    instance = oven([lot("x", size=size)], a=family, machines=machines)
    (reason,) = explain_unscheduled(Builder(problem_of(instance)))
    assert (reason.code, words in reason.reason) == (code, True)
