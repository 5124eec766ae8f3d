import pytest

from fabsched.model.placements import Placement
from fabsched.schedules.builder import Builder, evaluate
from fabsched.schedules.left_shift import left_shift
from tests.support.runs import problem_of, run_of
from tests.support.seeds import over_seeds
from tests.support.tiny_bays import loose_schedule, reticle_request, tiny_request

KEEPER = {
    "kind": "lithography",
    "families": [
        {"id": "short", "processing_time": 1, "max_idle_time": 6, "lot_count": 1},
        {"id": "long", "processing_time": 10, "lot_count": 1},
    ],
    "machines": [
        {"id": "m1", "qualifications": ["short"]},
        {"id": "m2", "qualifications": ["long"]},
    ],
}


def score_of(problem, schedule):
    """None if the schedule breaks a rule."""
    outcome = evaluate(problem, schedule)
    return None if outcome.broken_rules else problem.objective.score(outcome.totals)


def orders(problem, schedule):
    """On each machine and on each reticle."""
    uses = sorted((p.reticle, p.start, p.operation) for p in schedule if p.reticle is not None)
    on_machines = [[p.operation for p in sequence] for sequence in problem.sequences(schedule)]
    return on_machines, [lot for _, _, lot in uses]


@pytest.mark.parametrize("recipe", [tiny_request, reticle_request])
@over_seeds(120)
def test_no_lot_could_start_earlier_at_no_cost(recipe, seed):
    problem = run_of(recipe(seed, lots=3 + seed % 6)).problem
    loose = loose_schedule(problem, seed)
    tight = left_shift(problem, loose).schedule
    score = score_of(problem, tight)
    assert score <= score_of(problem, loose), seed
    assert orders(problem, tight) == orders(problem, loose), seed
    for index, placement in enumerate(tight):
        for start in range(placement.start):
            earlier = [*tight[:index], placement._replace(start=start), *tight[index + 1 :]]
            if orders(problem, earlier) == orders(problem, tight):
                other = score_of(problem, earlier)
                assert other is None or other > score, seed


@pytest.mark.parametrize(
    ("objective", "start"),
    [
        (["disqualifications", "completion_time"], 4),
        (["completion_time", "disqualifications"], 0),
        ([{"completion_time": 1, "disqualifications": 5}], 4),
        ([{"completion_time": 1, "disqualifications": 4}], 0),
        (["makespan"], 0),
    ],
)
def test_a_wait_stays_only_if_the_objective_pays_for_it(objective, start):
    problem = problem_of(KEEPER, objective=objective)
    tight = left_shift(problem, [Placement(0, 0, 6), Placement(1, 1, 2)]).schedule
    assert sorted(tight) == [Placement(0, 0, start), Placement(1, 1, 0)]


@pytest.mark.parametrize(
    "invalid",
    [
        [Placement(0, 0, 7)],
        [Placement(0, 1, 3)],
        [Placement(0, 0, 2), Placement(0, 0, 5)],
    ],
)
def test_an_invalid_schedule_is_left_for_the_rules_to_reject(invalid):
    problem = problem_of(KEEPER)
    shifted, as_given = left_shift(problem, invalid), Builder.replay(problem, invalid)
    assert shifted.broken_rules == as_given.broken_rules != []
    assert shifted.schedule == as_given.schedule
