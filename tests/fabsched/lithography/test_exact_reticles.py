import pytest
from ortools.sat.python import cp_model

from fabsched import solve
from fabsched.exact import serial as exact
from fabsched.exact.routes.dimensions import Dimensions
from fabsched.methods.rolling_horizon.sweep import roll
from fabsched.model.placements import Placement
from fabsched.schedules.builder import Builder
from tests.support.bay_models import intervals, prove_by_model_alone, warm_started_model
from tests.support.examples import QUAL_RUNS, TEN_LOTS
from tests.support.runs import run_of
from tests.support.seeds import over_seeds
from tests.support.tiny_bays import loose_schedule, reticle_request


def scores(problem, longest_wait, schedule=()):
    """Of every valid schedule, by each next lot's machine, copy and wait, in order of start."""
    built = Builder.replay(problem, schedule)
    if built.broken_rules:
        return
    yield built.outcome().score
    last = schedule[-1].start if schedule else 0
    for lot in set(range(len(problem.operations))) - {p.operation for p in schedule}:
        for machine in range(len(problem.machines)):
            for copy in problem.operations[lot].reticles or [None]:
                if (first := built.earliest_start([lot], machine, last, copy)) is not None:
                    for start in range(first, first + longest_wait + 1):
                        placement = Placement(lot, machine, start, copy)
                        yield from scores(problem, longest_wait, (*schedule, placement))


@over_seeds(25)
def test_the_model_proves_what_enumeration_finds(seed):
    run = run_of(reticle_request(seed, lots=3))
    prove_by_model_alone(run, intervals)
    can_wait = any(family.max_idle_time is not None for family in run.problem.families)
    assert run.best.score == run.bound <= min(scores(run.problem, 2 * can_wait))


@over_seeds(30)
def test_the_model_takes_a_left_shifted_schedule_at_its_totals(seed):
    run, built = warm_started_model(intervals, reticle_request(seed, lots=7), seed)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.fix_variables_to_their_hinted_value = True
    assert solver.solve(built.model) == cp_model.OPTIMAL
    assert run.offer(built.schedule(solver.value)) == run.best.score


def test_a_wait_for_a_reticle_may_push_a_lot_past_a_late_downtime():
    instance = {
        "kind": "lithography",
        "reticles": [{"id": "R", "machine": "m1"}],
        "families": [{"id": "A", "processing_time": 2, "reticles": ["R"]}],
        "machines": [
            {"id": "m1", "qualifications": ["A"], "downtime": [{"start": 1, "end": 10}]},
            {"id": "m2", "qualifications": ["A"], "downtime": [{"start": 12, "end": 50}]},
        ],
        "lots": [{"id": m, "family": "A", "machines": [m]} for m in ("m1", "m2")],
    }
    assert Dimensions(run_of({"instance": instance}).problem).latest_end >= 52


def test_windows_share_reticles_with_the_other_machines():
    improved = 0
    for seed in range(10):
        run = run_of(reticle_request(seed, lots=5), threads=1)
        run.offer(loose_schedule(run.problem, seed))
        before, bound, offered, offer = run.best.score, run.bound, [], run.offer
        run.offer = lambda schedule, offered=offered, offer=offer: offered.append(offer(schedule))
        roll(run, exact.prove)
        assert all(score <= before for score in offered)
        assert run.bound == bound
        improved += run.best.score < before
    assert improved >= 3


@pytest.mark.parametrize(
    ("instance", "method", "metric"),
    [
        (TEN_LOTS, "auto", "completion_time"),
        (QUAL_RUNS, "cp-sat", "overhead_time"),
        (QUAL_RUNS, "qual-run-ip", "overhead_time"),
    ],
    ids=["branch and price", "single machine", "published"],
)
def test_moves_cost_nothing_without_reticles(instance, method, metric):
    options = {"method": method, "time_limit": 60}
    left_out, least = solve(instance, {**options, "objective": [metric]}).score
    result = solve(instance, {**options, "objective": ["reticle_moves", metric]})
    assert (result.status, result.score) == ("optimal", [left_out, 0, least])
