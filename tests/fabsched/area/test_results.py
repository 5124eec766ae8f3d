"""Reasons, warnings and the ways to show a result."""

import pytest

from app.cli.display import result_lines
from fabsched import Request, check
from fabsched.schedules.builder import Builder
from fabsched.schedules.reasons import explain_unscheduled
from tests.fabsched.area.loop import LINK, STEPS, loop, solved
from tests.support import tiny_areas
from tests.support.runs import problem_of
from tests.support.seeds import over_seeds

THREE_STEPS = [{"id": "5", "family": "clean"}, *STEPS]
CHAIN = [{"from": "5", "to": "10", "limit": 0}, LINK]
DOWN = {"down": True}


@pytest.mark.parametrize(
    ("instance", "step", "code", "words"),
    [
        (loop(tube=DOWN), "10", "link_left_open", "at step 20 every machine that could run it is"),
        (loop(tube=DOWN, links=[]), "20", "machine_down", "is down: tube"),
        (loop(tube=DOWN, steps=THREE_STEPS), "10", "link_left_open", "at step 20"),
        (loop(tube=DOWN, steps=THREE_STEPS, links=CHAIN), "5", "link_left_open", "at step 20"),
        (loop(horizon=699), "10", "link_left_open", "cannot end before 700"),
        (loop({"release": 400}, horizon=720, links=[]), "20", "beyond_horizon", "before 740"),
        (loop(horizon=20), "10", "beyond_horizon", "cannot end before 30"),
        (loop({"size": 5}, links=[]), "20", "too_large", "its size is 5"),
    ],
)
def test_a_lot_is_listed_once_with_its_first_step_left_out(instance, step, code, words):
    [entry] = solved(instance).unscheduled
    assert (entry.lot, entry.step, entry.code) == ("L1", step, code)
    assert words in entry.reason


@over_seeds(200)
def test_a_lot_that_some_schedule_completes_is_not_called_impossible(seed):
    problem = problem_of(tiny_areas.draw(seed))
    placed = {placement.operation for placement in tiny_areas.loose_schedule(problem, seed)}
    for steps, entry in zip(problem.lots, explain_unscheduled(Builder(problem)), strict=True):
        if steps[0] in placed and not problem.lapsing_families:
            assert entry.code in ("not_placed", "no_room", "below_min_batch", "link_left_open")
            assert "cannot end before" not in entry.reason


def test_an_open_link_with_no_finished_time_is_ignored_with_a_warning():
    instance = loop({"step": "20"}, {"step": "20"}, {"step": "20", "finished": {"10": -15}})
    result = solved(instance)
    assert result.metrics.queue_time_breaches == 1
    assert result.warnings == check(instance, []).warnings
    [warning] = result.warnings
    assert warning.code == "open_link_ignored"
    assert all(words in warning.detail for words in ('"L1"', 'step "10"', "1 more"))


def test_an_objective_that_ignores_the_links_gets_a_warning():
    result = solved(loop({"step": "20", "finished": {"10": 0}}), objective=["makespan"])
    assert [warning.code for warning in result.warnings] == ["queue_times_ignored"]


def test_a_result_is_shown_with_its_steps():
    instance = loop({}, {"size": 5})
    result = solved(instance)
    assert list(result.to_frame()["step"]) == ["10", "20"]
    assert all(words in result._repr_html_() for words in ("1 lots scheduled", "L1 at step 20"))
    lines = list(result_lines(result, Request(instance=instance).instance))
    assert lines[0].split()[:4] == ["machine", "lot", "step", "family"]
    for start in "L2 from step 10", "queue_time_breaches":
        assert any(line.startswith(start) for line in lines)
