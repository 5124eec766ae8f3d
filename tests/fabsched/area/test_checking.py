import random

import pytest

from fabsched import check
from tests.fabsched.area.loop import loop, row, rows_of
from tests.support import tiny_areas
from tests.support.plain_checker import plain_metrics
from tests.support.runs import problem_of
from tests.support.seeds import over_seeds


def changed(rng, instance, rows):
    """One row is dropped, or moved a little, to where a rule is just kept or just broken."""
    others = rng.sample(rows, len(rows))
    one = others.pop()
    machine = rng.choice([one["machine"], rng.choice(instance["machines"])["id"]])
    moved = one | {"machine": machine, "start": one["start"] + rng.randint(-2, 2)}
    return others if rng.random() < 0.2 else [*others, moved]


@over_seeds(150)
def test_check_agrees_with_a_plain_reading_of_the_manual(seed):
    rng, instance = random.Random(seed), tiny_areas.draw(seed, lots=4)
    problem = problem_of(instance)
    rows = rows_of(problem, tiny_areas.loose_schedule(problem, seed))
    for tried in [rows, *(changed(rng, instance, rows) for _ in range(4) if rows)]:
        report, expected = check(instance, tried), plain_metrics(instance, tried)
        assert report.valid == (expected is not None), (tried, report.violations)
        if report.valid:
            metrics = report.metrics.model_dump()
            assert metrics == pytest.approx({name: expected[name] for name in metrics}), tried


@pytest.mark.parametrize(
    ("rows", "code", "step"),
    [
        ([row("10", 0)], "link_left_open", "10"),
        ([row("20", 400)], "before_previous_step", "20"),
        ([row("10", 365), row("20", 400)], "before_previous_step", "20"),
        ([row("10", 0), row("20", 400), row("20", 700)], "duplicate_lot", "20"),
        ([row("10", 0), row("20", 400) | {"end": 1}], "wrong_end", "20"),
        ([row("30", 0)], "unknown_step", "30"),
        ([row(None, 0)], "missing_step", None),
    ],
)
def test_a_violation_names_its_step(rows, code, step):
    [violation] = check(loop(), rows).violations
    assert (violation.code, violation.lot, violation.step) == (code, "L1", step)
    assert violation.detail.startswith(f"L1 at step {step} " if step else "L1 has")


@pytest.mark.parametrize("step", ["10", "", 7.5, ["a"], {"b": 1}, "x" * 999])
def test_the_step_of_a_lot_with_no_route_is_ignored(step):
    instance = loop(lots=[{"id": "L1", "family": "clean"}])
    assert check(instance, [row(step, 0)]).valid
    [violation] = check(instance, [row(step, -1)]).violations[:1]
    assert "step" not in violation.model_dump()


def test_a_breach_is_counted_and_is_no_violation():
    report = check(loop(), [row(10, 0), row("20", 400)])
    assert report.valid
    assert (report.metrics.queue_time_breaches, report.metrics.queue_time_overrun) == (1, 250)
