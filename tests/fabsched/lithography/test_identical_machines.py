from itertools import permutations
from random import Random

import numpy as np
import pytest

from fabsched.search.identical_machines import descent_for
from fabsched.search.identical_machines.programme import LOT, WINDOW, arcs_for, best_split
from tests.support.runs import problem_of, search
from tests.support.seeds import over_seeds


def cost(lots, ends):
    return sum(
        lot["completion_rate"] * end + lot["late_rate"] * max(end - lot["due"], 0)
        for lot, end in zip(lots, ends, strict=True)
    )


def instance_of(durations, machines=2, **fields):
    names = [f"f{number}" for number in range(len(durations))]
    return {
        "kind": "lithography",
        "families": [
            {"id": name, "processing_time": time, "lot_count": 1}
            for name, time in zip(names, durations, strict=True)
        ],
        "machines": [{"id": number, "qualifications": names} for number in range(machines)],
        **fields,
    }


@over_seeds(30)
def test_the_programme_finds_what_enumeration_does(seed):
    draw, count = Random(seed).randint, 1 + seed % WINDOW
    lots = np.array([(draw(1, 9), draw(0, 12), draw(0, 1), draw(0, 5)) for _ in range(count)], LOT)
    sides, ends = np.zeros((2, count), np.int64)
    best_split(lots, arcs_for(count), 45, sides, ends)
    for side in (0, 1):
        own = sorted(np.flatnonzero(sides == side), key=ends.__getitem__)
        assert list(ends[own]) == list(lots["duration"][own].cumsum())
    assert cost(lots, ends) == min(
        sum(cost(own, own["duration"].cumsum()) for own in np.split(lots[list(order)], [cut]))
        for order in permutations(range(count))
        for cut in range(count)
    )


@over_seeds(5)
def test_a_descent_spreads_the_lots_of_one_machine_as_the_shortest_first_rule_does(seed):
    """That rule is optimal for unweighted completion time."""
    durations = sorted(Random(seed).choices(range(1, 50), k=30))
    problem = problem_of(instance_of(durations, machines=3), objective=["completion_time"])
    starts = np.cumsum([0, *durations[:-1]])
    rows = descent_for(problem, seed).descend(np.column_stack((range(30), [0] * 30, starts)))
    assert rows[:, 2].sum() == sum(time * (n // 3) for n, time in enumerate(durations[::-1]))


@pytest.mark.parametrize("fields", [{"horizon": 99}, {"setup_times": {"f0": {"f1": 5}}}])
def test_a_rule_that_the_programme_does_not_know_turns_it_off(fields):
    instance = instance_of([3, 4], **fields)
    assert descent_for(problem_of(instance, objective=["completion_time"]), 0) is None
    assert search(instance, 1000, objective=["completion_time"]).score == [0, 7]


@pytest.mark.parametrize(
    ("lots", "machines", "applies"), [(300, 20, True), (2000, 2, False), (290, 170, False)]
)
def test_many_lots_or_machines_turn_it_off_however_short_the_lots_are(lots, machines, applies):
    """A descent would outlast the time limit."""
    instance = instance_of([1, 2] * (lots // 2), machines)
    problem = problem_of(instance, objective=["completion_time"])
    assert (descent_for(problem, 0) is not None) == applies
