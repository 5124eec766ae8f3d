"""One re-solve: the state now, with the last plan as warm start and its near part frozen."""

from collections.abc import Callable, Iterator
from datetime import datetime
from functools import partial

from fabsched.engine import Progress, Rows, solve
from fabsched.kinds import Instance
from fabsched.reading import Document
from fabsched.rolling.clock import tick
from fabsched.rolling.foresight import guarded
from fabsched.rolling.outages import with_outages_named
from fabsched.rolling.plans import Plan
from fabsched.rolling.snapshot import instance_at
from fabsched.rolling.state import State
from fabsched.rolling.steadying import steadied
from fabsched.rolling.workshop import Workshop
from fabsched.schema.result import Result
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
    instance = instance_at(workshop, state, at)
    frozen = _frozen_rows(instance, carried, definition.freeze)
    earlier = carried if start_from is None else start_from
    run = partial(solve, options=definition.options, frozen=frozen)
    if definition.foresight and instance.kind == "lithography" and instance.lots:
        guard = guarded(instance, state, at, definition.foresight, frozen)
        marker = {"lot": guard["lots"][-1]["id"], "machine": guard["machines"][-1]["id"]}
        wary = run(guard, start_from=[*earlier, marker | {"start": 0}], should_stop=should_stop)
        result = _as_it_stands(partial(run, instance, start_from=wary.schedule))
    else:
        result = run(instance, start_from=earlier, on_progress=on_progress, should_stop=should_stop)
    return with_outages_named(steadied(result, instance, carried), workshop, state, instance)


def _frozen_rows(instance: Instance, carried: list[Document], freeze: float) -> list[Document]:
    """A lot that has been put off beyond the freeze would only hold its machine idle."""
    ready_soon = {lot.id for lot in instance.lots if lot.release <= freeze}
    return [
        row for row in carried if freeze and row["start"] <= freeze and row["lot"] in ready_soon
    ]


def _as_it_stands(run: Callable[..., Result]) -> Result:
    """A solve's warm start, checked and bounded. A better score would trade its foresight away."""
    reports: list[Progress] = []
    last = run(on_progress=reports.append, should_stop=lambda: True)
    first = reports[0].result() if reports else last
    return first if first.score[0] == last.score[0] else last  # No lot is left out for it.


def _carried_rows(workshop: Workshop, state: State, at: datetime, last: Plan) -> Iterator[Document]:
    """The last plan's rows for visits that still wait, with starts counted from `at`."""
    for row in last.schedule:
        visits, running = state.waiting.get(row.lot, ()), state.running.get(row.lot)
        if running and running.started_at and running.started_at >= last.at:
            continue  # The row was this visit's; the one that waits is the lot's next.
        if row.start_at and any(v.arrived_at <= last.at and v.family == row.family for v in visits):
            start = Unit().amount((row.start_at - at) // tick(workshop.time_unit))
            yield {"lot": row.lot, "machine": row.machine, "start": start}
