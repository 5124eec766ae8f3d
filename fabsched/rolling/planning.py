"""One re-solve: the state now, with the last plan as warm start and its near part frozen."""

from collections.abc import Callable, Iterator
from datetime import datetime
from functools import partial
from typing import Any

from fabsched.engine import Progress, Rows, solve
from fabsched.rolling.clock import tick
from fabsched.rolling.foresight import guarded
from fabsched.rolling.plans import Plan
from fabsched.rolling.snapshot import instance_at, is_out
from fabsched.rolling.state import State
from fabsched.rolling.workshop import Workshop
from fabsched.schema.result import Notice, Result
from fabsched.units import Unit


def replan(
    workshop: Workshop,
    state: State,
    at: datetime,
    last: Plan | None,
    *,
    start_from: Rows | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Result:
    """Like `fabsched.solve`. `start_from` resumes this very solve, in place of the last plan."""
    definition = workshop.definition
    carried = list(_carried_rows(workshop, state, at, last)) if last else []
    frozen = [row for row in carried if definition.freeze and row["start"] <= definition.freeze]
    instance = instance_at(workshop, state, at)
    earlier = carried if start_from is None else start_from
    run = partial(solve, options=definition.options, frozen=frozen)
    if definition.foresight and instance.kind == "lithography" and instance.lots:
        guard = guarded(instance, state, at, definition.foresight, frozen)
        marker = {"lot": guard["lots"][-1]["id"], "machine": guard["machines"][-1]["id"]}
        wary = run(guard, start_from=[*earlier, marker | {"start": 0}], should_stop=should_stop)
        result = _as_it_stands(partial(run, instance, start_from=wary.schedule))
    else:
        result = run(instance, start_from=earlier, on_progress=on_progress, should_stop=should_stop)
    result.warnings += [
        Notice(code="machine_down", detail=f"{name} is down, so the plan does not use it")
        for name in workshop.machines
        if is_out(state, name)
    ]
    return result


def _as_it_stands(run: Callable[..., Result]) -> Result:
    """A solve's warm start, checked and bounded. A better score would trade its foresight away."""
    reports: list[Progress] = []
    last = run(on_progress=reports.append, should_stop=lambda: True)
    first = reports[0].result() if reports else last
    return first if first.score[0] == last.score[0] else last  # No lot is left out for it.


def _carried_rows(
    workshop: Workshop, state: State, at: datetime, last: Plan
) -> Iterator[dict[str, Any]]:
    """The last plan's rows for visits that still wait, with starts counted from `at`."""
    for row in last.schedule:
        visits = state.waiting.get(row.lot, ())
        if row.start_at and any(v.arrived_at <= last.at and v.family == row.family for v in visits):
            start = Unit().amount((row.start_at - at) // tick(workshop.time_unit))
            yield {"lot": row.lot, "machine": row.machine, "start": start}
