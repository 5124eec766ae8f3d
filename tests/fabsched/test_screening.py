"""Screening saves time. Where it has a bound, a chain makes the same moves with it and without."""

from dataclasses import replace
from math import ceil
from random import Random

import pytest

from fabsched.generate.diffusion import furnaces
from fabsched.generate.lithography import fab
from fabsched.schedules.builder import evaluate
from fabsched.search.annealing.chain import Slice
from fabsched.search.batch.arrays import arrays_of as furnace_arrays
from fabsched.search.batch.chain import BatchChain
from fabsched.search.batch.dispatch import dispatch as dispatch_batches
from fabsched.search.serial.arrays import arrays_of
from fabsched.search.serial.chain import SerialChain
from fabsched.search.serial.dispatch import dispatch
from fabsched.search.shared.scalarisation import scalarise
from tests.support.runs import problem_of, run_of, search
from tests.support.seeds import over_seeds

OBJECTIVE = [{"completion_time": 1, "tardiness": 3, "overhead_time": 2, "queue_time_overrun": 7}]


def scores(chain, problem, first, slope=None, **metrics):
    chain.load(first)
    weights, large_steps = scalarise(problem, chain.scales, level_ratio=3)
    weights = weights._replace(of=weights.of._replace(**metrics), violation=large_steps[-1] / 7)
    weights = weights._replace(**slope or {})
    slices = [Slice(3000, share * large_steps[-1], 1.0, weights, False) for share in (0.1, 0.01)]
    return [chain.advance(work) for work in slices], chain.best_score()


def moves_timed(chain):
    return chain.state.moves_timed[0]


def batch_moves_timed(chain, problem, makespan):
    """Of a few more moves. Only one that is timed overwrites the first draft's subtotals."""
    weights = scalarise(problem, chain.scales, level_ratio=3).weights
    weights = weights._replace(of=weights.of._replace(makespan=makespan))
    timed, ends = 0, chain.state.draft_subtotals["end"]
    for _ in range(200):
        ends[0] = -1
        chain.advance(Slice(1, 1.0, 1.0, weights, False))
        timed += ends[0] != -1
    return timed


@pytest.mark.parametrize("objective", [OBJECTIVE, ["makespan"], ["makespan", "completion_time"]])
@over_seeds(8)
def test_in_the_serial_search(seed, objective):
    instance = fab(40, 1 + seed % 4, 6, seed=seed, rules=True)["instance"]
    for family in instance["families"]:
        family.update(max_idle_time=None, max_idle_lots=None)
    for machine in instance["machines"]:
        machine.update(
            downtime=[], qualifications=[family["id"] for family in instance["families"]]
        )
    problem = run_of({"instance": instance, "options": {"objective": objective}}).problem
    data = arrays_of(problem)
    assert data.is_convex
    chains = SerialChain(data, seed), SerialChain(data._replace(is_screened=False), seed)
    slope = (
        {"machine_end": 0.125, "overrun": 0.5, "target": 20_000} if "makespan" in objective else {}
    )
    screened, plain = (scores(chain, problem, dispatch(data), slope) for chain in chains)
    assert screened == plain
    assert moves_timed(chains[0]) < moves_timed(chains[1])


@over_seeds(4)
def test_with_all_rules_it_spares_timing_and_keeps_the_score_true(seed):
    problem = run_of(fab(150, 5, 20, seed=seed, rules=True, reticles=True)).problem
    data = arrays_of(problem)
    assert data.is_screened
    assert not data.is_convex
    chains = SerialChain(data, seed), SerialChain(data._replace(is_screened=False), seed)
    for chain in chains:
        _, best = scores(chain, problem, dispatch(data))
        outcome = evaluate(problem, chain.best_schedule())
        assert not outcome.broken_rules
        assert outcome.score == best < evaluate(problem, dispatch(data)).score
    assert moves_timed(chains[0]) < moves_timed(chains[1])


@over_seeds(8)
def test_in_the_batch_search(seed):
    """A makespan that has any weight turns screening off."""
    request = furnaces(60, 1 + seed % 4, 4, seed=seed, rules=True)
    problem = run_of(request | {"options": {"objective": OBJECTIVE if seed % 3 else None}}).problem
    first = dispatch_batches(data := furnace_arrays(problem))
    chains = {weight: BatchChain(data, seed) for weight in (0.0, 1e-30)}
    screened, plain = (scores(chains[weight], problem, first, makespan=weight) for weight in chains)
    assert screened == plain
    screened, plain = (batch_moves_timed(chains[weight], problem, weight) for weight in chains)
    assert screened < plain / 2


def test_only_what_is_listed_counts_as_convex():
    instance = {
        "kind": "lithography",
        "families": [{"id": "a", "processing_time": 1, "lot_count": 2}],
        "machines": [{"id": "m", "qualifications": ["a"]}],
    }
    problem = problem_of(instance)
    assert arrays_of(problem).is_convex
    assert not arrays_of(replace(problem, features=problem.features | {"a new rule"})).is_convex
    assert not arrays_of(problem_of(instance, objective=["late_lots"])).is_convex


def test_the_slope_of_the_makespan_leaves_no_late_machine_empty():
    instance = {
        "kind": "lithography",
        "families": [{"id": f"f{n}", "processing_time": n} for n in range(3, 15)],
        "machines": [
            {
                "id": f"m{n}",
                "available_at": 10_000,
                "qualifications": [f"f{n}" for n in range(3, 15)],
            }
            for n in range(3)
        ],
        "lots": [{"id": f"L{n}", "family": f"f{n}"} for n in range(3, 15)],
    }
    assert search(instance, 50_000, objective=["makespan"]).metrics.makespan == 10_034


def test_a_machine_that_comes_too_late_does_not_mislead_the_search_for_the_makespan():
    names = [f"f{n}" for n in range(30)]
    times = Random(1).choices(range(10, 100), k=len(names))
    instance = {
        "kind": "lithography",
        "families": [
            {"id": name, "processing_time": time, "lot_count": 1}
            for name, time in zip(names, times, strict=True)
        ],
        "machines": [
            {"id": n, "available_at": 100_000 * (n == 6), "qualifications": names} for n in range(7)
        ],
    }
    makespan = search(instance, 200_000, objective=["makespan"]).metrics.makespan
    assert makespan == ceil(sum(times) / 6)
