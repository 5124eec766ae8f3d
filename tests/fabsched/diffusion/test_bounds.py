from fabsched.bounds.batch import lower_bound
from tests.fabsched.bays import lot
from tests.fabsched.ovens import oven
from tests.support.runs import problem_of


def bound_of(instance):
    problem = problem_of(instance, objective=["completion_time", "makespan"])
    return problem.objective.in_user_units(lower_bound(problem))


def test_lots_that_can_never_run_are_counted():
    lots = [lot("large", size=5), lot("late", release=3, weight=2), lot("unlisted", "b", weight=4)]
    assert bound_of(oven(lots, machine={"qualifications": ["a"]}, horizon=12)) == [7, 0, 0]
    assert bound_of(oven([lot()], machines=[])) == [1, 0, 0]


def test_lots_that_start_at_their_release_are_bounded_exactly():
    lots = [lot(k, release=10 * k, weight=k) for k in (1, 2, 3)]
    assert bound_of(oven(lots)) == [0, 200, 40]


def test_full_batches_queue_for_the_furnace():
    assert bound_of(oven([], a={"lot_count": 12})) == [0, 240, 30]


def test_room_that_no_lot_can_use_does_not_count():
    assert bound_of(oven([lot(k, size=3) for k in range(3)])) == [0, 60, 30]


def test_a_horizon_crowds_lots_out():
    assert bound_of(oven([], a={"lot_count": 12}, horizon=20))[0] == 4


def test_specks_of_lots_take_no_room():
    lots = [lot(k, size=0.001) for k in range(3)]
    assert bound_of(oven(lots, machine={"capacity": 10**6}, horizon=10)) == [0, 30, 10]
