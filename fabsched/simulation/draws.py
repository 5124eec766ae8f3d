"""All that chance decides, drawn beforehand so that every policy meets the same days."""

import random
from collections.abc import Iterator
from datetime import datetime, timedelta
from statistics import fmean
from typing import NamedTuple

from pydantic import Field

from fabsched.errors import Fault, InputError
from fabsched.schema.fields import Model
from fabsched.schema.instance import TIME_UNITS
from fabsched.workshops import Workshop

TIME_TO_FAILURE = timedelta(hours=48)
TIME_TO_REPAIR = timedelta(hours=1.5)
MOST_ARRIVALS = 1_000_000


class Scenario(Model):
    """The conditions of a simulation."""

    days: float = Field(7, gt=0, le=366)
    load: float = Field(0.85, gt=0, le=1.5)
    noise: float = Field(0.1, ge=0, le=1, description="Process times' relative spread")
    notice: float = Field(120, ge=0, le=10_080, description="Minutes from announcement to ready")
    every: float = Field(15, ge=1, le=10_080, description="Minutes between re-solves")


class Arrival(NamedTuple):
    ready_at: datetime
    lot: str
    family: str
    pace: float  # its true process time over the usual one


class Breakdown(NamedTuple):
    at: datetime
    machine: str
    until: datetime


def arrivals(workshop: Workshop, scenario: Scenario, seed: int) -> Iterator[Arrival]:
    """A Poisson stream, whose work fills `load` of the machines' time."""
    chance, demand = random.Random(f"arrivals {seed}"), _demand(workshop)
    work = fmean([_work(workshop, family) for family in demand], list(demand.values()))
    capacity = scenario.load * len(workshop.machines)
    gap = work / capacity * TIME_UNITS[workshop.time_unit].total_seconds()
    length = timedelta(days=scenario.days).total_seconds()
    if length > gap * MOST_ARRIVALS:
        detail = f"more than {MOST_ARRIVALS:,} lots would arrive; simulate fewer days"
        raise InputError([Fault(pointer="", detail=detail)])
    seconds, number = 0.0, 0
    while (seconds := seconds + chance.expovariate(1 / gap)) < length:
        number += 1
        [family] = chance.choices(list(demand), list(demand.values()))
        pace = chance.lognormvariate(-(scenario.noise**2) / 2, scenario.noise)
        yield Arrival(workshop.origin + timedelta(seconds=seconds), f"L{number}", family, pace)


def breakdowns(workshop: Workshop, end: datetime, seed: int) -> Iterator[Breakdown]:
    for machine in workshop.machines:
        chance, until = random.Random(f"breakdowns {seed} {machine}"), workshop.origin
        while (at := until + TIME_TO_FAILURE * chance.expovariate(1)) < end:
            until = at + TIME_TO_REPAIR * chance.expovariate(1)
            yield Breakdown(at, machine, until)


def lots_a_run(workshop: Workshop, machine: str, family: str) -> int:
    """One on a scanner, and a full batch of lots of size 1 in a furnace."""
    capacity = getattr(workshop.machines[machine], "capacity", 1)
    limit = getattr(workshop.families[family], "max_batch_size", None)
    return int(min(capacity, limit or capacity))


def _machines_for(workshop: Workshop, family: str) -> list[str]:
    listed = (machine for machine, pairs in workshop.defined_pairs.items() if family in pairs)
    return [machine for machine in listed if lots_a_run(workshop, machine, family)]


def _demand(workshop: Workshop) -> dict[str, float]:
    """A family's `metadata.demand`, or else the number of machines that may run it."""
    demand = {}
    for index, (name, family) in enumerate(workshop.families.items()):
        machines = len(_machines_for(workshop, name))
        share = (family.metadata or {}).get("demand", machines)
        if not isinstance(share, int | float) or not 0 <= share <= 1e9:
            pointer = f"/instance/families/{index}/metadata/demand"
            raise InputError([Fault(pointer=pointer, detail="must be a number from 0 to 1e9")])
        if machines and share:
            demand[name] = share
    if not demand:
        detail = "no machine can run a lot of any family in demand"
        raise InputError([Fault(pointer="/instance", detail=detail)])
    return demand


def _work(workshop: Workshop, name: str) -> float:
    """The machine time that a lot takes: with a setup of its own, or in a full batch."""
    family = workshop.families[name]
    return getattr(family, "setup_time", 0) + fmean(
        (workshop.defined_pairs[machine][name].processing_time or family.processing_time)
        / lots_a_run(workshop, machine, name)
        for machine in _machines_for(workshop, name)
    )
