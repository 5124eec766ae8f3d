import pytest

from fabsched import check
from fabsched.generate.lithography import fab, malapert_nattaf
from fabsched.model.placements import Placement
from fabsched.schedules.builder import evaluate
from fabsched.search.annealing.chain import Slice
from fabsched.search.serial.arrays import arrays_of, scales_of
from fabsched.search.serial.chain import SerialChain
from fabsched.search.serial.dispatch import dispatch
from fabsched.search.shared.best_score import AT
from fabsched.search.shared.scalarisation import scalarise
from tests.support import examples
from tests.support.runs import run_of, search
from tests.support.seeds import over_seeds
from tests.support.tiny_bays import reticle_request, tiny_request


def test_a_machine_waits_to_save_a_qualification():
    result = search(examples.TEN_LOTS)
    assert result.score == examples.TEN_LOTS_QUALIFICATIONS_FIRST
    work = sum(row.end - row.start + row.setup_time for row in result.schedule)
    last_ends = {row.machine: row.end for row in result.schedule}
    assert work < sum(last_ends.values())


def test_no_machine_waits_when_time_comes_first():
    result = search(examples.TEN_LOTS, objective=["completion_time", "disqualifications"])
    assert result.score == examples.TEN_LOTS_TIME_FIRST


def test_count_thresholds_are_kept_without_a_qual_run():
    result = search(examples.QUAL_RUNS, 500_000, objective=["overhead_time"])
    assert result.score == examples.QUAL_RUNS_LEAST_OVERHEAD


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


@pytest.mark.parametrize("recipe", [tiny_request, reticle_request])
@over_seeds(150)
def test_the_kernels_score_a_schedule_as_the_rules_do(recipe, seed):
    problem = run_of(recipe(seed, lots=5 + seed % 20)).problem
    if not len((data := arrays_of(problem)).placeable):
        assert dispatch(data) == []
        return
    weights = scalarise(problem, scales_of(data), level_ratio=3).weights._replace(violation=1e4)
    chain = SerialChain(data, seed)
    chain.load(dispatch(data))
    assert not evaluate(problem, dispatch(data)).broken_rules
    # Loading times each machine twice. If one then gets a reticle sooner, the first makespan stays.
    is_exact = chain.state.totals[AT.makespan] == chain.state.subtotals["end"].max()
    assert is_exact or data.has_reticles
    for temperature in (1e4, 100.0, 1.0):
        chain.advance(Slice(500, temperature, 1.0, weights, may_omit=True))
        outcome = evaluate(problem, chain.best_schedule())
        assert not outcome.broken_rules
        best = chain.best_score()
        assert outcome.score == best if is_exact else outcome.score <= best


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


@over_seeds(3)
def test_a_few_moves_find_the_one_lot_among_thousands_that_prevents_a_lapse(seed):
    instance = {
        "kind": "lithography",
        "families": [
            {"id": "common", "processing_time": 1, "lot_count": 3000},
            {"id": "rare", "processing_time": 1, "lot_count": 1, "max_idle_time": 200},
        ],
        "machines": [
            {"id": n, "qualifications": ["common", "rare"] if n == 0 else ["common"]}
            for n in range(10)
        ],
    }
    problem = run_of({"instance": instance}).problem
    chain = SerialChain(arrays_of(problem), seed)
    chain.load([Placement(lot, lot % 10, lot // 10) for lot in range(3000)])
    assert chain.best_score()[:2] != (0, 0)
    weights = scalarise(problem, chain.scales, level_ratio=12).weights._replace(violation=1e9)
    chain.advance(Slice(500, 1e-6, 1.0, weights, may_omit=False))
    assert chain.best_score()[:2] == (0, 0)


@over_seeds(10)
def test_a_machine_that_overruns_the_horizon_makes_no_other_wait_beyond_it(seed):
    """With reticles a wait stands. To last until 30, the qualification would need a start at 10."""
    instance = {
        "kind": "lithography",
        "horizon": 25,
        "reticles": [{"id": "R"}],
        "families": [
            {"id": "a", "processing_time": 10, "lot_count": 3},
            {
                "id": "b",
                "processing_time": 16,
                "lot_count": 1,
                "max_idle_time": 20,
                "reticles": ["R"],
            },
        ],
        "machines": [{"id": n, "qualifications": [name]} for n, name in enumerate("aab")],
    }
    problem = run_of({"instance": instance}).problem
    chain = SerialChain(arrays_of(problem), seed)
    chain.load([*(Placement(lot, 0, 10 * lot) for lot in range(3)), Placement(3, 2, 0, reticle=0)])
    weights = scalarise(problem, chain.scales, level_ratio=12).weights._replace(violation=1e9)
    one_move = Slice(1, 1e-6, 1.0, weights, may_omit=False)
    assert any(chain.advance(one_move) for _ in range(1000))
    assert not evaluate(problem, chain.best_schedule()).broken_rules
