"""When lots are ready and end, and when machines are first free, by definition and events."""

from datetime import datetime, timedelta
from typing import Any

from fabsched.formats.adapters.base import PairState
from fabsched.schema.fields import thousandths
from fabsched.schema.instance import FULL_LOT, Family
from fabsched.schema.result import Number
from fabsched.workshops.clock import CLOCK_SKEW, NEVER, after, offset, span
from fabsched.workshops.floor.queue_times import limits_of
from fabsched.workshops.state import State
from fabsched.workshops.state.visit import Visit
from fabsched.workshops.workshop import Workshop

# An instant and an amount of time after it, kept apart because their sum may overflow a datetime.
RelativeTime = tuple[datetime, float]
_NO_FIGURES = PairState()


def release_of(workshop: Workshop, visit: Visit, at: datetime) -> Number:
    """How long after `at` a visit is ready."""
    unit, delayed = workshop.time_unit, _end_of_delay(workshop, visit)
    if visit.release is not None:
        own = span(at, workshop.origin, unit, visit.release)
    else:
        own = span(at, visit.ready_at or at, unit)
    return max(own, span(at, delayed, unit)) if delayed else own


def _end_of_delay(workshop: Workshop, visit: Visit) -> datetime | None:
    """The end of the step before plus the delay, if that end is known."""
    if not (visit.finished and (step := workshop.step_of(visit))):
        return None
    before = workshop.step_before(visit)
    ended = visit.finished.get(before.id) if before else None
    return ended and (after(ended, step.delay, workshop.time_unit) or NEVER)


def trait_of(workshop: Workshop, visit: Visit, name: str) -> Any:
    """Its own `processing_time`, `machines` or `reticles`, or else its step's, or None."""
    return visit.traits.get(name) or (visit.route and getattr(workshop.step_of(visit), name, None))


def next_visit(workshop: Workshop, visits: list[Visit], at: datetime) -> Visit:
    """Of a lot's waiting visits, the one that a plan is for."""
    return min(visits, key=lambda visit: release_of(workshop, visit, at))


def ready_since(workshop: Workshop, visit: Visit) -> datetime | None:
    """When a visit became ready, or will. None if no calendar holds it."""
    delayed = _end_of_delay(workshop, visit)
    if visit.release is not None:
        own = after(workshop.origin, visit.release, workshop.time_unit)
    else:
        own = visit.ready_at or visit.ready_since or delayed or visit.arrived_at
    return own and max(own, delayed or own)


def time_waited(workshop: Workshop, visit: Visit, at: datetime) -> timedelta:
    """How long a visit has been ready, less its time on hold."""
    return max(at - (ready_since(workshop, visit) or at) - visit.time_held, timedelta(0))


def dates_of(
    workshop: Workshop, visit: Visit, at: datetime, *, is_ready: bool
) -> dict[str, Number]:
    """A visit's dates as times from `at`."""
    dates, unit = visit.dates, workshop.time_unit
    limit = None
    # The family's default counts from the release, which is 0 however long a lot has waited.
    if is_ready and (time_out := _end_of_batch_wait(workshop, visit)):
        limits = (by for _, step, by in limits_of(workshop, visit) if step == visit.step)
        limit = min(limits, default=None)
        dates.setdefault("short_batch_from", min(time_out, limit or time_out))
    times = {n: offset(at, date, unit, up=n == "short_batch_from") for n, date in dates.items()}
    if (waived := dates.get("short_batch_from")) and waived in (limit, dates.get("start_by")):
        times["short_batch_from"] = offset(at, waived, unit)  # Rounding must not force a breach.
    return times


def _end_of_batch_wait(workshop: Workshop, visit: Visit) -> datetime | None:
    family = workshop.families.get(visit.family or "")
    if family is None or (wait := workshop.kind.adapter.max_batch_wait(family)) is None:
        return None
    since = ready_since(workshop, visit)
    return since and after(since, wait, workshop.time_unit)


def duration_of(workshop: Workshop, visit: Visit, machine: str, family: Family) -> float:
    """How long a visit takes on a machine."""
    own = visit.traits.get("processing_time", visit.run_time)
    if own := own or trait_of(workshop, visit, "processing_time"):
        return float(own)
    pair = workshop.defined_pairs.get(machine, {}).get(family.id, _NO_FIGURES)
    fixed = pair.processing_time or family.processing_time
    per_wafer = family.time_per_wafer if pair.time_per_wafer is None else pair.time_per_wafer
    if not per_wafer:
        return fixed
    wafers: int = visit.traits.get("wafers", FULL_LOT)
    return (thousandths(fixed) + thousandths(per_wafer) * wafers) / 1000  # rounded as in a plan


def end_of(workshop: Workshop, state: State, visit: Visit, at: datetime) -> RelativeTime | None:
    """When a running visit is due to end, if that can be told. Work stops during an outage."""
    lost = state.facts_of(visit.machine or "").time_lost(visit, at)
    if visit.expected_end_at:
        return visit.expected_end_at + lost, 0
    family = workshop.families.get(visit.family or "")
    if family is None or visit.started_at is None:
        return None
    load = [visit]
    may_differ = family.time_per_wafer or workshop.is_area
    if may_differ and workshop.runs_batches(visit.machine or ""):
        load += _batch_of(state, visit, visit.started_at)  # It ends with its longest lot.
    longest = max(duration_of(workshop, own, visit.machine or "", family) for own in load)
    return visit.started_at + lost, longest


def _batch_of(state: State, visit: Visit, started_at: datetime) -> list[Visit]:
    """An MES may stamp the starts of a batch's lots a little apart."""
    return [
        other
        for other in state.running.values()
        if other.machine == visit.machine and other.family == visit.family
        if other.started_at and abs(other.started_at - started_at) <= CLOCK_SKEW
    ]


def first_free_at(workshop: Workshop, state: State, machine: str, at: datetime) -> RelativeTime:
    """The `available_at` of a definition or a snapshot, until the machine is seen working."""
    baseline, facts = workshop.baselines[machine], state.facts_of(machine)
    is_unseen = facts.seen_working_at is None or facts.seen_working_at < baseline.at
    if is_unseen and facts.available_at is None:
        return min(baseline.at, at), baseline.available_at
    return facts.available_at or at, 0
