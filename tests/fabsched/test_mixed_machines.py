"""One problem with both sorts of machine, and lots of two operations: a clean, then an oxide."""

from dataclasses import replace

import pytest

from fabsched.methods.table import methods_for
from fabsched.model.calendar import Calendar
from fabsched.model.features import BATCH, SERIAL
from fabsched.model.objective import Objective
from fabsched.model.placements import Placement
from fabsched.model.problem import Family, Machine, Operation, Problem, Qualification
from fabsched.model.units import Unit, Units
from fabsched.schedules.builder import evaluate
from fabsched.schedules.left_shift import left_shift
from fabsched.schedules.repair import repair
from fabsched.schedules.subproblem import Remainder

CLEAN, OXIDE = BENCH, TUBE = 0, 1
UNITS = Units(*[Unit(1000)] * 4)
AREA = Problem(
    families=[Family("clean", 30, "clean"), Family("oxide", 300, "oxide", setup_time=20)],
    machines=[
        Machine("bench", Calendar(), {CLEAN: Qualification(30)}),
        Machine("tube", Calendar(), {OXIDE: Qualification(250)}, capacity=2),
    ],
    operations=[Operation(lot, family, 0, 1, 1) for lot in "xy" for family in (CLEAN, OXIDE)],
    objective=Objective(["completion_time", "overhead_time"], UNITS),
    units=UNITS,
    features=SERIAL | BATCH,
    initial_setup=True,
)


def starting(*starts):
    """For x's clean, x's oxide, y's clean and y's oxide."""
    return [Placement(n, n % 2, start) for n, start in enumerate(starts) if start is not None]


def test_a_lot_ends_with_its_last_operation_and_a_batch_is_set_up_once():
    outcome = evaluate(AREA, starting(0, 60, 30, 60))
    assert (outcome.broken_rules, outcome.score) == ([], (0, 2 * 310, 20))
    assert list(map(outcome.batch_of, outcome.tasks)) == [None, None, 1, 1]


@pytest.mark.parametrize("clean", [30, None])
def test_an_operation_waits_for_the_one_before_it(clean):
    [broken] = evaluate(AREA, starting(0, 59, clean, 59)).broken_rules
    assert (broken.operation, broken.code) == (3, "before_previous_step")
    repaired = starting(0, 60, 30, 60) if clean else starting(0, 59)
    assert sorted(repair(AREA, starting(0, 59, clean, 59))) == repaired


@pytest.mark.parametrize("max_idle_time", [None, 1000])
def test_the_left_shift_moves_a_batch_whole_behind_its_last_clean(max_idle_time):
    clean, oxide = AREA.families
    problem = replace(AREA, families=[replace(clean, max_idle_time=max_idle_time), oxide])
    shifted = left_shift(problem, starting(5, 200, 90, 200))
    assert sorted(shifted.schedule) == starting(0, 60, 30, 60)


def test_a_remainder_is_released_by_the_committed_operations():
    rest = Remainder(AREA, starting(10)).problem
    assert [(own.lot, own.release) for own in rest.operations] == [("x", 40), ("y", 0), ("y", 0)]


ONE_STEP = replace(AREA, operations=AREA.operations[1:3], features=SERIAL | BATCH)
CLEANED_TWICE = replace(
    AREA, machines=AREA.machines[:1], operations=[AREA.operations[0]] * 2, features=SERIAL
)


@pytest.mark.parametrize("problem", [ONE_STEP, CLEANED_TWICE])
def test_no_method_of_another_kind_claims_both_sorts_of_machine_or_a_route(problem):
    methods = (m for kind in ("lithography", "diffusion") for m in methods_for(kind).values())
    assert not any(problem.features <= method.supports for method in methods)
