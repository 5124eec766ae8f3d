import pytest

from fabsched import InputError, solve
from fabsched.methods.table.furnaces import METHODS
from fabsched.model.placements import Placement
from fabsched.published.batch import neighbourhoods, vns
from fabsched.published.batch.plan import BatchRows, load_of
from fabsched.schedules.builder import evaluate
from tests.support.examples import TWO_FURNACES, TWO_FURNACES_LEAST_TIME
from tests.support.runs import finished, problem_of, run_of
from tests.support.seeds import over_seeds
from tests.support.tiny_furnaces import optimum, papers_request

EXACT = [name for name, method in METHODS.items() if method.is_exact]
SEARCHES = ["vns-h20", "vns-h22"]
PAPERS_GAP = 0.035


def one_furnace(lots):
    return {
        "kind": "diffusion",
        "families": [{"id": "a", "processing_time": 4}],
        "machines": [{"id": "m", "capacity": 2}],
        "lots": [{"id": f"L{n}", "family": "a", **lot} for n, lot in enumerate(lots)],
    }


@pytest.mark.parametrize("method", EXACT)
@over_seeds(8)
def test_exact_methods_agree_with_enumeration(method, seed):
    request = papers_request(seed)
    if "lots/*/processing_time" not in METHODS[method].supports:
        for lot in request["instance"]["lots"]:
            lot["processing_time"] = None
    run = finished(request, method)
    assert run.best.score == run.bound == optimum(run.problem)


@pytest.mark.parametrize("method", METHODS)
def test_a_furnace_waits_for_a_heavy_lot(method):
    run = finished({"instance": one_furnace([{}, {"release": 1, "weight": 9}])}, method)
    assert run.best.score == (0, 5 + 9 * 5)


@pytest.mark.parametrize("method", SEARCHES)
def test_searches_come_within_the_papers_gap_of_its_example(method, monkeypatch):
    monkeypatch.setattr(vns, "FRUITLESS_SHAKES_A_LOT", 5)
    least = TWO_FURNACES_LEAST_TIME[1]
    found = finished({"instance": TWO_FURNACES}, method).best.score[1]
    assert least <= found <= least * (1 + PAPERS_GAP)


@pytest.mark.parametrize("moves", ["lot_inserts", "lot_swaps", "batch_inserts", "batch_swaps"])
@over_seeds(6)
def test_moves_keep_every_lot_and_every_rule(moves, seed):
    problem = run_of(papers_request(seed, lots=8)).problem
    plan = BatchRows.of(problem, [])
    lots = sorted(lot for row in plan.rows for load in row for lot in load.lots)
    for place in plan.places():
        if place in plan.places():
            for change in list(getattr(neighbourhoods, moves)(plan, *place))[-1:]:
                plan.apply(change)
        assert sorted(lot for row in plan.rows for load in row for lot in load.lots) == lots
        assert not evaluate(problem, plan.schedule()).broken_rules


def test_a_batch_past_the_horizon_is_left_out():
    problem = problem_of(one_furnace([{}, {}]) | {"horizon": 7})
    plan = BatchRows(problem, [[load_of(problem, [1]), load_of(problem, [0])]])
    assert plan.schedule() == [Placement(1, 0, 0)]


@pytest.mark.parametrize("method", ["time-indexed-mip", "cp-intervals"])
def test_a_lots_own_processing_time_is_refused(method):
    with pytest.raises(InputError) as refusal:
        solve(one_furnace([{}, {"processing_time": 2}]), {"method": method})
    assert refusal.value.errors[0].pointer == "/instance/lots/1/processing_time"


@pytest.mark.parametrize("method", EXACT)
def test_a_large_model_is_refused_with_its_size(method):
    with pytest.raises(InputError, match=r"would need [\d,]+ .* its limit is"):
        solve(one_furnace([{}] * 1000), {"method": method})
