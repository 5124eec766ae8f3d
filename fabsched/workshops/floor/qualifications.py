"""Qualifications at an instant, from the definition and events, and never from a plan."""

from datetime import datetime
from math import inf
from typing import NamedTuple

from pydantic import BaseModel, Field

from fabsched.schema.fields import LARGEST_NUMBER, thousandths
from fabsched.schema.result import Number
from fabsched.workshops.clock import after, span
from fabsched.workshops.state import State
from fabsched.workshops.state.machine_facts import PairFacts
from fabsched.workshops.workshop import PairBaseline, Workshop

_NO_PAIR_FACTS = PairFacts()


class QualificationStatus(BaseModel):
    """A machine's qualification for a family at an instant."""

    machine: str
    family: str
    valid: bool
    blocked: bool = Field(description="An engineer's hold: valid or not, the pair is not used")
    last_start_at: datetime | None
    expires_at: datetime | None = Field(description="Null with no time threshold, or if withdrawn")
    idle_lots: int


class Age(NamedTuple):
    """How long a qualification has gone unused, and whether it is withdrawn or on hold."""

    last_start_at: datetime | None
    idle_time: Number
    idle_lots: int
    lapsed: bool
    blocked: bool


def age_of(workshop: Workshop, state: State, machine: str, family: str, at: datetime) -> Age:
    """The later of a pair's baseline and its last renewal decides, unless a snapshot followed."""
    machine_facts = state.facts_of(machine)
    facts = machine_facts.pairs.get(family, _NO_PAIR_FACTS)
    base = workshop.baselines[machine].pairs.get(family)
    # Before a baseline's own instant, events are all that is known.
    since = base.at if base and base.at <= at else workshop.origin
    if facts.renewed_at and (base is None or facts.renewed_at >= since):
        base = PairBaseline(at=facts.renewed_at, starts_before=facts.starts_before)
    elif base is None:  # Only a snapshot has qualified the pair, or nothing has yet.
        began, starts = facts.qualified_at, facts.starts_before
        base = PairBaseline(at=began or at, starts_before=starts, lapsed=began is None)
    clock_at, idle_time = min(base.at, at), base.idle_time
    idle_lots = base.idle_lots + max(0, machine_facts.starts - base.starts_before)
    lapsed = base.lapsed or (facts.disqualified_at is not None and facts.disqualified_at >= since)
    if (correction := facts.correction) and correction.at >= since:
        if correction.last_start_at:
            clock_at, idle_time = correction.last_start_at, 0
        if correction.starts_before is not None:
            idle_lots = machine_facts.starts - correction.starts_before
        if correction.lapsed is not None:
            lapsed = correction.lapsed
    return Age(
        last_start_at=after(clock_at, -idle_time, workshop.time_unit),
        idle_time=span(clock_at, at, workshop.time_unit, plus=idle_time),
        idle_lots=min(idle_lots, LARGEST_NUMBER),
        lapsed=lapsed,
        blocked=facts.is_blocked,
    )


def qual_run_time(workshop: Workshop, machine: str, family: str) -> float | None:
    """None if no qual-run restores the pair, as on a batch machine."""
    if workshop.runs_batches(machine):
        return None
    return workshop.kind.adapter.qual_run_time(workshop.families[family])


def ticks_valid(workshop: Workshop, family: str, age: Age) -> float:
    """For how long a qualification stays valid if no lot starts. Negative if it has lapsed."""
    most_time, most_lots = workshop.kind.adapter.thresholds(workshop.families[family])
    if age.lapsed or (most_lots is not None and age.idle_lots > most_lots):
        return -inf
    return inf if most_time is None else thousandths(most_time) - thousandths(age.idle_time)


def qualifications_at(workshop: Workshop, state: State, at: datetime) -> list[QualificationStatus]:
    """The status of every qualification."""
    return [
        status_of(workshop, state, machine, family, at)
        for machine in workshop.machines
        for family in workshop.families_of(machine, state)
    ]


def status_of(
    workshop: Workshop, state: State, machine: str, family: str, at: datetime
) -> QualificationStatus:
    """One qualification's age, judged by its family's thresholds."""
    age = age_of(workshop, state, machine, family, at)
    most_time, _ = workshop.kind.adapter.thresholds(workshop.families[family])
    expires_at = None
    if most_time is not None and age.last_start_at and not age.lapsed:
        expires_at = after(age.last_start_at, most_time, workshop.time_unit)
    return QualificationStatus(
        machine=machine,
        family=family,
        valid=ticks_valid(workshop, family, age) >= 0,
        blocked=age.blocked,
        last_start_at=age.last_start_at,
        expires_at=expires_at,
        idle_lots=age.idle_lots,
    )
