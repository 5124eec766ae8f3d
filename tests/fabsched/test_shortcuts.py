"""What makes the largest requests quick gives the same answers as the plain way."""

import gc
from importlib import import_module

import numpy as np
import pytest

import fabsched
from benchmarks import size_limits
from fabsched.compiled.decorators import NONE
from fabsched.model.placements import Placement
from fabsched.run.collector import collecting_seldom
from fabsched.schedules import reasons, repair
from fabsched.schedules.builder import Builder
from fabsched.search.serial import setups
from fabsched.search.serial.arrays import arrays_of
from tests.support import tiny_areas, tiny_bays
from tests.support.runs import problem_of, run_of
from tests.support.seeds import over_seeds

dispatch = import_module("fabsched.search.serial.dispatch")  # The package hides it by a function.


@pytest.mark.parametrize("draw", [tiny_bays.tiny_request, tiny_bays.reticle_request])
@over_seeds(40)
def test_the_first_schedule_skips_only_lots_that_would_lose(seed, draw, monkeypatch):
    data = arrays_of(run_of(draw(seed, 30)).problem)
    quick, boundless = dispatch.dispatch(data), dispatch._extremes(data)
    boundless["urgency"] = 1e30
    with monkeypatch.context() as patch:
        patch.setattr(dispatch, "_extremes", lambda data: boundless)
        assert dispatch.dispatch(data) == quick


@over_seeds(40)
def test_every_setup_is_found_before_a_free_slot(seed):
    times = np.zeros(14, setups.ENTRY)
    times["key"], times["time"] = np.random.default_rng(seed).choice(10**8, 14, False), range(14)
    entries = setups._hashed(times, 16, setups.SCATTERING).tolist()
    for key, time in times.tolist():
        probed = (entries * 2)[(key * setups.SCATTERING >> 16) % 16 :]
        assert (key, time) in probed[: probed.index((NONE, 0))]


@over_seeds(60)
def test_a_reason_has_the_earliest_end_on_any_machine(seed):
    problem = run_of(tiny_bays.reticle_request(seed, 12)).problem
    built = Builder.replay(problem, tiny_bays.loose_schedule(problem, seed))
    trial = reasons._Trial(built, built.ends)
    for index, lot in enumerate(problem.operations):
        ends = [
            start + problem.duration(index, m)
            for m, machine in enumerate(problem.machines)
            if lot.family in machine.qualifications and lot.may_use(machine)
            if (start := built.start_of([index], m, problem.duration(index, m), 0)) is not None
        ]
        assert trial.earliest_end(index, problem.eligible_machines(lot)) == min(ends, default=None)


@over_seeds(20)
def test_reasons_leave_the_best_schedule_as_it_is(seed):
    problem = run_of(tiny_areas.tiny_request(seed)).problem
    built = Builder(problem)
    assert len(list(reasons.explain_unscheduled(built))) == len(problem.lots)
    assert built.ends == {}


def test_a_chain_of_open_links_is_dropped_in_one_pass(monkeypatch):
    steps = [{"id": n, "family": "a"} for n in range(30)]
    links = [{"from": n - 1, "to": n, "limit": 5} for n in range(3, 30)]
    problem = problem_of(
        {
            "kind": "area",
            "families": [{"id": "a", "processing_time": 1}],
            "machines": [{"id": "m", "qualifications": ["a"]}],
            "routes": [{"id": "r", "steps": steps, "queue_times": links}],
            "lots": [{"id": "L", "route": "r"}],
        }
    )
    schedule, passes = [Placement(n, 0, n) for n in range(29)], []
    monkeypatch.setattr(repair, "Builder", lambda problem: passes.append(1) or Builder(problem))
    assert repair.without_open_links(problem, schedule) == schedule[:2]
    assert len(passes) == 1


@pytest.mark.parametrize("own", [(700, 10, 10), (0, 10, 10)])
def test_the_collector_is_as_before_once_overlapping_solves_have_ended(own):
    usual, first, second = gc.get_threshold(), collecting_seldom(), collecting_seldom()
    gc.set_threshold(*own)
    try:
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert gc.get_threshold()[0] == (own[0] and 50_000)
        second.__exit__(None, None, None)
        assert gc.get_threshold() == own
    finally:
        gc.set_threshold(*usual)


@pytest.mark.parametrize("kind", ["lithography", "diffusion"])
def test_a_cancel_before_the_start_still_places_every_lot(kind):
    instance = size_limits.shop(kind, machines=10, lots=200)
    result = fabsched.solve(instance, {"method": "cp-sat"}, should_stop=lambda: True)
    assert len(result.schedule) == 200 and fabsched.check(instance, result.schedule).valid
