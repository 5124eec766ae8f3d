import pytest

from fabsched import check, solve
from fabsched.exact import batch as batch_exact
from fabsched.exact import serial as serial_exact
from fabsched.generate.lithography import fab
from fabsched.methods.rolling_horizon.sweep import roll
from fabsched.schedules.repair import repair
from tests.support import tiny_bays, tiny_furnaces
from tests.support.chance import any_schedule
from tests.support.runs import run_of


@pytest.mark.parametrize(
    ("tiny", "exact"),
    [(tiny_bays, serial_exact), (tiny_furnaces, batch_exact)],
    ids=["lithography", "diffusion"],
)
def test_windows_only_improve_a_schedule_and_prove_nothing(tiny, exact):
    improved = 0
    for seed in range(20):
        run = run_of(tiny.tiny_request(seed, lots=5), threads=1)
        run.offer(repair(run.problem, any_schedule(run.problem, seed)))
        before, bound, scores, offer = run.best.score, run.bound, [], run.offer
        run.offer = lambda schedule, scores=scores, offer=offer: scores.append(offer(schedule))
        roll(run, exact.prove)
        assert all(score <= before for score in scores)
        assert run.bound == bound
        improved += run.best.score < before
    assert improved >= 5


def test_a_bay_too_large_for_one_model_gets_better_than_dispatch():
    bay, scores = fab(200, 10, 30, seed=0)["instance"], []
    dispatched = solve(bay, {"method": "search", "iterations": 0})
    result = solve(
        bay,
        {"method": "cp-sat", "time_limit": 60, "threads": 1},
        on_progress=lambda progress: scores.append(progress.score),
        should_stop=lambda: bool(scores) and scores[-1] < dispatched.score,
    )
    assert result.score < dispatched.score
    assert len(result.schedule) == 200
    assert check(bay, result.schedule).valid
