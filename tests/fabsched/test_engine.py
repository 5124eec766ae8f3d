import subprocess
import sys
import threading

import pytest

from fabsched import InputError, check, solve
from fabsched.generate.lithography import fab
from fabsched.model.placements import Placement
from tests.support.runs import run_of

BAY = fab(40, 4, 6, seed=0)["instance"]
METHODS = ["auto", "search", "cp-sat"]


def test_progress_only_improves_and_ends_at_the_result():
    seen = []
    result = solve(BAY, {"method": "search", "iterations": 30_000}, on_progress=seen.append)
    scores = [progress.score for progress in seen]
    assert len(scores) > 1
    assert scores == sorted(scores, reverse=True)
    assert seen[-1].result() == result
    assert check(BAY, seen[0].result().schedule).valid


@pytest.mark.parametrize("method", METHODS)
def test_a_stop_returns_the_best_so_far_and_leaves_no_thread(method):
    threads, seen = threading.active_count(), []
    options = {"method": method, "time_limit": 3600}
    result = solve(BAY, options, on_progress=seen.append, should_stop=lambda: bool(seen))
    assert len(result.schedule) == 40
    assert threading.active_count() == threads


def test_a_solve_is_no_worse_than_the_schedule_it_starts_from():
    good = solve(BAY, {"method": "search", "iterations": 100_000})
    cold = solve(BAY, {"method": "search", "iterations": 0})
    warm = solve(BAY, {"method": "search", "iterations": 0}, start_from=good.schedule)
    assert warm.score == good.score < cold.score


def test_rows_that_no_longer_fit_are_dropped_from_the_start():
    rows = [
        {"lot": lot["id"], "machine": BAY["machines"][0]["id"], "start": 0} for lot in BAY["lots"]
    ]
    rows.append({"lot": "gone", "machine": "gone", "start": 0})
    result = solve(BAY, {"method": "search", "iterations": 1000}, start_from=rows)
    assert len(result.schedule) == 40


@pytest.mark.parametrize("argument", ["start_from", "frozen"])
def test_an_unreadable_earlier_row_is_bad_input(argument):
    with pytest.raises(InputError, match="/schedule/0/start: this field is required"):
        solve(BAY, **{argument: [{"lot": "x", "machine": "m"}]})


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("emptied", ["lots", "machines"])
def test_nothing_to_do_is_optimal(method, emptied):
    result = solve({**BAY, emptied: []}, {"method": method, "time_limit": 3600})
    assert (result.status, result.schedule) == ("optimal", [])


def test_no_schedule_that_breaks_a_rule_is_kept():
    run = run_of({"instance": BAY})
    with pytest.raises(RuntimeError, match="broke a rule"):
        run.offer([Placement(lot, 0, 0) for lot in range(40)])
    assert run.best.schedule == []


def test_warming_up_compiles_every_kernel():
    program = """
import gc, fabsched
fabsched.warm_up()
kernels = [d for d in gc.get_objects() if type(d).__name__ == "CPUDispatcher"]
kernels = [d for d in kernels if d.targetoptions.get("nogil")]
assert kernels
print([kernel.__name__ for kernel in kernels if not kernel.signatures])
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("[]\n", "")


def test_a_weight_of_a_third_is_exact():
    objective = [{"makespan": 1 / 3, "completion_time": 1}]
    result = solve(BAY, {"method": "search", "iterations": 0, "objective": objective})
    assert result.score[1] == (result.metrics.makespan + 3 * result.metrics.completion_time) / 3
