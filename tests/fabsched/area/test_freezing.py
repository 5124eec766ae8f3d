import random

import pytest

from fabsched import check, solve
from fabsched.schedules.builder import evaluate
from fabsched.schedules.subproblem import Remainder
from tests.fabsched.area.loop import loop, row, rows_of
from tests.support import tiny_areas
from tests.support.runs import run_of
from tests.support.seeds import over_seeds

QUICK = {"method": "search", "iterations": 500, "threads": 1, "time_limit": 600}


def started_by_some_time(schedule, seed):
    now = random.Random(seed).choice([1, *(placement.start for placement in schedule)])
    return [placement for placement in schedule if placement.start <= now]


@over_seeds(300)
def test_a_remainder_has_the_rules_and_the_scores_of_the_whole(seed):
    problem = run_of(tiny_areas.tiny_request(seed, lots=4)).problem
    schedule = tiny_areas.loose_schedule(problem, seed)
    committed = started_by_some_time(schedule, seed)
    rest, done = Remainder(problem, committed), {p.operation for p in committed}
    for own in rest.inward(schedule), tiny_areas.loose_schedule(rest.problem, seed):
        part, whole = evaluate(rest.problem, own), evaluate(problem, rest.joined(own))
        assert not part.broken_rules
        assert all(b.code == "link_left_open" and b.operation in done for b in whole.broken_rules)
        placed = {task.operation for task in whole.tasks}
        if all(after in placed for after, before in problem.previous.items() if before in done):
            assert rest.in_whole(part.score) == whole.score
        assert rest.in_whole(part.score) <= whole.score


@pytest.mark.parametrize("method", ["search", "cp-sat"])
@over_seeds(40)
def test_frozen_steps_lead_and_the_bound_holds_behind_them(method, seed):
    request = tiny_areas.tiny_request(seed)
    instance, problem = request["instance"], run_of(request).problem
    schedule = tiny_areas.loose_schedule(problem, seed)
    frozen = rows_of(problem, started_by_some_time(schedule, seed))
    options = request["options"] | QUICK | {"method": method}
    result = solve(instance, options, start_from=rows_of(problem, schedule), frozen=frozen)
    assert check(instance, result.schedule).valid
    given = problem.objective.in_user_units(evaluate(problem, schedule).score)
    assert result.lower_bound <= result.score <= given
    places = {(own["lot"], own["step"]): own for own in frozen}
    kept = [own for own in result.schedule if own.frozen]
    assert len(kept) == len(frozen) or "horizon" in instance or problem.lapsing_families
    for own in kept:
        place = places[own.lot, own.step]
        assert own.machine == place["machine"]
        assert own.start <= place["start"]
        others = [r for r in result.schedule if r.machine == own.machine and not r.frozen]
        assert all(own.end <= other.start for other in others)


def test_the_link_of_a_frozen_step_counts_from_its_end():
    result = solve(loop(), QUICK, frozen=[row("10", 0)])
    assert [(own.start, own.frozen) for own in result.schedule] == [(0, True), (400, None)]
    assert result.score == [0, 1, 250, 700]


def test_a_frozen_step_drops_out_if_its_link_cannot_be_closed():
    result = solve(loop(tube={"down": True}), QUICK, frozen=[row("10", 0)])
    assert result.schedule == []
    assert [(lot.step, lot.code) for lot in result.unscheduled] == [("10", "link_left_open")]


def test_a_frozen_step_that_is_too_late_for_its_link_is_planned_anew():
    result = solve(loop(horizon=700), QUICK, frozen=[row("10", 500)])
    assert [(own.step, own.frozen) for own in result.schedule] == [("10", None), ("20", None)]


def test_a_warm_start_may_leave_a_link_open():
    options = QUICK | {"trade_off": ["makespan", "completion_time"], "time_limit": 5}
    assert len(solve(loop(), options, start_from=[row("10", 0)]).schedule) == 2
