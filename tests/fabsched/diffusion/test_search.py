from random import Random

import pytest

from fabsched import check
from fabsched.generate.diffusion import furnaces
from fabsched.model.placements import Placement
from fabsched.schedules.builder import evaluate
from fabsched.search.annealing.chain import Slice
from fabsched.search.batch.arrays import arrays_of
from fabsched.search.batch.chain import BatchChain
from fabsched.search.batch.dispatch import dispatch
from fabsched.search.shared.scalarisation import scalarise
from tests.fabsched.bays import lot
from tests.fabsched.ovens import oven
from tests.support import examples
from tests.support.runs import problem_of, run_of, search
from tests.support.seeds import over_seeds
from tests.support.tiny_furnaces import tiny_request


def test_the_example_is_solved():
    assert search(examples.TWO_FURNACES, 200_000).score == examples.TWO_FURNACES_LEAST_TIME


def test_a_furnace_waits_for_a_fuller_batch():
    instance = oven([lot("x"), lot("y", release=10)], a={"processing_time": 100})
    assert [row.start for row in search(instance, 0).schedule] == [0, 100]
    assert [row.start for row in search(instance).schedule] == [10, 10]


def test_search_improves_on_dispatch_with_hundreds_of_lots_of_one_size():
    instance = furnaces(240, 4, 6)["instance"]
    dispatched, searched = search(instance, 0), search(instance, 200_000)
    assert dispatched.unscheduled == searched.unscheduled == []
    assert searched.score < dispatched.score
    assert check(instance, searched.schedule).valid


@over_seeds(100)
def test_the_kernels_score_a_schedule_as_the_rules_do(seed):
    problem = run_of(tiny_request(seed, lots=5 + seed)).problem
    first = dispatch(data := arrays_of(problem))
    assert not evaluate(problem, first).broken_rules
    if not len(data.lots):
        return
    chain = BatchChain(data, seed)
    chain.load(first)
    weights = scalarise(problem, chain.scales, level_ratio=3).weights._replace(violation=1e4)
    for temperature in (1e4, 100.0, 1.0):
        chain.advance(Slice(1000, temperature, 1.0, weights, may_omit=True))
        outcome = evaluate(problem, chain.best_schedule())
        assert not outcome.broken_rules
        assert problem.objective.score(outcome.totals) == chain.best_score()


@pytest.mark.parametrize("small_lots", [1, 3])
def test_urgent_lots_that_cannot_reach_the_minimum_do_not_block_their_family(small_lots):
    small = [lot(f"s{n}", weight=5) for n in range(small_lots)]
    instance = oven(small + [lot(f"f{n}", size=4) for n in range(5)], a={"min_batch_size": 4})
    assert len(dispatch(arrays_of(problem_of(instance)))) == 5


def test_three_furnaces_pass_batches_round_where_no_two_can_swap():
    instance = {
        "kind": "diffusion",
        "families": [{"id": name, "processing_time": 100} for name in "abc"],
        "machines": [
            {"id": n, "capacity": 1, "available_at": n, "qualifications": list(names)}
            for n, names in enumerate(["ac", "ba", "cb"])
        ],
        "lots": [lot("x", "a", release=1), lot("y", "b", release=2), lot("z", "c")],
    }
    problem = problem_of(instance)
    chain = BatchChain(arrays_of(problem), seed=0)
    chain.load([Placement(0, 0, 1), Placement(1, 1, 2), Placement(2, 2, 2)])
    weights = scalarise(problem, chain.scales, level_ratio=3).weights
    chain.advance(Slice(1000, 1e-6, 1.0, weights, may_omit=False))  # too cold to go uphill
    assert set(chain.best_schedule()) == {
        Placement(0, 1, 1),
        Placement(1, 2, 2),
        Placement(2, 0, 0),
    }


@over_seeds(10)
def test_moves_over_several_furnaces_keep_the_score_true(seed):
    instance, random = furnaces(80, 7, 5, seed, rules=True)["instance"], Random(seed)
    for machine in instance["machines"]:
        machine["capacity"] = random.randint(6, 8)
        machine["qualifications"] = [f["id"] for f in random.sample(instance["families"], 2)]
    problem = problem_of(instance)
    chain = BatchChain(data := arrays_of(problem), seed)
    chain.load(dispatch(data))
    weights, large_steps = scalarise(problem, chain.scales, level_ratio=3)
    weights = weights._replace(violation=large_steps[-1])
    for share in (0.3, 0.03, 0.001):
        chain.advance(Slice(5000, share * large_steps[-1], 1.0, weights, may_omit=False))
    outcome = evaluate(problem, chain.best_schedule())
    assert not outcome.broken_rules
    assert outcome.score == chain.best_score() < evaluate(problem, dispatch(data)).score
