import random

import pytest

import fabsched
from fabsched.workshops.planning.stability import stabilised
from tests.fabsched.workshops.shop import BAY, FURNACES

QUICK = {"method": "search", "iterations": 3000, "threads": 1}


def solved(area, lots):
    instance = fabsched.Request(instance=area | {"lots": lots}).instance
    return instance, fabsched.solve(instance, QUICK)


def places(result):
    return {row.lot: (row.machine, row.start) for row in result.schedule}


@pytest.mark.parametrize("area", [BAY, FURNACES])
def test_like_lots_go_back_to_their_places(area):
    instance, result = solved(area, [{"id": n, "family": "a"} for n in range(6)])
    names = [row.lot for row in result.schedule]
    last = dict(zip(reversed(names), places(result).values(), strict=True))
    carried = [{"lot": lot, "machine": m, "start": start} for lot, (m, start) in last.items()]
    assert places(stabilised(result, instance, carried)) == last


def mixed_lots(rng):
    return [
        {
            "id": n,
            "family": rng.choice("aab"),
            "release": rng.choice([0, rng.randint(1, 120)]),
            "weight": rng.choice([1, 1, 1, 2]),
            "processing_time": rng.choice([None, None, None, 7]),
            "metadata": {"own": str(n)},
        }
        for n in range(14)
    ]


@pytest.mark.parametrize("area", [BAY, FURNACES])
def test_no_swap_breaks_a_rule_or_changes_a_figure(area):
    rng, swapped = random.Random(0), 0
    for _ in range(30):
        instance, result = solved(area, mixed_lots(rng))
        carried = [{"lot": str(n), "machine": rng.choice("mn"), "start": -n} for n in range(-2, 12)]
        steady = stabilised(result, instance, carried)
        verdict = fabsched.check(instance, steady.schedule)
        assert (verdict.violations, verdict.metrics) == ([], result.metrics)
        assert all(row.metadata == {"own": row.lot} for row in steady.schedule)
        swapped += places(steady) != places(result)
    assert swapped >= 10
