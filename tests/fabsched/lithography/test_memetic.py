from itertools import pairwise
from random import Random

import numpy as np

from fabsched import check
from fabsched.search.annealing import memetic
from fabsched.search.annealing.memetic import SIZE, Member, admit, crossover
from tests.support.runs import search
from tests.support.seeds import over_seeds


def member(score, order):
    successors = np.zeros(len(order), np.int64)
    for lot, following in pairwise(order):
        successors[lot] = following
    return Member((score,), np.array([(lot, 0, n) for n, lot in enumerate(order)]), successors)


@over_seeds(20)
def test_a_crossover_has_each_lot_once(seed):
    random = Random(seed)
    parents = [member(0, random.sample(range(9), 9)) for _ in range(2)]
    assert sorted(crossover(parents, random)[:, 0]) == list(range(9))


def test_a_schedule_competes_with_the_member_that_is_too_like_it():
    orders = [Random(seed).sample(range(30), 30) for seed in range(SIZE + 1)]
    members = [member(10 + number, orders[number]) for number in range(SIZE)]
    admit(members, member(11, orders[0]), least_difference=5)
    assert [own.score[0] for own in members] == list(range(10, 10 + SIZE))
    admit(members, member(9, orders[0]), least_difference=5)
    admit(members, member(20, orders[SIZE]), least_difference=5)
    assert (members[0].score, members[-1].score) == ((9,), (20,))


def test_one_machine_gets_crossovers_and_a_seed_fixes_the_result(monkeypatch):
    draw, names, crossovers = Random(1).randint, [f"f{number}" for number in range(12)], []
    instance = {
        "kind": "lithography",
        "families": [{"id": name, "processing_time": draw(5, 15)} for name in names],
        "machines": [{"id": "m", "qualifications": names}],
        "setup_times": {one: {to: draw(0, 9) for to in names if to != one} for one in names},
        "lots": [{"id": name, "family": name, "due": draw(10, 90)} for name in names],
    }
    monkeypatch.setattr(
        memetic, "crossover", lambda *given: crossovers.append(1) or crossover(*given)
    )
    one, other = (search(instance, 600_000, threads=1, objective=["tardiness"]) for _ in range(2))
    assert crossovers
    assert one.schedule == other.schedule
    assert check(instance, one.schedule).valid
