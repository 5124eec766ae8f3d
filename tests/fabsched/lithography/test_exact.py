import threading
import time

import pytest
from ortools.sat.python import cp_model

from fabsched import solve
from fabsched.exact import serial as exact
from fabsched.exact.serial import single_machine
from fabsched.generate.lithography import fab
from tests.support.bay_models import (
    for_model,
    intervals,
    prove_by_model_alone,
    slots,
    warm_started_model,
)
from tests.support.examples import (
    QUAL_RUNS,
    QUAL_RUNS_LEAST_OVERHEAD,
    TEN_LOTS,
    TEN_LOTS_QUALIFICATIONS_FIRST,
    TEN_LOTS_TIME_FIRST,
)
from tests.support.runs import run_of
from tests.support.seeds import over_seeds
from tests.support.tiny_bays import (
    count_threshold_request,
    optimum,
    tiny_optimum,
    tiny_request,
)


def crowd(lots_a_family):
    alike = {"setup_time": 1, "max_idle_time": 60, "lot_count": lots_a_family}
    families = [{"id": name, "processing_time": 3 + k, **alike} for k, name in enumerate("abcde")]
    fleet = [
        {"id": names, "qualifications": list(names)} for names in ["abcd", "bcde", "ace", "abde"]
    ]
    return {"instance": {"kind": "lithography", "families": families, "machines": fleet}}


@pytest.mark.parametrize(
    ("instance", "objective", "score"),
    [
        (TEN_LOTS, ["disqualifications", "completion_time"], TEN_LOTS_QUALIFICATIONS_FIRST),
        (TEN_LOTS, ["completion_time", "disqualifications"], TEN_LOTS_TIME_FIRST),
        (QUAL_RUNS, ["overhead_time"], QUAL_RUNS_LEAST_OVERHEAD),
    ],
)
def test_the_examples_are_proven(instance, objective, score):
    run = run_of({"instance": instance}, objective=objective)
    assert exact.has_chance(run.problem)
    exact.prove(run, workers=1)
    assert run.is_optimal
    assert run.problem.objective.in_user_units(run.bound) == score


@pytest.mark.parametrize("model", [slots, intervals])
@over_seeds(15)
def test_the_optimum_is_found_and_proven_from_an_empty_start(model, seed):
    run = run_of(for_model(model, tiny_request(seed)))
    prove_by_model_alone(run, model)
    assert run.best.score == run.bound == optimum(run.problem)


@over_seeds(20)
def test_both_models_prove_the_same(seed):
    runs = [run_of(for_model(slots, tiny_request(seed, lots=5))) for _ in range(2)]
    for run, model in zip(runs, (slots, intervals), strict=True):
        prove_by_model_alone(run, model)
    assert runs[0].best.score == runs[0].bound == runs[1].bound == runs[1].best.score


@pytest.mark.parametrize("metric", ["tardiness", "completion_time", "makespan"])
def test_a_small_bay_with_every_rule_is_proven(metric):
    instance = fab(10, 3, 4, seed=1, rules=True, reticles=True)["instance"]
    options = {"objective": [metric], "time_limit": 60, "threads": 2}
    assert solve(instance, options).status == "optimal"


def test_a_large_bay_keeps_its_cores_for_the_search():
    assert not exact.has_chance(run_of(fab(60, 4, 10, rules=True)).problem)


def test_a_hopeless_proof_returns_its_core():
    run = run_of(fab(45, 4, 10, rules=True), time_limit=3600)
    assert exact.has_chance(run.problem)
    run.on_change = lambda best, bound: setattr(run, "started", time.monotonic() - 1800)
    exact.prove_while_likely(run, 1)
    assert run.best.schedule
    assert not run.should_stop()


@pytest.mark.parametrize("method", ["auto", "search", "cp-sat"])
@over_seeds(10)
def test_no_method_bounds_above_the_optimum(method, seed):
    request = tiny_request(seed)
    best = run_of(request).problem.objective.in_user_units(tiny_optimum(seed))
    options = {"method": method, "time_limit": 60, "threads": 2, **request["options"]}
    if method == "search":
        options["iterations"] = 2000
    result = solve(request["instance"], options)
    assert result.lower_bound <= best <= result.score
    assert method == "search" or result.status == "optimal"


@over_seeds(15)
def test_the_dynamic_programme_agrees_with_enumeration_and_the_model(seed):
    for lots in (3, 7):
        run, other = (run_of(count_threshold_request(seed, lots)) for _ in range(2))
        if single_machine.applies(run.problem) and not run.is_optimal:
            single_machine.solve(run)
            prove_by_model_alone(other, slots)
            assert run.best.score == run.bound == other.bound
            assert lots > 3 or run.bound == optimum(run.problem)


@pytest.mark.parametrize("model", [slots, intervals])
@over_seeds(20)
def test_the_warm_start_is_accepted_whole(model, seed):
    run, built = warm_started_model(model, for_model(model, tiny_request(seed, lots=7)), seed)
    assert len(built.model.proto.solution_hint.vars) == len(built.model.proto.variables)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.fix_variables_to_their_hinted_value = True
    assert solver.solve(built.model) == cp_model.OPTIMAL
    assert run.offer(built.schedule(solver.value)) == run.best.score


def test_a_proof_ends_when_asked():
    run, improved = run_of(crowd(14), time_limit=3600), threading.Event()
    run.on_change = lambda best, bound: improved.set()
    prover = threading.Thread(target=exact.prove, args=(run, 1))
    prover.start()
    improved.wait(30)
    run.abandon()
    prover.join(30)
    assert improved.is_set()
    assert not prover.is_alive()


def test_a_model_that_is_too_large_is_not_built():
    run = run_of(crowd(2000), time_limit=3600)
    assert not exact.has_chance(run.problem)
    exact.prove(run, workers=1)
    assert run.best.schedule == []
