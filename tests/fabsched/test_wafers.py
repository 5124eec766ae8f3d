"""A lot lasts its processing time, plus a time for each of its wafers."""

import pytest

from fabsched import InputError, check, solve
from fabsched.methods.table import methods_for
from tests.fabsched.bays import bay, faults, lot, read, rows
from tests.support import examples
from tests.support.runs import problem_of

LOTS = [lot("few", wafers=3), lot("full"), lot("own", wafers=3, processing_time=4)]
FURNACE = {
    "kind": "diffusion",
    "families": [{"id": "a", "processing_time": 10, "time_per_wafer": 2}],
    "machines": [{"id": "m", "capacity": 2}],
    "lots": [lot("x", wafers=3), lot("y", wafers=10), lot("z")],
}


@pytest.mark.parametrize(
    ("family", "pair", "few", "full"),
    [
        (2, {}, 16, 60),
        (0.125, {}, 10.375, 13.125),
        (2, {"processing_time": 20}, 26, 70),
        (2, {"time_per_wafer": 0}, 10, 10),
        (0, {"time_per_wafer": 1}, 13, 35),
    ],
)
def test_a_qualification_wins_over_the_family_and_a_lot_over_both(family, pair, few, full):
    machine = {"qualifications": [{"family": "a", **pair}]}
    result = solve(bay({"time_per_wafer": family}, machine=machine, lots=LOTS))
    lengths = {row.lot: row.end - row.start for row in result.schedule}
    assert lengths == {"few": few, "full": full, "own": 4}


@pytest.mark.parametrize("method", ["auto", "cp-sat"])
def test_the_fastest_machine_depends_on_the_wafers(method):
    instance = bay(lots=[lot("few", wafers=3), lot("full")])
    instance["machines"] = [
        {"id": "m", "qualifications": [{"family": "a", "processing_time": 1, "time_per_wafer": 2}]},
        {"id": "n", "qualifications": [{"family": "a", "time_per_wafer": 1}]},
    ]
    result = solve(instance, {"method": method})
    placed = {row.lot: (row.machine, row.end) for row in result.schedule}
    assert (result.status, placed) == ("optimal", {"few": ("m", 7), "full": ("n", 35)})


def test_a_batch_lasts_as_long_as_its_longest_lot():
    result = solve(FURNACE, {"objective": ["completion_time"]})
    assert {row.lot: row.end for row in result.schedule} == {"x": 30, "y": 30, "z": 90}


def test_check_counts_the_wafers():
    instance = bay({"time_per_wafer": 2}, lots=LOTS[:2])
    assert not check(instance, rows({"few": 0, "full": 16})).violations
    assert check(instance, rows({"few": 0, "full": 15})).violations


@pytest.mark.parametrize("instance", [examples.TEN_LOTS, examples.QUAL_RUNS, examples.TWO_FURNACES])
def test_wafers_alone_change_nothing_for_any_method(instance):
    plain = read(instance).instance
    families = [family | {"lot_count": 0} for family in instance["families"]]
    lots = [own.model_dump() | {"wafers": n} for n, own in enumerate(plain.all_lots())]
    counted = instance | {"families": families, "lots": lots}
    assert problem_of(counted).operations == problem_of(instance).operations
    assert problem_of(counted).features == problem_of(instance).features
    for name, method in methods_for(plain.kind).items():
        if not list(method.objections(name, plain)):
            assert not list(method.objections(name, read(counted).instance))


def test_a_published_method_refuses_the_rule():
    with pytest.raises(InputError, match="ett cannot honour time_per_wafer"):
        read(bay({"time_per_wafer": 1}), method="ett")


@pytest.mark.parametrize("wafers", [-1, 2.5, 10_001, "many"])
def test_wafers_are_a_whole_number(wafers):
    assert list(faults(bay(lots=[lot(wafers=wafers)]))) == ["/instance/lots/0/wafers"]


def test_wafers_count_towards_overflow():
    slow = {"time_per_wafer": 10**11}
    for instance in (bay(slow), bay(machine={"qualifications": [{"family": "a", **slow}]})):
        assert "times could overflow" in faults(instance)["/instance"]
