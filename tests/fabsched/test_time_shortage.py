import pytest

import fabsched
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
