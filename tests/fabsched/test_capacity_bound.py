"""The capacity bound is never above a schedule, and is close to the best where it should be."""

import time
from itertools import permutations
from math import ceil
from random import Random

import numpy as np
import pytest

from fabsched import solve
from fabsched.bounds.route_heads import RouteHeads
from fabsched.capacity import lot_prices, raise_floors, time_prices
from fabsched.capacity.lot_prices import LotPrices
from fabsched.capacity.queues import queues_of
from fabsched.capacity.relaxation import Relaxation
from fabsched.capacity.time_prices import TimePrices
from fabsched.capacity.volume import Ascent
from fabsched.generate.area import area
from fabsched.generate.diffusion import furnaces
from fabsched.generate.lithography import fab
from fabsched.methods.area import search
from fabsched.run.budget import Budget
from fabsched.run.run import OutOfTime
from fabsched.schedules.builder import Builder
from tests.support import runs, tiny_areas, tiny_bays, tiny_furnaces
from tests.support.runs import run_of
from tests.support.seeds import over_seeds

LEVELS = [
    "completion_time",
    "tardiness",
    "late_lots",
    {"completion_time": 1, "tardiness": 3, "late_lots": 2},
    {"completion_time": 2, "makespan": 1, "overhead_time": 1, "queue_time_overrun": 1},
]


def raised(run, seconds=0.03):
    raise_floors(run, Budget(seconds, is_repeatable=True, is_over=lambda: False))
    return run.first_bound


def bounds_on_every_grid(problem, optimum):
    """By both kinds of prices, on grids that the solver would choose only for larger problems."""
    relaxation = Relaxation(RouteHeads(problem), lambda: None)
    tables = relaxation.tables(problem.objective.levels[1])
    calendars = [[problem.machines[m].calendar for m in group] for group in relaxation.groups]
    soonest = int(tables.steps["earliest_end"].max())
    for width, end in (1, 8 * soonest), (2, soonest), (8, 8 * soonest):
        prices = np.ones((len(calendars), end // width + 1))
        by_time = TimePrices(tables, calendars, width, prices.shape[1])
        yield (ascent := ascended(by_time, prices, optimum)).bound
        if len(tables.steps) == len(tables.lots):
            queues = queues_of(relaxation, tables, width, lambda: None)
            lots = LotPrices(queues, tables, end, lambda: None)
            prices = by_time.paid_by_lots(ascent.prices)
            ascent = ascended(lambda p, own=lots, w=width: own.estimate(p, w), prices, optimum)
            yield from (lots.bound(ascent.prices, fine) for fine in {1, width})


def ascended(evaluate, prices, optimum):
    ascent = Ascent(evaluate, prices, lambda: 1.5 * optimum + 5)  # It aims too high on purpose.
    for _ in range(40):
        ascent.advance()
    return ascent


@pytest.mark.parametrize("cases", [tiny_bays, tiny_furnaces])
@over_seeds(40)
def test_no_prices_beat_the_optimum_of_enumeration(cases, seed):
    run = run_of(cases.tiny_request(seed), objective=[LEVELS[seed % 4]])
    omitted, optimum = cases.optimum(run.problem)
    heads = RouteHeads(run.problem)
    planned = [run.problem.operations[n] for lot in heads.planned for n in lot]
    costs = (sum(own.omission_cost for own in some) for some in (run.problem.operations, planned))
    if planned and omitted == next(costs) - next(costs):
        assert max(bounds_on_every_grid(run.problem, optimum)) <= optimum


@over_seeds(30)
def test_no_prices_beat_any_order_of_lots_with_setups(seed):
    """Arrivals, hot lots and downtime are when a family's lots need not run in their order."""
    random = Random(seed)
    draw, start = random.randint, random.randint(5, 40)
    families = [{"id": n, "processing_time": draw(8, 12), "setup_time": draw(0, 9)} for n in "ab"]
    machine = {"id": "m", "qualifications": ["a", "b"], "current_family": random.choice("ab")}
    machine["downtime"] = [{"start": start, "end": start + draw(1, 15)}] * draw(0, 1)
    lots = [
        {
            "id": n,
            "family": random.choice("aab"),
            "release": random.choice([0, draw(0, 30)]),
            "weight": random.choice([1, 1, 2, 9]),
            "processing_time": draw(2, 20) if seed % 2 else None,
        }
        for n in range(5)
    ]
    instance = {"kind": "lithography", "families": families, "machines": [machine], "lots": lots}
    problem = runs.problem_of(instance, objective=["completion_time"])

    def cost(order):
        builder = Builder(problem)
        assert all(builder.append([lot], 0) for lot in order)
        return builder.outcome().score[1]

    optimum = min(map(cost, permutations(range(len(lots)))))
    assert 0.8 * optimum < max(bounds_on_every_grid(problem, optimum)) <= optimum


def test_a_hot_lot_may_follow_another_across_downtime_with_no_setup():
    machine = {"id": "m", "qualifications": ["a"], "downtime": [{"start": 10, "end": 25}]}
    instance = {
        "kind": "lithography",
        "families": [{"id": "a", "processing_time": 10, "setup_time": 50}],
        "machines": [machine],
        "lots": [{"id": 1, "family": "a"}, {"id": 2, "family": "a", "release": 5, "weight": 2}],
    }
    problem = runs.problem_of(instance, objective=["completion_time"])
    bound = ceil(max(bounds_on_every_grid(problem, 80)))
    assert problem.objective.in_user_units((0, bound)) == [0, 10 + 2 * 35]


@over_seeds(40)
def test_no_prices_beat_a_schedule_of_an_area(seed):
    run = run_of(tiny_areas.tiny_request(seed, 4), objective=[LEVELS[seed % 4]], iterations=3000)
    search(run)
    if len(run.best.schedule) == sum(map(len, RouteHeads(run.problem).planned)) > 0:
        cost = run.best.score[1]
        assert max(bounds_on_every_grid(run.problem, cost)) <= cost


@pytest.mark.parametrize("cases", [tiny_bays, tiny_furnaces])
@over_seeds(20)
def test_each_floor_holds_whatever_the_levels_before_it(cases, seed):
    request, levels = cases.tiny_request(seed), Random(seed).sample(LEVELS, 2)
    search(run := run_of(request, objective=levels, iterations=1000, threads=1))
    omitted, *floors = raised(run)
    for level, floor in zip(levels, floors, strict=True):
        assert (omitted, floor) <= cases.optimum(run_of(request, objective=[level]).problem)


def test_a_floor_replaces_what_was_proven_of_later_levels_under_a_lower_one():
    run = run_of(fab(20, 2, 3), objective=["completion_time", "makespan"])
    _, time, makespan = run.bound
    run.prove((0, time, makespan + 9))
    run.raise_floor(2, makespan + 5)
    assert run.bound == (0, time, makespan + 9)
    run.raise_floor(1, time + 1)
    assert run.bound == (0, time + 1, makespan + 5)
    run.prove((0, time + 2, 0))
    assert run.bound == (0, time + 2, makespan + 5)
    run.prove((1, 0, 0))
    assert run.bound == (1, 0, 0)


def late_lots_on_two_machines():
    draw = Random(0).randint
    lots = [
        {"id": n, "family": "a", "processing_time": draw(1, 30), "due": draw(50, 200)}
        for n in range(40)
    ]
    machines = [{"id": name, "qualifications": ["a"]} for name in "mn"]
    families = [{"id": "a", "processing_time": 1}]
    instance = {"kind": "lithography", "families": families, "machines": machines, "lots": lots}
    return {"instance": instance}


@pytest.mark.parametrize(
    ("case", "metric", "share"),
    [
        (late_lots_on_two_machines(), "tardiness", 0.97),
        (fab(60, 4, 10), "completion_time", 0.95),
        (furnaces(60, 3, 5), "completion_time", 0.93),
        (area(30), "completion_time", 0.9),
    ],
)
def test_it_comes_far_closer_than_the_first_bound(case, metric, share):
    search(run := run_of(case, objective=[metric], iterations=100_000, threads=1))
    assert run.bound[1] < share * run.best.score[1] < raised(run, 0.3)[1] == run.bound[1]


def test_huge_times_and_weights_give_the_same_bound_in_proportion():
    def bound(scale):
        case = late_lots_on_two_machines()
        for number, lot in enumerate(case["instance"]["lots"]):
            lot["processing_time"] = lot["processing_time"] * scale + number % 2 * (scale > 1)
            lot.update(due=lot["due"] * scale, weight=scale + number % 2 * (scale > 1))
        search(run := run_of(case, objective=["tardiness"], iterations=50_000, threads=1))
        return raised(run, 0.3)[1] / scale**2

    assert bound(1_000_000) == pytest.approx(bound(1), rel=0.05)


def test_with_iterations_it_does_not_depend_on_the_clock(monkeypatch):
    instance, objective = late_lots_on_two_machines()["instance"], ["tardiness"]
    usual = runs.search(instance, 1_000_000, objective=objective, threads=1)
    monkeypatch.setattr(time, "thread_time", lambda: 1000 * time.monotonic())
    monkeypatch.setattr("fabsched.run.run.Run.seconds_left", 600)
    slow = runs.search(instance, 1_000_000, objective=objective, threads=1)
    assert 0 < usual.lower_bound[1] == slow.lower_bound[1]


@pytest.mark.parametrize("method", ["auto", "search", "cp-sat"])
def test_it_is_reported_while_the_method_runs_and_holds_behind_frozen_lots(method):
    instance, reports = late_lots_on_two_machines()["instance"], []
    frozen = [{"lot": 0, "machine": "m", "start": 0}]
    options = {"objective": ["tardiness"], "method": method, "time_limit": 60}

    def is_close():
        return bool(reports) and reports[-1].lower_bound[1] > 0.5 * reports[-1].score[1]

    result = solve(
        instance, options, frozen=frozen, on_progress=reports.append, should_stop=is_close
    )
    assert reports[0].lower_bound[1] == 0
    assert 0.5 * result.score[1] < result.lower_bound[1] <= result.score[1]


def test_it_stops_when_the_solve_is_over():
    search(run := run_of(fab(60, 4, 10), iterations=1000, threads=1))
    first = run.bound
    with pytest.raises(OutOfTime):
        raise_floors(run, Budget(600, is_repeatable=False, is_over=lambda: run.bound > first))


def test_one_compilation_serves_every_problem():
    for case in fab(20, 2, 3, rules=True), furnaces(20, 2, 3, rules=True), area(10):
        search(run := run_of(case, iterations=1000, threads=1))
        raised(run)
    assert len(time_prices._choose.signatures) == len(lot_prices._earn.signatures) == 1
