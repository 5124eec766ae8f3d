"""With no objective, a workshop also minimises the overrun, and still reports the default."""

import random
from dataclasses import replace

import pytest

from fabsched import Request
from fabsched.api.request import problem_of
from fabsched.api.solving import solve_request
from fabsched.methods.overrun_guide import Guidance, guided_problem
from fabsched.model.objective import Objective
from fabsched.schema.reading import parse
from fabsched.workshops import replan
from tests.fabsched.fab_rules.small import KINDS, small
from tests.fabsched.workshops.shop import ORIGIN, Shop, minute
from tests.support import tiny_bays, tiny_furnaces
from tests.support.chance import add_fab_rules
from tests.support.seeds import over_seeds

both_kinds = pytest.mark.parametrize("kind", KINDS)
PROVING = {"time_limit": 60, "threads": 1}


def shop_with_a_limit(kind, time=30, **fields):
    """`x` should start by minute 10. Three lots of ten minutes wait beside it."""
    instance = small(kind, family={"processing_time": time}, origin=ORIGIN.isoformat())
    shop = Shop(instance, **fields)
    shop.post(0, "lot_arrived", lot="x", family="a", start_by=str(minute(10)))
    for name in "pqr":
        shop.post(0, "lot_arrived", lot=name, family="b")
    return shop


def start_of_x(plan):
    return next(row.start for row in plan.schedule if row.lot == "x")


@both_kinds
@pytest.mark.parametrize("foresight", [0, 180])
@pytest.mark.parametrize("method", ["search", "auto", "cp-sat"])
def test_a_lot_just_past_its_limit_stays_urgent(kind, foresight, method):
    options = PROVING | {"method": method, "iterations": 2000}
    plan = shop_with_a_limit(kind, foresight=foresight, options=options).solve(11)
    assert (start_of_x(plan), plan.metrics.queue_time_overrun, plan.status) == (0, 1, "feasible")
    assert "queue_time_overrun" not in plan.objective
    assert plan.score == [0, *(getattr(plan.metrics, level) for level in plan.objective)]


@both_kinds
def test_an_objective_of_ones_own_is_not_guided(kind):
    options = PROVING | {"objective": ["queue_time_breaches", "completion_time"]}
    assert start_of_x(shop_with_a_limit(kind, options=options).solve(11)) == 30


@both_kinds
@pytest.mark.parametrize(("freeze", "start"), [(0, 0), (5, 10)])
def test_it_overtakes_the_last_plans_lots_unless_they_are_frozen(kind, freeze, start):
    shop = shop_with_a_limit(kind, freeze=freeze, options=PROVING)
    shop.post(0, "lot_held", lot="x").solve(11)
    assert start_of_x(shop.post(11, "lot_released", lot="x").solve(11)) == start


@both_kinds
def test_the_last_progress_is_the_result_though_the_score_rose(kind):
    shop, seen, at = shop_with_a_limit(kind), [], minute(11)
    x_last = [{"lot": n, "machine": "m1", "start": 10 * k} for k, n in enumerate("pqrx")]
    state = shop.state(at)
    result = replan(shop.workshop, state, at, None, start_from=x_last, on_progress=seen.append)
    assert seen[0].score < seen[-1].score == result.score


@both_kinds
@pytest.mark.parametrize("freeze", [0, 5])
def test_a_plan_that_is_also_best_by_its_score_is_proven(kind, freeze):
    shop = shop_with_a_limit(kind, time=5, freeze=freeze, options=PROVING)
    shop.post(0, "lot_arrived", lot="y", family="b", weight=3, release=18)
    assert (shop.solve(11).status, shop.solve(12).status) == ("optimal", "optimal")


def test_a_published_method_that_gives_way_to_auto_is_guided():
    shop = shop_with_a_limit("diffusion", options=PROVING | {"method": "vns-h20"})
    plan = shop.solve(11)
    assert (start_of_x(plan), plan.warnings[-1].code) == (0, "method_replaced")


@pytest.mark.parametrize("tiny", [tiny_bays, tiny_furnaces], ids=KINDS)
@over_seeds(6)
def test_the_plan_is_the_guides_best_and_its_status_is_true(tiny, seed):
    given, rng = tiny.tiny_request(seed, lots=3), random.Random(seed)
    add_fab_rules(given, rng)
    for lot in given["instance"]["lots"]:
        lot["start_by"] = rng.randint(-2, 8)
    request = parse(Request, given | {"options": PROVING})
    result, problem = solve_request(request, guidance=Guidance(True)), problem_of(request)
    levels = ["queue_time_breaches", "queue_time_overrun", *result.objective[1:]]
    guided = replace(problem, objective=Objective(levels, problem.units))
    best, guided_best = (p.objective.in_user_units(tiny.optimum(p)) for p in (problem, guided))
    assert [*result.score[:2], result.metrics.queue_time_overrun, *result.score[2:]] == guided_best
    assert result.lower_bound <= best
    assert (result.status == "optimal") == (result.score == best)


def test_a_sum_that_could_overflow_is_not_minimised():
    lots = [{"start_by": -(10**12), "release": 0.001}] * 5000
    problem = problem_of(parse(Request, {"instance": small("diffusion", *lots)}))
    assert guided_problem(problem, Guidance(True), latest_end=50_001) is problem
