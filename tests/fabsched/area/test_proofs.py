"""The route model and the bound, against enumeration and against random schedules."""

from dataclasses import replace
from itertools import combinations, product

import pytest

from fabsched import solve
from fabsched.bounds import routes as bounds
from fabsched.exact import routes as exact
from fabsched.exact.cpsat import warm_start
from fabsched.exact.routes.dimensions import Dimensions
from fabsched.exact.routes.route_model import RouteModel
from fabsched.generate.area import area
from fabsched.methods.rolling_horizon import route_sweep
from fabsched.model.metrics import METRICS
from fabsched.model.objective import Objective
from fabsched.model.placements import Placement
from fabsched.run.run import Run
from fabsched.schedules.builder import Builder
from fabsched.schedules.subproblem import Remainder
from tests.support.runs import problem_of, run_of
from tests.support.seeds import over_seeds
from tests.support.tiny_areas import loose_schedule, tiny_request

MOST_STEPS_ENUMERATED = 3
LONGEST_WAIT = 3


def outcomes(problem, placed=(), last=(0, -1)):
    """Of every order, machine, batch and reticle. A step that could gain by waiting tries that."""
    builder = Builder.replay(problem, placed)
    if not (outcome := builder.outcome()).broken_rules:
        yield outcome
    heads = (next((n for n in lot if n not in builder.ends), None) for lot in problem.lots)
    ready = [n for n in heads if n is not None]
    openings = {opening for opening, _, _ in problem.links}
    for machine, own in enumerate(problem.machines):
        sizes = range(1, 1 + (len(ready) if own.runs_batches else 1))
        for load in (load for size in sizes for load in combinations(ready, size)):
            first = problem.operations[load[0]]
            may_gain = first.family in problem.lapsing_families or openings.intersection(load)
            waits = range(1 + LONGEST_WAIT) if may_gain else [0]
            for reticle, wait in product(first.reticles or [None], waits):
                soonest = builder.earliest_start(load, machine, 0, reticle)
                if soonest is None:
                    continue
                start = builder.earliest_start(load, machine, soonest + wait, reticle)
                if start is not None and (start, machine) > last:
                    more = [Placement(n, machine, start, reticle) for n in load]
                    yield from outcomes(problem, (*placed, *more), (start, machine))


def varied_run(seed, lots=None):
    """Some have a margin, and some are what is left after the first loads of a schedule."""
    run = run_of(tiny_request(seed, lots))
    problem = replace(run.problem, queue_time_margin=2 * (seed % 3 == 0))
    if seed % 5 == 0:
        early = [p for p in loose_schedule(problem, seed) if p.start < 3]
        problem = Remainder(problem, early).problem
    return Run(problem, run.options)


def assert_bound_holds(problem, outcome):
    bound, score = bounds.lower_bound(problem), outcome.score
    assert bound[0] < score[0] or all(map(int.__le__, bound, score))
    placed = {task.operation for task in outcome.tasks}
    for lot, most in zip(problem.lots, bounds.plannable_steps(problem), strict=True):
        assert len(placed.intersection(lot)) <= most


def with_every_metric(problem):
    return replace(problem, objective=Objective(list(METRICS), problem.units))


@over_seeds(120)
def test_no_enumerated_schedule_beats_a_proof_or_a_bound(seed):
    run = varied_run(seed)
    if len(run.problem.operations) > MOST_STEPS_ENUMERATED:
        return
    exact.prove(run, 1)
    assert run.is_optimal
    problem = with_every_metric(run.problem)
    for outcome in {own.totals: own for own in outcomes(problem)}.values():
        assert run.bound <= run.problem.objective.score(outcome.totals)
        assert_bound_holds(problem, outcome)


@over_seeds(40)
def test_a_proven_optimum_is_within_the_bound(seed):
    run = varied_run(seed, lots=3)
    exact.prove(run, 1)
    assert run.is_optimal
    assert_bound_holds(run.problem, run.best.outcome)


@over_seeds(80)
def test_the_model_takes_a_random_schedule_at_its_true_totals(seed):
    given = varied_run(seed, lots=4)
    run = Run(problem := with_every_metric(given.problem), given.options)
    solution = run.checked(run.timing(problem, loose_schedule(problem, seed)))
    assert_bound_holds(problem, solution.outcome)
    built = RouteModel(Dimensions(problem))
    for metric, value in solution.outcome.totals._asdict().items():
        built.model.add(built.total_of(metric) == value)
    run.should_stop = lambda: False  # A schedule that is already proven would stop the solver.
    assert warm_start(run, built, solution.schedule)


def gate(lots, tube=None, **more):
    """A clean, a bake within 120 of it, and a second clean."""
    steps = [{"id": "1", "family": "clean"}, {"id": "2", "family": "clean"}]
    steps.append({"id": "3", "family": "oxide", "delay": 10})
    return {
        "kind": "area",
        "families": [
            {"id": "clean", "processing_time": 30},
            {"id": "oxide", "processing_time": 300},
        ],
        "machines": [
            {"id": "bench", "qualifications": ["clean"]},
            {"id": "tube", "capacity": 2, "qualifications": ["oxide"], **(tube or {})},
        ],
        "routes": [
            {"id": "r", "steps": steps, "queue_times": [{"from": "2", "to": "3", "limit": 120}]}
        ],
        "lots": [{"id": f"L{n}", "route": "r", **lot} for n, lot in enumerate(lots)],
        **more,
    }


@pytest.mark.parametrize(
    ("instance", "steps"),
    [(gate([{}]), 3), (gate([{}], {"down": True}), 1), (gate([{}], horizon=369), 1)],
)
def test_a_step_is_not_plannable_if_its_link_cannot_be_closed(instance, steps):
    assert bounds.plannable_steps(problem_of(instance)) == [steps]


def test_the_bound_counts_certain_breaches_and_the_busiest_machine():
    late = {"step": "3", "finished": {"2": -15}}
    instance = gate([late] * 4, {"available_at": 400})
    problem = problem_of(
        instance, objective=["queue_time_breaches", "queue_time_overrun", "makespan"]
    )
    assert problem.objective.in_user_units(bounds.lower_bound(problem)) == [0, 4, 4 * 295, 1000]


@pytest.mark.parametrize("method", ["auto", "cp-sat"])
def test_a_trade_off_is_the_whole_front(method):
    instance = gate([{}, {}, {"release": 100}])
    instance["routes"][0]["queue_times"][0]["limit"] = 20
    metrics = ["queue_time_overrun", "completion_time"]
    result = solve(instance, {"method": method, "trade_off": metrics, "time_limit": 30})
    front = [[getattr(own.metrics, name) for name in metrics] for own in result.alternatives]
    assert front == [[0, 370 + 670 + 970], [20, 2 * 430 + 730]]
    assert result.status == "optimal"


def test_windows_improve_a_schedule_that_is_too_large_to_prove():
    run = run_of(area(8, rules=True), threads=1)
    first = run.offer(loose_schedule(run.problem, 0))
    run.stop_requested = lambda: run.best.score < first
    route_sweep.roll(run, exact.prove)
    assert run.best.score < first
