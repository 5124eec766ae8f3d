"""Exact models and published methods at the edges of downtime, `down` and lateness."""

import random

import pytest

from fabsched import InputError, solve
from fabsched.methods.table import methods_for
from tests.support import tiny_bays, tiny_furnaces
from tests.support.chance import LATENESS
from tests.support.runs import finished, run_of
from tests.support.seeds import over_seeds

both_kinds = pytest.mark.parametrize("kind", ["lithography", "diffusion"])


def one_machine(kind, lots, **machine):
    fields = {"capacity": 1} if kind == "diffusion" else {"qualifications": ["a"]}
    return {
        "kind": kind,
        "families": [{"id": "a", "processing_time": 4}],
        "machines": [{"id": "m", **fields, **machine}],
        "lots": [{"id": f"L{n}", "family": "a", **lot} for n, lot in enumerate(lots)],
    }


def proven_score(instance, objective):
    result = solve(instance, {"method": "cp-sat", "objective": objective, "time_limit": 60})
    assert result.status == "optimal"
    return result.score


@both_kinds
def test_no_lot_spans_a_window_of_no_length(kind):
    instance = one_machine(kind, [{}, {}, {}], downtime=[{"start": 6, "end": 6}])
    assert proven_score(instance, ["completion_time"]) == [0, 4 + 10 + 14]


@both_kinds
def test_a_thousand_windows_still_allow_a_proof(kind):
    downtime = [{"start": 10 * n + 7, "end": 10 * n + 10} for n in range(1000)]
    instance = one_machine(kind, [{"due": 4}] * 3, downtime=downtime)
    assert proven_score(instance, ["tardiness"]) == [0, 10 + 20]


@both_kinds
def test_a_lot_left_out_is_late_from_the_makespan(kind):
    instance = one_machine(kind, [{}, {}, {"machines": ["n"], "due": 5}])
    instance["machines"].append({**instance["machines"][0], "id": "n", "down": True})
    assert proven_score(instance, ["tardiness"]) == [1, 8 + 4 - 5]


@pytest.mark.parametrize(
    ("tiny", "draw"),
    [
        (tiny_bays, tiny_bays.time_threshold_request),
        (tiny_bays, tiny_bays.count_threshold_request),
        (tiny_furnaces, tiny_furnaces.papers_request),
    ],
)
@over_seeds(6)
def test_methods_refuse_or_stay_right_with_a_machine_down_and_no_dates(tiny, draw, seed):
    request, rng = draw(seed), random.Random(seed)
    rng.choice(request["instance"]["machines"])["down"] = seed % 4 > 0
    if seed % 2:
        request["options"]["objective"].insert(rng.randint(0, 1), rng.choice(LATENESS))
        del request["options"]["objective"][3:]
    for lot in request["instance"]["lots"]:
        lot.update(processing_time=None)
    if draw is tiny_bays.time_threshold_request:
        for lot in request["instance"]["lots"]:
            lot.update(release=None, weight=1)
    run = run_of(request)
    best = tiny.optimum(run.problem)
    methods = methods_for(request["instance"]["kind"])
    for name in sorted(methods.keys() - {"search"}):
        try:
            done = finished(request, name)
        except InputError:
            assert methods[name].source
        else:
            assert done.bound <= best <= done.best.score
            assert methods[name].source or done.is_optimal
