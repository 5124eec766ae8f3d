import pytest

from fabsched import solve
from fabsched.errors import InputError
from fabsched.methods.table.time_thresholds import METHODS
from fabsched.schedules.builder import evaluate
from tests.support.examples import TEN_LOTS, TEN_LOTS_TIME_FIRST
from tests.support.runs import finished, run_of
from tests.support.seeds import over_seeds
from tests.support.tiny_bays import optimum, papers_request, time_threshold_request

MODELS = [name for name, method in METHODS.items() if method.is_exact]
HEURISTICS = [name for name in METHODS if name not in MODELS]


def bay(families, machines):
    keys = "id", "lot_count", "processing_time", "setup_time", "max_idle_time"
    return {
        "kind": "lithography",
        "families": [dict(zip(keys, family, strict=True)) for family in families],
        "machines": [{"id": f"m{k}", "qualifications": list(q)} for k, q in enumerate(machines)],
    }


def orders(instance, method):
    run = finished({"instance": instance}, method)
    problem = run.problem
    return [
        "".join(problem.families[problem.operations[p.operation].family].id for p in sequence)
        for sequence in problem.sequences(run.best.schedule)
    ]


@pytest.mark.parametrize(
    ("method", "order"),
    [("ett", "aaaa"), ("spt", "bbaaaa"), ("scheduling-centric", "aaabba")],
)
def test_each_list_rule_gives_its_own_order(method, order):
    assert orders(bay([("a", 4, 2, 1, 6), ("b", 2, 1, 1, 7)], ["ab"]), method) == [order]


def test_qualification_centric_regroups_a_machine():
    instance = bay([("a", 2, 1, 1, 20), ("b", 2, 1, 1, 21)], ["ab"])
    assert orders(instance, "qualification-centric") == ["aabb"]


def test_recursive_gives_up_a_qualification_to_place_more_lots():
    instance = bay([("a", 1, 5, 0, 3), ("b", 1, 1, 0, 4)], ["ab", "a"])
    assert orders(instance, "ett") == ["a", ""]
    assert orders(instance, "recursive") == ["b", "a"]


@pytest.mark.parametrize("method", HEURISTICS)
@over_seeds(30)
def test_heuristics_keep_the_rules_with_every_field_they_take(method, seed):
    request = papers_request(seed, lots=12)
    for family in request["instance"]["families"]:
        family.update(max_idle_lots=None, qual_run_time=None)
    run = finished(request, method)
    assert not evaluate(run.problem, run.best.schedule).broken_rules


@over_seeds(20)
def test_models_agree_with_enumeration(seed):
    request = time_threshold_request(seed)
    for lot in request["instance"]["lots"]:
        lot.update(release=None, weight=None, processing_time=None)
    best = optimum(run_of(request).problem)
    for method in MODELS:
        run = finished(request, method)
        assert run.bound <= best <= run.best.score
        if best[0] == 0:
            assert run.bound == run.best.score


@pytest.mark.parametrize("method", MODELS)
def test_models_prove_nothing_about_setups(method):
    instance = bay([("a", 2, 2, 1, 4), ("b", 2, 1, 1, 4)], ["ab"])
    request = {"instance": instance, "options": {"objective": ["overhead_time"]}}
    run = finished(request, method)
    assert run.best.score[0] == 0
    assert run.bound == run_of(request).bound


@pytest.mark.parametrize("method", METHODS)
def test_qual_runs_are_refused(method):
    instance = bay([("a", 1, 1, 1, 5)], ["a"])
    instance["families"][0]["qual_run_time"] = 1
    with pytest.raises(InputError, match="/instance/families/0/qual_run_time"):
        solve(instance, {"method": method})


@pytest.mark.parametrize("method", MODELS)
def test_a_large_model_is_refused_with_its_size(method):
    with pytest.raises(InputError, match=METHODS[method].size_limit.unit):
        solve(bay([("a", 2000, 30, 1, 500)], ["a"]), {"method": method})


@pytest.mark.parametrize("method", MODELS)
def test_models_prove_the_flow_time_of_the_papers_example(method):
    run = finished({"instance": TEN_LOTS, "options": {"objective": ["completion_time"]}}, method)
    assert run.bound == run.best.score == tuple(TEN_LOTS_TIME_FIRST[:2])
