from fabsched import solve
from fabsched.model.placements import Placement
from fabsched.schedules.left_shift import left_shift
from tests.fabsched.bays import lot, rows
from tests.fabsched.ovens import oven
from tests.support.runs import problem_of

LOTS = [lot("w"), lot("x", release=3), lot("y", "b"), lot("z", "b", release=31)]


def shifted(*starts):
    schedule = [Placement(index, 0, start) for index, start in enumerate(starts)]
    return [
        placement.start
        for placement in sorted(left_shift(problem_of(oven(LOTS)), schedule).schedule)
    ]


def test_a_batch_waits_only_for_its_lots_and_its_furnace():
    assert shifted(7, 7, 20, 50) == [3, 3, 13, 31]


def test_a_schedule_that_breaks_a_rule_is_not_mended():
    assert shifted(7, 7, 8, 50) == [7, 7, 8, 50]


def test_a_weightless_lot_takes_a_spare_seat_in_an_earlier_batch():
    instance, late = oven([lot("x"), lot("idle", weight=0)]), rows({"x": 0, "idle": 10})
    assert [row.start for row in solve(instance, start_from=late).schedule] == [0, 0]
