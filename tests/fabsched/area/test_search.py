"""The compiled search for routes, against the builder and against proofs."""

from dataclasses import replace

import pytest

from fabsched import check, solve
from fabsched.generate.area import area
from fabsched.schedules.builder import evaluate
from fabsched.search import routes
from fabsched.search.annealing.chain import Slice
from fabsched.search.routes.arrays import arrays_of
from fabsched.search.routes.chain import RouteChain
from fabsched.search.shared.scalarisation import scalarise
from tests.support import tiny_areas
from tests.support.runs import finished, run_of, search
from tests.support.seeds import over_seeds


def chain_of(run, seed):
    return RouteChain(run, arrays_of(run.problem), seed)


def hot_slice(problem, chain, moves):
    weights, large_steps = scalarise(problem, chain.scales, level_ratio=1)
    weights = weights._replace(violation=max(large_steps), near_miss_discount=0.5)
    return Slice(moves, max(large_steps) / 3, 1.0, weights, True)


@over_seeds(150)
def test_a_chain_scores_every_schedule_that_it_passes_as_the_builder_does(seed):
    run = run_of(tiny_areas.tiny_request(seed, lots=2 + seed % 9))
    problem = replace(run.problem, queue_time_margin=seed % 3 // 2)
    chain, given = chain_of(run.child(problem), seed), tiny_areas.loose_schedule(problem, seed)
    chain.load(given)
    assert len(chain.schedule()) == len(given)
    for _ in range(8):
        score = chain.advance(hot_slice(problem, chain, 150))
        outcome = evaluate(problem, chain.schedule())
        assert score == (None if outcome.broken_rules else outcome.score)
    best = evaluate(problem, chain.best_schedule())
    assert (best.broken_rules, best.score) == ([], chain.best_score())


@over_seeds(60)
def test_a_chain_goes_on_from_a_schedule_at_no_loss(seed):
    run = run_of(tiny_areas.tiny_request(seed, lots=6))
    run.offer(tiny_areas.loose_schedule(run.problem, seed))
    chain = chain_of(run, seed)
    chain.load(run.best.schedule)
    assert chain.best_score() <= run.best.score


def test_the_search_finds_nearly_all_proven_optima():
    missed = []
    for seed in range(60):
        request = tiny_areas.tiny_request(seed)
        run = run_of(request, iterations=60_000, threads=1)
        run.prove(finished(request, "cp-sat").bound)
        routes.search(run)
        missed += [seed] * (not run.is_optimal)
    assert len(missed) <= 3, missed


def test_a_seed_and_a_budget_of_moves_give_one_result():
    instance = area(30, seed=3)["instance"]
    first, again = (search(instance, iterations=20_000) for _ in range(2))
    assert first == again
    assert first.score < search(instance, iterations=0).score
    assert check(instance, first.schedule).valid


def bench_and_tube(lots, steps=("clean", "oxide"), limit=120, **oxide):
    """Each step is linked to the one before it."""
    steps = [{"id": n, "family": family, "delay": 10} for n, family in enumerate(steps)]
    links = [{"from": n - 1, "to": n, "limit": limit} for n in range(1, len(steps))]
    return {
        "kind": "area",
        "families": [
            {"id": "clean", "processing_time": 20},
            {"id": "oxide", "processing_time": 300, **oxide},
            {"id": "anneal", "processing_time": 200},
        ],
        "machines": [
            {"id": "bench", "qualifications": ["clean"]},
            {"id": "tube", "capacity": 5, "qualifications": ["oxide"]},
            {"id": "oven", "capacity": 5, "qualifications": ["anneal"]},
        ],
        "routes": [{"id": "r", "steps": steps, "queue_times": links}],
        "lots": [{"id": f"L{n}", "route": "r"} for n in range(lots)],
    }


def test_the_first_schedule_breaches_links_to_fill_a_minimum_batch():
    result = search(bench_and_tube(10, limit=30, min_batch_size=5), iterations=0)
    assert result.unscheduled == []


def test_the_first_schedule_keeps_a_long_chain_of_links():
    result = search(bench_and_tube(2, ["clean", "oxide"] * 100, limit=12), iterations=0)
    assert result.score[:3] == [0, 0, 0]


def test_lots_join_two_linked_batches_at_once():
    instance = bench_and_tube(4, ["oxide", "anneal"], limit=20)
    for number, lot in enumerate(instance["lots"]):
        lot["release"] = number
    assert search(instance).metrics.makespan == 3 + 300 + 10 + 200


def test_thirty_lots_are_cleaned_only_as_the_furnace_can_take_them():
    result = search(bench_and_tube(30))
    assert result.score[:3] == [0, 0, 0]
    assert result.metrics.makespan == 5 * 20 + 10 + 6 * 300
    assert [row.waited_for for row in result.schedule].count("queue_time") == 5


@pytest.mark.parametrize("machine", [{}, {"capacity": 2}])
def test_lots_of_one_step_go_to_the_search_for_their_sort_of_machine(machine, monkeypatch):
    monkeypatch.delattr(routes, "search")
    instance = {
        "kind": "area",
        "families": [{"id": "a", "processing_time": 3}],
        "machines": [{"id": "m", "qualifications": ["a"], **machine}],
        "routes": [{"id": "r", "steps": [{"id": n, "family": "a"} for n in "12"]}],
        "lots": [{"id": "x", "route": "r", "step": "2"}, {"id": "y", "family": "a", "release": 1}],
    }
    assert solve(instance, {"method": "search", "iterations": 999}).score == [
        0,
        8 if machine else 9,
    ]
