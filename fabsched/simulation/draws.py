"""All that is random, drawn beforehand so that every policy meets the same days."""

import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import timedelta
from statistics import fmean
from typing import Any, NamedTuple

from pydantic import Field

from fabsched.errors import Fault, InputError
from fabsched.formats.conversion import to_problem
from fabsched.model.objective import Objective
from fabsched.model.units import Unit, Units
from fabsched.rules.batches import full_load
from fabsched.schedules.builder import Builder
from fabsched.schema.fields import Model, thousandths
from fabsched.workshops import Workshop
from fabsched.workshops.clock import tick

TIME_TO_FAILURE = timedelta(hours=48)
TIME_TO_REPAIR = timedelta(hours=1.5)
MOST_ARRIVALS = 1_000_000
DATE_SETTINGS = ("due_after", "queue_time")


class Scenario(Model):
    """The conditions of a simulation."""

    days: float = Field(7, gt=0, le=366)
    load: float = Field(0.85, gt=0, le=1.5)
    noise: float = Field(0.1, ge=0, le=1, description="Process times' relative spread")
    notice: float = Field(120, ge=0, le=10_080, description="Minutes from announcement to ready")
    every: float = Field(15, ge=1, le=10_080, description="Minutes between re-solves")


class Arrival(NamedTuple):
    """A lot that will come."""

    ready_at: int  # negative if it waits from before the start
    lot: str
    family: str
    time_factor: float = 1  # its true process time over the usual one
    due: int | None = None
    start_by: int | None = None
    machine: str | None = None  # the one that it is dedicated to
    short_batch_from: int | None = None
    traits: Mapping[str, Any] = {}  # its other fields

    def rules(self, time: Callable[[int], object]) -> dict[str, Any]:
        """The fields that were drawn for the lot, with its dates as `time` writes them."""
        dates = {
            "due": self.due,
            "start_by": self.start_by,
            "short_batch_from": self.short_batch_from,
        }
        fields = {name: time(date) for name, date in dates.items() if date is not None}
        return {**self.traits, **fields} | ({"machines": [self.machine]} if self.machine else {})


class Breakdown(NamedTuple):
    """A time in which a machine will be down."""

    at: int
    machine: int
    until: int


class Days(NamedTuple):
    """All that happens to a workshop, whatever its policy."""

    workshop: Workshop
    arrivals: Sequence[Arrival]  # in order
    breakdowns: Sequence[Breakdown]
    end: int
    overtime: int = 0  # how much longer a policy may take to finish the lots


def random_days(workshop: Workshop, scenario: Scenario, seed: int) -> Days:
    """The same for the same seed."""
    end, lots = ticks(workshop, timedelta(days=scenario.days)), arrivals(workshop, scenario, seed)
    return Days(workshop, list(lots), list(breakdowns(workshop, end, seed)), end)


def ticks(workshop: Workshop, length: timedelta) -> int:
    """A length in the simulation's unit, a thousandth of the workshop's."""
    return round(length / tick(workshop.time_unit))


def builder_of(workshop: Workshop, lots: Sequence[Arrival]) -> Builder:
    """A builder for these lots, in ticks. It has no horizon, as that moves with each plan."""
    kind, units = workshop.kind, Units()
    given = [
        kind.adapter.lot(
            id=lot.lot,
            family=lot.family,
            release=Unit().amount(max(lot.ready_at, 0)),
            **lot.rules(Unit().amount),
        )
        for lot in lots
    ]
    instance = workshop.definition.instance.model_copy(update={"lots": given, "horizon": None})
    return Builder(to_problem(instance, Objective([], units)))


def arrivals(workshop: Workshop, scenario: Scenario, seed: int) -> Iterator[Arrival]:
    """A Poisson stream, whose work fills `load` of the machines' time."""
    rng, times = random.Random(f"arrivals {seed}"), _machine_times(workshop)
    demand = _demand(workshop, times)
    work = fmean([fmean(times[family].values()) for family in demand], list(demand.values()))
    gap = work / (scenario.load * sum(not m.down for m in workshop.machines.values()))
    length = ticks(workshop, timedelta(days=scenario.days))
    if length > gap * MOST_ARRIVALS:
        detail = f"more than {MOST_ARRIVALS:,} lots would arrive; simulate fewer days"
        raise InputError([Fault(pointer="", detail=detail)])
    # A stream of their own, so that asking for rules leaves the arrivals as they are.
    rules_rng, settings = random.Random(f"rules {seed}"), _rule_settings(workshop)
    time, number = 0.0, 0
    while (time := time + rng.expovariate(1 / gap)) < length:
        number += 1
        [family] = rng.choices(list(demand), list(demand.values()))
        time_factor = rng.lognormvariate(-(scenario.noise**2) / 2, scenario.noise)
        arrival = Arrival(round(time), f"L{number}", family, time_factor)
        yield _with_rules(arrival, settings[family], list(times[family]), rules_rng)


def has_dates(workshop: Workshop) -> bool:
    """Whether any family asks for due dates or queue-time limits."""
    settings = _rule_settings(workshop).values()
    return any(own[name] is not None for own in settings for name in DATE_SETTINGS)


def _rule_settings(workshop: Workshop) -> dict[str, dict[str, float | None]]:
    most = dict.fromkeys(DATE_SETTINGS, 10**7) | {"dedication": 1}
    return {
        family: {name: _setting(workshop, index, name, most[name]) for name in most}
        for index, family in enumerate(workshop.families)
    }


def _with_rules(
    lot: Arrival, settings: dict[str, float | None], machines: list[str], rng: random.Random
) -> Arrival:
    spread, chance, machine = rng.uniform(0.5, 1.5), rng.random(), rng.choice(machines)
    due_after, queue_time = (settings[name] for name in DATE_SETTINGS)
    return lot._replace(
        due=None if due_after is None else lot.ready_at + round(thousandths(due_after) * spread),
        start_by=None if queue_time is None else lot.ready_at + thousandths(queue_time),
        machine=machine if chance < (settings["dedication"] or 0) else None,
    )


def _setting(workshop: Workshop, family: int, name: str, most: int) -> float | None:
    """A number from a family's metadata."""
    value = (workshop.definition.instance.families[family].metadata or {}).get(name)
    if value is not None and not (isinstance(value, int | float) and 0 <= value <= most):
        pointer = f"/instance/families/{family}/metadata/{name}"
        raise InputError([Fault(pointer=pointer, detail=f"must be a number from 0 to {most:,}")])
    return value


def breakdowns(workshop: Workshop, end: int, seed: int) -> Iterator[Breakdown]:
    """Times to failure and to repair are exponential."""
    for machine, name in enumerate(workshop.machines):
        if workshop.machines[name].down:
            continue
        rng, until = random.Random(f"breakdowns {seed} {name}"), 0
        while (at := until + ticks(workshop, TIME_TO_FAILURE * rng.expovariate(1))) < end:
            until = at + ticks(workshop, TIME_TO_REPAIR * rng.expovariate(1))
            yield Breakdown(at, machine, until)


def _machine_times(workshop: Workshop) -> dict[str, dict[str, float]]:
    """By family and machine, the time that a lot takes: a setup, and its share of a full load."""
    builder = builder_of(workshop, [Arrival(0, name, name) for name in workshop.families])
    times = {}
    for lot, (name, family) in enumerate(workshop.families.items()):
        setup = thousandths(workshop.kind.adapter.usual_setup_time(family))
        times[name] = {
            tool: setup + builder.problem.duration(lot, machine) / lots
            for machine, (tool, pairs) in enumerate(workshop.defined_pairs.items())
            if name in pairs and not workshop.machines[tool].down
            if (lots := full_load(builder.problem, lot, machine))
        }
    return times


def _demand(workshop: Workshop, times: dict[str, dict[str, float]]) -> dict[str, float]:
    """A family's `metadata.demand`, or else the number of machines that can run it."""
    demand = {}
    for index, name in enumerate(workshop.families):
        if (share := _setting(workshop, index, "demand", 10**9)) is None:
            share = len(times[name])
        if times[name] and share:
            demand[name] = share
    if not demand:
        detail = "no machine can run a lot of any family in demand"
        raise InputError([Fault(pointer="/instance", detail=detail)])
    return demand
