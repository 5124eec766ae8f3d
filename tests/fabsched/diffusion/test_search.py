import json
from pathlib import Path

import pytest

from fabsched import check, solve
from fabsched.annealing.chain import Slice
from fabsched.annealing.pricing import tariff
from fabsched.diffusion.generate import furnaces, ham_fowler_cakici
from fabsched.diffusion.rules import replay
from fabsched.diffusion.search.area import area_of
from fabsched.diffusion.search.chain import DiffusionChain
from fabsched.diffusion.search.dispatch import dispatch
from tests.support.furnaces import tiny_optimum, tiny_request
from tests.support.tiny import run_of

EXAMPLE = json.loads((Path(__file__).parents[3] / "examples/diffusion.json").read_text())


def search(instance, iterations=50_000, **options):
    budget = {"iterations": iterations, "threads": 2, "time_limit": 600}
    return solve(instance, {"method": "search", **budget, **options})


def test_the_example_is_solved():
    assert search(EXAMPLE["instance"], 200_000).score == [0, 627]


def test_a_furnace_waits_for_a_fuller_batch():
    instance = {
        "kind": "diffusion",
        "families": [{"id": "a", "processing_time": 100}],
        "machines": [{"id": "m", "capacity": 2}],
        "lots": [{"id": "x", "family": "a"}, {"id": "y", "family": "a", "release": 10}],
    }
    assert [row.start for row in search(instance, 0).schedule] == [0, 100]
    assert [row.start for row in search(instance).schedule] == [10, 10]


def test_a_seed_a_thread_count_and_a_budget_give_one_answer():
    instance = ham_fowler_cakici(60, 3, 4)["instance"]
    first, again, other = (search(instance, seed=seed) for seed in (7, 7, 8))
    assert first == again
    assert first.schedule != other.schedule


def test_search_improves_on_dispatch_with_hundreds_of_lots_of_one_size():
    instance = furnaces(240, 4, 6)["instance"]
    dispatched, searched = search(instance, 0), search(instance, 200_000)
    assert dispatched.unscheduled == searched.unscheduled == []
    assert searched.score < dispatched.score
    assert check(instance, searched.schedule).valid


@pytest.mark.parametrize("seed", range(30))
def test_search_finds_the_optimum_of_a_tiny_instance(seed):
    request = tiny_request(seed)
    best = run_of(request).problem.objective.in_user_units(tiny_optimum(seed))
    assert search(request["instance"], 20_000, **request["options"]).score == best


@pytest.mark.parametrize("seed", range(100))
def test_the_kernels_score_a_schedule_as_the_rules_do(seed):
    problem = run_of(tiny_request(seed, lots=5 + seed)).problem
    first = dispatch(area := area_of(problem))
    assert not replay(problem, first).breaches
    if not len(area.lots):
        return
    chain = DiffusionChain(area, seed)
    chain.load(first)
    prices = tariff(problem, chain.scales, steepness=3).prices._replace(violation=1e4)
    for temperature in (1e4, 100.0, 1.0):
        chain.advance(Slice(1000, temperature, 1.0, prices, may_omit=True))
        outcome = replay(problem, chain.best_schedule())
        assert not outcome.breaches
        assert problem.objective.score(outcome.figures) == chain.best_score()


def test_a_weightless_lot_takes_a_spare_seat_in_an_earlier_batch():
    lots = [{"id": "x", "family": "a"}, {"id": "idle", "family": "a", "weight": 0}]
    instance = {
        "kind": "diffusion",
        "families": [{"id": "a", "processing_time": 10}],
        "machines": [{"id": "m", "capacity": 2}],
        "lots": lots,
    }
    late = [{"lot": "x", "machine": "m", "start": 0}, {"lot": "idle", "machine": "m", "start": 10}]
    assert [row.start for row in solve(instance, start_from=late).schedule] == [0, 0]
