import json
from pathlib import Path

import pytest

from fabsched import check, solve
from fabsched.annealing.chain import Slice
from fabsched.annealing.pricing import tariff
from fabsched.lithography.generate import fab, malapert_nattaf
from fabsched.lithography.rules import replay
from fabsched.lithography.search.bay import bay_of, scales_of
from fabsched.lithography.search.chain import LithographyChain
from fabsched.lithography.search.dispatch import dispatch
from tests.support.oracle import tiny_optimum
from tests.support.tiny import run_of, tiny_request

EXAMPLES = Path(__file__).parents[3] / "examples"


def search(instance, iterations=50_000, **options):
    budget = {"iterations": iterations, "threads": 2, "time_limit": 600}
    return solve(instance, {"method": "search", **budget, **options})


def example(name):
    return json.loads((EXAMPLES / name).read_text())["instance"]


def test_a_machine_waits_to_save_a_qualification():
    result = search(example("lithography.json"))
    assert result.score == [0, 0, 159]
    work = sum(row.end - row.start + row.setup_time for row in result.schedule)
    last_ends = {row.machine: row.end for row in result.schedule}
    assert work < sum(last_ends.values())


def test_no_machine_waits_when_time_comes_first():
    objective = ["completion_time", "disqualifications"]
    assert search(example("lithography.json"), objective=objective).score == [0, 114, 3]


def test_count_thresholds_are_kept_without_a_qual_run():
    assert search(example("qual-runs.json"), 500_000, objective=["overhead_time"]).score == [0, 30]


def test_a_lot_waits_so_that_a_late_arrival_finds_its_machine_qualified():
    result = search(
        {
            "kind": "lithography",
            "families": [{"id": "a", "processing_time": 1, "max_idle_time": 10}],
            "machines": [{"id": "m", "qualifications": ["a"]}],
            "lots": [{"id": "early", "family": "a"}, {"id": "late", "family": "a", "release": 17}],
        }
    )
    assert [row.start for row in result.schedule] == [7, 17]


def test_the_heaviest_lots_get_a_short_shift_and_weightless_ones_what_is_left():
    weights = {"light": 1, "hot": 10, "free": 0, "usual": 2}
    instance = {
        "kind": "lithography",
        "families": [{"id": "a", "processing_time": 5}],
        "machines": [{"id": "m", "qualifications": ["a"]}],
        "lots": [{"id": name, "family": "a", "weight": w} for name, w in weights.items()],
    }
    assert [row.lot for row in search({**instance, "horizon": 12}).schedule] == ["hot", "usual"]
    assert search({**instance, "horizon": 20}).unscheduled == []


@pytest.mark.parametrize("threads", [1, 3])
def test_a_seed_a_thread_count_and_a_budget_give_one_answer(threads):
    instance = fab(60, 4, 8, seed=1)["instance"]
    first, again, other = (search(instance, threads=threads, seed=seed) for seed in (7, 7, 8))
    assert first == again
    assert first.schedule != other.schedule


def test_the_answer_does_not_depend_on_the_unit_of_time():
    instance = malapert_nattaf(20, 3, 4, seed=3)["instance"]
    families = [
        {name: value / 8 if name.endswith("_time") else value for name, value in family.items()}
        for family in instance["families"]
    ]
    whole, eighths = search(instance), search({**instance, "families": families})
    assert [row.start / 8 for row in whole.schedule] == [row.start for row in eighths.schedule]


def test_search_improves_on_dispatch_at_fab_size():
    instance = fab(300, 10, 30, seed=2)["instance"]
    dispatched, searched = search(instance, iterations=0), search(instance, iterations=200_000)
    assert dispatched.unscheduled == searched.unscheduled == []
    assert searched.metrics.disqualifications < dispatched.metrics.disqualifications
    assert check(instance, searched.schedule).valid


@pytest.mark.parametrize("seed", range(30))
def test_search_finds_the_optimum_of_a_tiny_instance(seed):
    request = tiny_request(seed)
    best = run_of(request).problem.objective.in_user_units(tiny_optimum(seed))
    assert search(request["instance"], 20_000, **request["options"]).score == best


@pytest.mark.parametrize("seed", range(150))
def test_the_kernels_never_claim_more_than_the_rules_grant(seed):
    problem = run_of(tiny_request(seed, lots=5 + seed % 20)).problem
    if not len((bay := bay_of(problem)).placeable):
        assert dispatch(bay) == []
        return
    prices = tariff(problem, scales_of(bay), steepness=3).prices._replace(violation=1e4)
    chain = LithographyChain(bay, seed)
    chain.load(dispatch(bay))
    assert not replay(problem, dispatch(bay)).breaches
    for temperature in (1e4, 100.0, 1.0):
        chain.advance(Slice(500, temperature, 1.0, prices, may_omit=True))
        outcome = replay(problem, chain.best_schedule())
        assert not outcome.breaches
        assert problem.objective.score(outcome.figures) <= chain.best_score()


def test_dispatch_holds_lots_back_to_bridge_a_gap_between_arrivals():
    releases = [0, 1, 2, 3, 300, 301, 302, 303, 600]
    instance = {
        "kind": "lithography",
        "families": [{"id": name, "processing_time": 5, "max_idle_time": 100} for name in "ab"],
        "machines": [{"id": "m", "qualifications": ["a", "b"]}],
        "lots": [
            {"id": f"{name}{release}", "family": name, "release": release}
            for name in "ab"
            for release in releases
        ],
    }
    assert search(instance, iterations=0).unscheduled == []
