"""What lets the interval model skip schedules, and state setups without a circuit."""

from dataclasses import replace
from itertools import permutations, product
from random import Random

import pytest

from fabsched.exact.routes.dominance import in_order, ordered_pairs
from fabsched.model.metrics import LATENESS
from fabsched.model.objective import Objective
from fabsched.schedules.builder import Builder, evaluate
from tests.support.bay_models import intervals, prove_by_model_alone
from tests.support.runs import run_of
from tests.support.seeds import over_seeds
from tests.support.tiny_bays import loose_schedule


def bay(seed, lots, machines, families):
    """Some setups take longer than a way through another lot."""
    rng, longest = Random(seed), 3 if seed % 3 else 12

    def windows():
        starts = rng.sample(range(25), rng.randint(0, 6))
        return [{"start": start, "end": start + rng.randint(0, 3)} for start in starts]

    def lot(number):
        times = {name: rng.choice([None, rng.randint(0, 3 * lots)]) for name in ("due", "start_by")}
        own = {"release": rng.choice([0, rng.randint(0, 9)]), "weight": rng.randint(1, 3)}
        return {"id": f"L{number}", "family": rng.choice(families), **own, **times}

    return {
        "kind": "lithography",
        "families": [{"id": name, "processing_time": rng.randint(2, 4)} for name in families],
        "setup_times": {a: {b: rng.randint(0, longest) for b in families} for a in families},
        "machines": [
            {
                "id": f"m{number}",
                "qualifications": list(families),
                "current_family": rng.choice([None, *families]),
                "downtime": windows(),
            }
            for number in range(machines)
        ],
        "lots": [lot(number) for number in range(lots)],
    }


@pytest.mark.parametrize("metrics", [*product(["completion_time", "makespan"], LATENESS)])
def test_putting_lots_in_order_breaks_no_rule_and_raises_no_metric(metrics):
    problem, swapped = run_of({"instance": bay(1, 24, 2, "ab")}).problem, 0
    problem = replace(problem, objective=Objective(list(metrics), problem.units))
    for seed in range(5):
        schedule = loose_schedule(problem, seed)
        before = evaluate(problem, schedule).score
        for pair in ordered_pairs(problem):
            if set(ordered := in_order(schedule, [pair])) != set(schedule):
                after, swapped = evaluate(problem, ordered), swapped + 1
                assert not after.broken_rules
                assert all(map(int.__le__, after.score, before))
    assert swapped


@over_seeds(40)
def test_one_machine_with_setups_and_downtime_gets_its_best_order(seed):
    metric = Random(seed).choice(["completion_time", "makespan", *LATENESS])
    run = run_of({"instance": bay(seed, 5, 1, "abc")}, objective=[metric])

    def score(order):
        builder = Builder(run.problem)
        assert all(builder.append([lot], 0) for lot in order)
        return builder.outcome().score

    prove_by_model_alone(run, intervals)
    assert run.best.score == run.bound == min(map(score, permutations(range(5))))
