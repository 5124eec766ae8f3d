import pytest

import fabsched
from fabsched.generate.lithography import malapert_nattaf
from tests.fabsched.bays import bay, lot, result_for

LOTS = [lot("x", release=4), lot("y", "b")]
WITHDRAWN = {"qualifications": [{"family": "a", "lapsed": True}, "b"]}


@pytest.mark.parametrize(
    ("fields", "code", "words"),
    [
        ({"machine": {"qualifications": ["b"]}}, "no_qualified_machine", "qualified for a"),
        ({"horizon": 13}, "beyond_horizon", "cannot end before 14, and the horizon is 13"),
        ({"machine": WITHDRAWN}, "qualification_lapsed", "give a a qual_run_time"),
        ({"a": {"max_idle_time": 3}}, "qualification_lapsed", "a lapses on m"),
        ({"a": {"qual_run_time": 9}, "machine": WITHDRAWN, "horizon": 15}, "beyond_horizon", "15"),
        ({"horizon": 14}, "no_room", "no time left for it on m"),
        ({"horizon": 15}, "not_placed", "more time"),
        ({"a": {"qual_run_time": 1}, "machine": WITHDRAWN, "horizon": 15}, "no_room", "on m"),
    ],
)
def test_a_lot_left_out_has_a_reason_to_act_on(fields, code, words):
    [left_out] = result_for(bay(lots=LOTS, **fields), {"y": 0}).unscheduled
    assert (left_out.lot, left_out.code) == ("x", code)
    assert words in left_out.reason


def test_a_late_fast_machine_and_an_early_slow_one_make_no_early_fast_one():
    slow = {"id": "slow", "qualifications": [{"family": "a", "processing_time": 50}]}
    late = {"id": "late", "available_at": 100, "qualifications": ["a"]}
    [left_out] = result_for(bay(lots=[lot()], machines=[slow, late], horizon=20), {}).unscheduled
    assert left_out.reason == "it cannot end before 50, and the horizon is 20"


def test_a_long_list_of_machines_is_cut_short():
    machines = [{"id": f"m{number}", **WITHDRAWN} for number in range(5)]
    [left_out] = result_for(bay(lots=[lot()], machines=machines), {}).unscheduled
    assert "m0, m1, m2 and 2 more" in left_out.reason


def test_a_model_that_ran_out_of_time_blames_no_qualification():
    request = malapert_nattaf(200, 6, 10, 1, 1)
    result = fabsched.solve(request["instance"], {"method": "cp-sat", "time_limit": 0.05})
    assert {left_out.code for left_out in result.unscheduled} == {"not_placed"}
