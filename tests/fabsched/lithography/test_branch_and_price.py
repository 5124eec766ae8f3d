"""A false proof is the worst fault. `python -m benchmarks.proofs check` runs many more seeds."""

import random
import threading
from dataclasses import replace

import pytest

from fabsched import solve
from fabsched.exact import branch_and_price
from fabsched.exact import serial as exact
from fabsched.exact.branch_and_price import tree
from fabsched.exact.branch_and_price.node import Node
from fabsched.exact.branch_and_price.setting import Setting
from fabsched.generate.lithography import malapert_nattaf
from fabsched.schedules.subproblem import Remainder
from tests.support import examples
from tests.support.runs import run_of
from tests.support.seeds import EFFORT, over_seeds
from tests.support.tiny_bays import loose_schedule, optimum, time_threshold_request


def tiny_run(seed, lots=None):
    """Every third is what some started lots leave, as behind frozen lots."""
    run, rng = run_of(time_threshold_request(seed, lots)), random.Random(seed)
    problem = run.problem
    if seed % 3 == 1:
        problem = replace(problem, min_makespan=min(rng.randint(1, 9), problem.horizon or 9))
    elif seed % 3 == 2 and len(problem.operations) > 1:
        problem = Remainder(problem, loose_schedule(problem, seed)[:1]).problem
    run = run.child(problem)
    run.bound = run.first_bound = (0,) * len(run.bound)  # no help from the general bound
    return run


def slot_model_optimum(problem, run):
    other = run.child(problem)
    exact.prove(other, 1)
    assert other.is_optimal
    return other.bound


def check_proof(seed, lots=None):
    """Whether it applied, and whether it closed every level."""
    run = tiny_run(seed, lots)
    if not branch_and_price.applies(run.problem):
        return False, False
    best = slot_model_optimum(run.problem, run) if lots else optimum(run.problem)
    branch_and_price.prove(run)
    assert run.bound <= best <= run.best.score, seed
    if best[0] == sum(
        run.problem.operations[n].omission_cost for n in Setting(run.problem).left_out
    ):
        assert run.bound[:2] == run.best.score[:2] == best[:2], seed
        is_weighted = any(
            n.completion_time and n.disqualifications for n in run.problem.objective.levels
        )
        assert run.is_optimal or (is_weighted and len(best) > 2), seed
    return True, run.is_optimal


@pytest.mark.sweep
def test_it_agrees_with_enumeration():
    assert sum(check_proof(seed)[1] for seed in range(60 * EFFORT)) > 28 * EFFORT


def test_it_agrees_with_the_slot_model_on_more_lots():
    assert sum(check_proof(seed, lots=8)[1] for seed in range(40)) > 12


@over_seeds(4)
def test_branching_on_last_starts_reaches_the_optimum_that_enumeration_does(seed, monkeypatch):
    request = malapert_nattaf(14, 3, 3, tightness=1, seed=seed)
    usual, cramped = run_of(request), run_of(request)
    branch_and_price.prove(usual)
    monkeypatch.setattr(tree, "USUAL_ROOM", 150)
    branch_and_price.prove(cramped)
    assert usual.best.score == usual.bound == cramped.bound == cramped.best.score


def test_eight_families_on_one_machine():
    run = run_of(malapert_nattaf(8, 1, 8, tightness=3, seed=1))
    assert len(Setting(run.problem).pairs[0]) == 8
    branch_and_price.prove(run)
    assert run.best.score == run.bound == (0, 1, 211)  # The slot model agrees, in 8 s.


@pytest.mark.parametrize(
    ("objective", "score"),
    [
        (["disqualifications", "completion_time"], examples.TEN_LOTS_QUALIFICATIONS_FIRST),
        (["completion_time", "disqualifications"], examples.TEN_LOTS_TIME_FIRST),
    ],
)
def test_the_example_is_proven(objective, score):
    run = run_of({"instance": examples.TEN_LOTS}, objective=objective)
    branch_and_price.prove(run)
    assert run.problem.objective.in_user_units(run.bound) == score
    assert run.is_optimal


def test_identical_machines_are_one_group():
    instance = malapert_nattaf(12, 1, 3)["instance"]
    instance["machines"] = [{**instance["machines"][0], "id": name} for name in "abc"]
    root = Node.root(Setting(run_of({"instance": instance}).problem), 9, 1)
    assert [group.machines for group in root.groups] == [[0, 1, 2]]


def test_auto_proves_forty_lots():
    result = solve(malapert_nattaf(40, 3, 3, seed=0)["instance"], {"time_limit": 120, "threads": 2})
    assert result.status == "optimal"


def test_a_stop_ends_it_with_the_bound_that_it_has_reached():
    run = run_of(malapert_nattaf(120, 4, 6, tightness=1), time_limit=3600)
    has_risen = threading.Event()
    run.on_change = lambda best, bound: has_risen.set()
    prover = threading.Thread(target=branch_and_price.prove, args=(run,))
    prover.start()
    assert has_risen.wait(60)
    run.abandon()
    prover.join(30)
    assert not prover.is_alive()
    assert run.bound > run.first_bound


def test_running_out_of_memory_proves_nothing_false(monkeypatch):
    request = malapert_nattaf(20, 3, 4, tightness=1)
    usual = run_of(request)
    branch_and_price.prove(usual)
    for room in (50, 500, 5000):
        monkeypatch.setattr(branch_and_price, "MOST_LABELS", room)
        branch_and_price.prove(run := run_of(request, time_limit=2))
        assert run.bound <= usual.bound


def test_it_declines_prices_that_could_overflow_and_memory_that_it_lacks(monkeypatch):
    instance = malapert_nattaf(15, 2, 2)["instance"]
    for family in instance["families"]:
        family.update(processing_time=1, max_idle_time=None)
    instance["families"].append({"id": "late", "processing_time": 1})
    instance["machines"][0]["qualifications"].append("late")
    lot = {"id": "late", "family": "late", "release": 15_001, "weight": 3001}
    assert not branch_and_price.applies(run_of({"instance": instance | {"lots": [lot]}}).problem)

    monkeypatch.setattr(branch_and_price, "spare_memory", lambda: 1000)
    branch_and_price.prove(run := run_of({"instance": examples.TEN_LOTS}))
    assert run.best.schedule == []
