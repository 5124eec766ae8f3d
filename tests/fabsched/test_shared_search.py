"""Threads that anneal one schedule, each on its own machines."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from fabsched import check
from fabsched.generate.diffusion import furnaces
from fabsched.generate.lithography import fab
from fabsched.schedules.builder import evaluate
from fabsched.search.annealing.chain import Slice
from fabsched.search.annealing.shared_chain import SharedChain
from fabsched.search.batch import arrays as batch
from fabsched.search.batch.chain import BatchChain
from fabsched.search.serial import arrays as serial
from fabsched.search.serial.chain import SerialChain
from fabsched.search.shared.scalarisation import scalarise
from tests.support import tiny_furnaces
from tests.support.runs import run_of, search
from tests.support.seeds import over_seeds
from tests.support.tiny_bays import reticle_request, tiny_request

LARGE = {
    "reticles": fab(400, 16, 30, rules=True, reticles=True)["instance"],
    "furnaces": furnaces(400, 16, 20, rules=True)["instance"],
}


@pytest.mark.parametrize(
    ("recipe", "arrays", "chain"),
    [
        (tiny_request, serial, SerialChain),
        (reticle_request, serial, SerialChain),
        (tiny_furnaces.tiny_request, batch, BatchChain),
    ],
)
@over_seeds(60)
def test_merged_groups_keep_every_rule_and_score_as_claimed(recipe, arrays, chain, seed):
    problem = run_of(recipe(seed, lots=5 + seed % 20)).problem
    data = arrays.arrays_of(problem)
    if not len(data.scope.lots.items):
        return
    with ThreadPoolExecutor(2) as pool:
        shared = SharedChain([chain(data, seed + n) for n in range(2 + seed % 2)], pool, seed)
        weights = scalarise(problem, shared.scales, level_ratio=3).weights._replace(violation=1e4)
        shared.load([])
        for temperature in (1e4, 1e3, 100.0, 10.0, 1.0, 1.0):
            shared.advance(Slice(300, temperature, 1.0, weights, may_omit=True))
            outcome = evaluate(problem, shared.best_schedule())
            assert not outcome.broken_rules
            assert outcome.score <= shared.best_score()


@pytest.mark.parametrize("name", LARGE)
@pytest.mark.parametrize("threads", [2, 9])
def test_a_seed_fixes_the_schedule(name, threads):
    one, other = (search(LARGE[name], 20_000, threads=threads, seed=3) for _ in range(2))
    assert one.schedule == other.schedule
    assert check(LARGE[name], one.schedule).valid


def test_a_second_thread_adds_its_moves():
    alone, shared = (
        search(LARGE["reticles"], 30_000, threads=threads, objective=["completion_time"])
        for threads in (1, 2)
    )
    assert shared.score < alone.score
