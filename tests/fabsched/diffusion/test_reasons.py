import pytest

from fabsched.core.problem import Placement
from fabsched.diffusion.reasons import explain_unscheduled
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
    [left_out] = explain_unscheduled(problem, [Placement(0, 0, 0)])
    assert (left_out.lot, left_out.code) == ("left", code)
    assert words in left_out.reason
