import pytest

from fabsched import check
from tests.fabsched.bays import faults, lot, rows, violations
from tests.fabsched.ovens import oven

PAIR = [lot("x", size=2), lot("y", size=2)]


def test_a_batch_lasts_as_long_as_its_longest_lot():
    instance = oven([lot("x", processing_time=3, weight=2), lot("y", release=1)])
    report = check(instance, rows({"x": 1, "y": 1}))
    assert (report.valid, report.metrics.completion_time, report.metrics.makespan) == (True, 33, 11)


def test_decimal_sizes_fill_a_furnace_exactly():
    instance = oven([lot("x", size=0.1), lot("y", size=0.2)], machine={"capacity": 0.3})
    assert violations(instance, {"x": 0, "y": 0}) == []


@pytest.mark.parametrize(
    ("instance", "second_start", "code", "words"),
    [
        (oven([lot("x"), lot("y", "b")]), 0, "mixed_families", "mixes a with b"),
        (oven(PAIR, machine={"qualifications": []}), 0, "not_qualified", "not qualified for a"),
        (oven(PAIR, machine={"capacity": 3}), 0, "over_capacity", "4, but the capacity is 3"),
        (oven(PAIR, a={"max_batch_size": 3}), 0, "over_capacity", "max_batch_size of a is 3"),
        (oven(PAIR), 9, "machine_not_ready", "y starts at 9, before m is free at 10"),
        (oven(PAIR, machine={"available_at": 1}), 0, "machine_not_ready", "free at 1"),
        (oven([lot("x"), lot("y", release=1)]), 0, "before_release", "release at 1"),
        (oven(PAIR, horizon=19), 10, "after_horizon", "ends at 20"),
    ],
)
def test_a_broken_rule_is_named(instance, second_start, code, words):
    found = check(instance, rows({"x": 0, "y": second_start})).violations
    assert {violation.code for violation in found} == {code}
    assert words in found[0].detail


@pytest.mark.parametrize(
    ("numbers", "misnumbered"),
    [((7, 7, 0), []), (("B", None, "C"), []), ((1, 2, 3), ["y"]), ((1, 1, 1), ["z"])],
)
def test_each_batch_has_a_number_of_its_own(numbers, misnumbered):
    schedule = rows({"x": 0, "y": 0, "z": 10})
    schedule = [row | {"batch": number} for row, number in zip(schedule, numbers, strict=True)]
    found = check(oven([*PAIR, lot("z")]), schedule).violations
    assert [(v.code, v.lot) for v in found] == [("wrong_batch", name) for name in misnumbered]


def test_sizes_whose_sum_could_overflow_are_refused():
    lots = [lot(number, size=10**12) for number in range(2400)]
    assert "overflow" in faults(oven([*lots, lot(size=0.001)]))["/instance/lots"]
