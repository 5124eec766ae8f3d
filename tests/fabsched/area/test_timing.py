"""The left shift and the repair, with links."""

import random

from fabsched.model.placements import Placement
from fabsched.rules.batches import loads_of
from fabsched.schedules.builder import evaluate
from fabsched.schedules.left_shift import left_shift
from fabsched.schedules.repair import repair, without_open_links
from tests.fabsched.area.loop import loop, rows_of
from tests.support import tiny_areas
from tests.support.plain_checker import plain_metrics
from tests.support.runs import problem_of, run_of
from tests.support.seeds import over_seeds


def plain_score(instance, problem, schedule):
    if (metrics := plain_metrics(instance, rows_of(problem, schedule))) is None:
        return None
    levels = ({level: 1} if isinstance(level, str) else level for level in problem.objective.asked)
    return [round(sum(w * metrics[name] for name, w in level.items()), 6) for level in levels]


@over_seeds(300)
def test_a_step_starts_as_early_as_it_can_without_worsening_the_score(seed):
    request = tiny_areas.tiny_request(seed, lots=4)
    instance, problem = request["instance"], run_of(request).problem
    loose = tiny_areas.loose_schedule(problem, seed)
    shifted = left_shift(problem, loose).schedule
    score = plain_score(instance, problem, shifted)
    assert score <= plain_score(instance, problem, loose)
    for load, _ in loads_of(problem, shifted):
        sooner = [p._replace(start=p.start - (p.operation in load)) for p in shifted]
        is_same_loads = len(loads_of(problem, sooner)) == len(loads_of(problem, shifted))
        # It does not look for a lapse that a sooner start would only pass on to another lot.
        if is_same_loads and problem.operations[load[0]].family not in problem.lapsing_families:
            other = plain_score(instance, problem, sooner)
            assert other is None or other > score, load


@over_seeds(100)
def test_repair_makes_any_schedule_valid_and_leaves_a_valid_one_alone(seed):
    rng, problem = random.Random(seed), problem_of(tiny_areas.draw(seed, lots=5))
    valid = tiny_areas.loose_schedule(problem, seed)
    assert sorted(repair(problem, valid)) == sorted(valid)
    spoilt = [p._replace(start=p.start + rng.randint(-3, 3)) for p in valid if rng.random() < 0.9]
    assert not evaluate(problem, without_open_links(problem, repair(problem, spoilt))).broken_rules


def test_a_step_is_held_back_only_as_long_as_its_link_needs():
    problem = problem_of(loop())
    late = [Placement(n, n, problem.units.time.count(t)) for n, t in enumerate([500, 600])]
    tasks = left_shift(problem, late).outcome().tasks
    timed = [(problem.units.time.amount(task.start), task.waited_for) for task in tasks]
    assert timed == [(250, "queue_time"), (400, "machine")]
