import random
from contextlib import suppress

import pytest

from fabsched.exact import batch as exact
from fabsched.exact.batch import partitioning
from fabsched.exact.batch.grid import Grid
from fabsched.exact.batch.pricing import SCALE, Pricing
from fabsched.model.placements import Placement
from fabsched.run.run import OutOfTime
from fabsched.schedules.builder import evaluate
from tests.support.runs import run_of
from tests.support.seeds import over_seeds
from tests.support.tiny_furnaces import optimum, papers_request, tiny_optimum, tiny_request


def poor_schedule(problem):
    """Each lot alone, on the first furnace that can take it."""
    schedule, free_at = [], [furnace.available_at for furnace in problem.machines]
    for lot in reversed(range(len(problem.operations))):
        for machine, free in enumerate(free_at):
            placement = Placement(lot, machine, max(free, problem.operations[lot].release))
            if not evaluate(problem, [placement]).broken_rules:
                schedule.append(placement)
                free_at[machine] = placement.start + problem.duration(lot, machine)
                break
    return schedule


def completion_run(seed, lots=None):
    """A run that set partitioning can close alone, from a poor schedule."""
    request = papers_request(seed, lots)
    request["options"]["objective"] = ["completion_time"]
    run = run_of(request)
    run.offer(poor_schedule(run.problem))
    if len(run.best.schedule) < len(Grid(run.problem).lots):
        request["instance"]["horizon"] = None
        run = run_of(request)
        run.offer(poor_schedule(run.problem))
    return run


@pytest.mark.parametrize("method", [exact.prove, exact._prove_by_leaders])
@pytest.mark.parametrize("start", [lambda problem: [], poor_schedule])
@over_seeds(15)
def test_the_optimum_is_found_and_proven(seed, start, method):
    run = run_of(tiny_request(seed))
    run.offer(start(run.problem))
    with suppress(OutOfTime):
        method(run, 1)
    assert run.best.score == run.bound == tiny_optimum(seed)


@pytest.mark.parametrize("few_columns", [0, partitioning.FEW_COLUMNS])
@over_seeds(20)
def test_partitioning_alone_proves_the_optimum(seed, few_columns, monkeypatch):
    monkeypatch.setattr(partitioning, "FEW_COLUMNS", few_columns)
    run = completion_run(seed)
    assert partitioning.applies(run.problem)
    with suppress(OutOfTime):
        partitioning.solve(run, 1)
    assert run.best.score == run.bound == optimum(run.problem)


@over_seeds(10)
def test_the_two_proofs_agree_beyond_enumeration(seed):
    runs = completion_run(seed, lots=7), completion_run(seed, lots=7)
    for method, run in zip([partitioning.solve, exact._prove_by_leaders], runs, strict=True):
        with suppress(OutOfTime):
            method(run, 1)
        assert run.is_optimal
    assert runs[0].bound == runs[1].bound


@over_seeds(40)
def test_any_prices_bound_the_optimum_and_keep_its_batches(seed):
    run, rng = completion_run(seed), random.Random(seed)
    exact.prove(run, 1)
    grid, cost = (
        Grid(run.problem),
        evaluate(run.problem, run.best.schedule).totals.completion_time,
    )
    prices = {lot: rng.randint(-2 * SCALE, 30 * SCALE) for lot in grid.lots}
    pricing = Pricing(grid, prices, lambda: None)
    assert pricing.bound <= cost * SCALE
    starts = {(r.bank, start) for r in grid.recipes for start in r.starts}
    on_grid = {c for c in grid.columns(run.best.schedule) if (c.bank, c.start) in starts}
    assert on_grid <= set(pricing.columns_up_to(cost))


def test_a_fine_unit_of_time_is_left_to_the_general_model():
    request = papers_request(3, lots=5)
    request["instance"].update(horizon=None)
    request["instance"]["lots"][0].update(release=1000.001)
    run = run_of(request, objective=["completion_time"])
    assert not partitioning.applies(run.problem)
    exact.prove(run, 1)
    assert run.best.score == run.bound == optimum(run.problem)


def test_no_model_is_built_for_a_huge_problem():
    run = run_of(tiny_request(0, lots=2000))
    assert not exact.has_chance(run.problem)
    exact.prove(run, 1)
    assert not run.best.schedule
