import random

import pytest

from fabsched import check, solve
from fabsched.generate.lithography import fab
from fabsched.schedules.builder import evaluate
from fabsched.schedules.repair import repair
from fabsched.schedules.subproblem import Remainder
from tests.fabsched.bays import lot
from tests.fabsched.ovens import oven
from tests.support.chance import any_schedule
from tests.support.kinds import every_kind
from tests.support.runs import run_of
from tests.support.seeds import over_seeds

QUICK = {"method": "search", "iterations": 2000, "threads": 1}


def rows_of(problem, schedule):
    lots, machines, time = problem.operations, problem.machines, problem.units.time.amount
    return [
        {"lot": lots[lot].lot, "machine": machines[machine].id, "start": time(start)}
        | ({} if reticle is None else {"reticle": problem.reticles[reticle].id})
        for lot, machine, start, reticle in schedule
    ]


def score_of(problem, schedule):
    outcome = evaluate(problem, schedule)
    assert not outcome.broken_rules
    return problem.objective.score(outcome.totals)


@every_kind
@over_seeds(80)
def test_retiming_makes_any_schedule_valid_and_leaves_a_valid_one_alone(tiny, seed):
    run = run_of(tiny.tiny_request(seed, lots=8))
    repaired = repair(run.problem, any_schedule(run.problem, seed))
    assert not evaluate(run.problem, repaired).broken_rules
    assert repair(run.problem, repaired) == repaired


@every_kind
@over_seeds(100)
def test_a_remainder_scores_as_the_rules_score_the_whole(tiny, seed):
    run = run_of(tiny.tiny_request(seed, lots=8))
    problem, rng = run.problem, random.Random(seed)
    schedule = repair(problem, any_schedule(problem, seed))
    cuts = [rng.randint(0, 16) for _ in problem.machines]
    rest = Remainder(problem, [p for p in schedule if p.start < cuts[p.machine]])
    own = score_of(rest.problem, rest.inward(schedule))
    assert rest.in_whole(own) == score_of(problem, schedule)


@pytest.mark.parametrize("method", ["search", "cp-sat"])
@every_kind
@over_seeds(20)
def test_frozen_lots_lead_and_the_bound_holds_behind_them(tiny, method, seed):
    request = tiny.tiny_request(seed, lots=4)
    run, options = run_of(request), {**request["options"], **QUICK, "method": method}
    problem = run.problem
    frozen = repair(problem, any_schedule(problem, seed)[:2])
    if not frozen:
        return
    result = solve(request["instance"], options, frozen=rows_of(problem, frozen))
    assert check(request["instance"], result.schedule).valid
    rows, timed = {row.lot: row for row in result.schedule if row.frozen}, []
    assert len(rows) == len(frozen)
    for placement in frozen:
        row = rows[problem.operations[placement.operation].lot]
        assert row.machine == problem.machines[placement.machine].id
        others = [r for r in result.schedule if r.machine == row.machine and not r.frozen]
        assert all(row.end <= other.start for other in others)
        timed.append(placement._replace(start=problem.units.time.count(row.start)))
    rest = Remainder(problem, timed)
    best = problem.objective.in_user_units(rest.in_whole(tiny.optimum(rest.problem)))
    assert result.lower_bound <= best <= result.score
    assert method == "search" or result.status == "optimal"


@every_kind
@over_seeds(20)
def test_with_no_news_the_plan_stands(tiny, seed):
    request = tiny.tiny_request(seed, lots=8)
    instance, options = request["instance"], {**request["options"], **QUICK}
    plan = solve(instance, options)
    frozen = [row for row in plan.schedule if row.start < 4]
    again = solve(instance, {**options, "seed": 1}, start_from=plan.schedule, frozen=frozen)
    thawed = [row.model_copy(update={"frozen": None}) for row in again.schedule]
    assert again.score < plan.score or thawed == plan.schedule


def test_with_nothing_left_to_move_the_solve_ends_at_once():
    bay, seen = fab(40, 4, 6, seed=0)["instance"], []
    plan = solve(bay, QUICK)
    result = solve(bay, {"time_limit": 3600}, frozen=plan.schedule, on_progress=seen.append)
    assert result.lower_bound == result.score == plan.score
    assert all(row.frozen for row in result.schedule)
    assert seen[-1].result() == result
    assert "frozen" not in plan.model_dump()["schedule"][0]


@pytest.mark.parametrize(("given", "threshold", "start"), [(5, 6, 5), (5, None, 0), (-7, 6, 0)])
def test_a_frozen_lot_waits_only_as_long_as_the_score_needs(given, threshold, start):
    instance = {
        "kind": "lithography",
        "families": [
            {"id": "a", "processing_time": 1, "max_idle_time": threshold, "lot_count": 1},
            {"id": "b", "processing_time": 11, "lot_count": 1},
        ],
        "machines": [{"id": "m", "qualifications": ["a"]}, {"id": "n", "qualifications": ["b"]}],
    }
    result = solve(instance, frozen=[{"lot": "a#1", "machine": "m", "start": given}])
    assert (result.schedule[0].start, result.status) == (start, "optimal")


def test_a_frozen_batch_under_its_minimum_is_topped_up_with_a_ready_lot():
    lots = [lot("x"), lot("y"), lot("z"), lot("hot", "b", weight=9)]
    frozen = [{"lot": name, "machine": "m", "start": 0} for name in "xy"]
    result = solve(oven(lots, a={"min_batch_size": 3}), {"iterations": 2000}, frozen=frozen)
    found = {row.lot: (row.start, bool(row.frozen)) for row in result.schedule}
    assert found == {"x": (0, True), "y": (0, True), "z": (0, False), "hot": (10, False)}
