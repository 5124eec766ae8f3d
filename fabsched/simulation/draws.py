"""All that is random, drawn beforehand so that every policy meets the same days."""

import random
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from datetime import timedelta
from itertools import islice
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
MOST_OF_SETTINGS = {"demand": 10**9, **dict.fromkeys(DATE_SETTINGS, 10**7), "dedication": 1}


class Scenario(Model):
    """The conditions of a simulation."""

    days: float = Field(7, gt=0, le=366)
    load: float = Field(0.85, gt=0, le=1.5)
    noise: float = Field(0.1, ge=0, le=1, description="Process times' relative spread")
    notice: float = Field(120, ge=0, le=10_080, description="Minutes from announcement to ready")
    every: float = Field(15, ge=1, le=10_080, description="Minutes between re-solves")


class Arrival(NamedTuple):
    """A lot that will come, or one step of it. A lot's steps stand together, in their order."""

    ready_at: int  # negative if it waits from before the start
    lot: str
    family: str
    time_factor: float = 1  # its true process time over the usual one
    due: int | None = None
    start_by: int | None = None
    machine: str | None = None  # the one that it is dedicated to
    short_batch_from: int | None = None
    traits: Mapping[str, Any] = {}  # its other fields
    route: str | None = None
    step: str | None = None
    is_later_step: bool = False  # It has its lot's `ready_at`, and no fields of its own.

    @property
    def work(self) -> dict[str, str]:
        """The field that says what the lot has to run."""
        return {"family": self.family} if self.route is None else {"route": self.route}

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


class _Product(NamedTuple):
    """A family or a route whose lots arrive."""

    steps: list[Arrival]
    times: list[dict[str, float]]  # for each step, what it takes on each machine
    demand: float
    settings: dict[str, float | None]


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
            release=Unit().amount(max(lot.ready_at, 0)),
            **lot.work | lot.rules(Unit().amount),
        )
        for lot in lots
        if not lot.is_later_step
    ]
    instance = workshop.definition.instance.model_copy(update={"lots": given, "horizon": None})
    return Builder(to_problem(instance, Objective([], units)))


def arrivals(workshop: Workshop, scenario: Scenario, seed: int) -> Iterator[Arrival]:
    """A Poisson stream, whose work fills `load` of the machines' time."""
    rng, products = random.Random(f"arrivals {seed}"), _products(workshop)
    demand = [product.demand for product in products]
    if workshop.routes:
        gap = _work_at_bottleneck(products) / scenario.load
    else:
        work = fmean([fmean(product.times[0].values()) for product in products], demand)
        gap = work / (scenario.load * sum(not m.down for m in workshop.machines.values()))
    length = ticks(workshop, timedelta(days=scenario.days))
    if length * fmean([len(product.steps) for product in products], demand) > gap * MOST_ARRIVALS:
        what = "steps" if workshop.routes else "lots"
        detail = f"more than {MOST_ARRIVALS:,} {what} would arrive; simulate fewer days"
        raise InputError([Fault(pointer="", detail=detail)])
    # A stream of their own, so that asking for rules leaves the arrivals as they are.
    rules_rng, time, number = random.Random(f"rules {seed}"), 0.0, 0
    while (time := time + rng.expovariate(1 / gap)) < length:
        number += 1
        [product] = rng.choices(products, demand)
        first, *later = (
            step._replace(
                ready_at=round(time),
                lot=f"L{number}",
                time_factor=rng.lognormvariate(-(scenario.noise**2) / 2, scenario.noise),
            )
            for step in product.steps
        )
        yield _with_rules(first, product.settings, list(product.times[0]), rules_rng)
        yield from later


def has_dates(workshop: Workshop) -> bool:
    """Whether any family or route asks for due dates or queue-time limits."""
    return any(p.settings[name] is not None for p in _products(workshop) for name in DATE_SETTINGS)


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


def _settings(metadata: Mapping[str, Any] | None, pointer: str) -> dict[str, float | None]:
    """The numbers in a family's or a route's metadata."""
    settings = {}
    for name, most in MOST_OF_SETTINGS.items():
        value = settings[name] = (metadata or {}).get(name)
        if value is not None and not (isinstance(value, int | float) and 0 <= value <= most):
            detail = f"must be a number from 0 to {most:,}"
            raise InputError([Fault(pointer=f"{pointer}/metadata/{name}", detail=detail)])
    return settings


def breakdowns(workshop: Workshop, end: int, seed: int) -> Iterator[Breakdown]:
    """Times to failure and to repair are exponential."""
    for machine, name in enumerate(workshop.machines):
        if workshop.machines[name].down:
            continue
        rng, until = random.Random(f"breakdowns {seed} {name}"), 0
        while (at := until + ticks(workshop, TIME_TO_FAILURE * rng.expovariate(1))) < end:
            until = at + ticks(workshop, TIME_TO_REPAIR * rng.expovariate(1))
            yield Breakdown(at, machine, until)


def _products(workshop: Workshop) -> list[_Product]:
    """Those in demand that can be run. Beside routes, a family has no lots unless it asks."""
    routes, products = workshop.routes, []
    offers = [
        ([Arrival(0, f"family {n}", name)], _settings(family.metadata, f"/instance/families/{n}"))
        for n, (name, family) in enumerate(workshop.families.items())
    ]
    for n, route in enumerate(routes.values()):
        steps = [
            Arrival(0, f"route {n}", s.family, route=route.id, step=s.id, is_later_step=place > 0)
            for place, s in enumerate(route.steps)
        ]
        offers.append((steps, _settings(route.metadata, f"/instance/routes/{n}")))
    all_times = _machine_times(workshop, [step for steps, _ in offers for step in steps])
    for steps, settings in offers:
        times = list(islice(all_times, len(steps)))
        if (demand := settings["demand"]) is None:
            demand = steps[0].route is not None if routes else len(times[0])
        if demand and all(times):
            products.append(_Product(steps, times, demand, settings))
    if not products:
        what = "all steps of any route" if routes else "a lot of any family"
        detail = f"no machine can run {what} in demand"
        raise InputError([Fault(pointer="/instance", detail=detail)])
    return products


def _machine_times(workshop: Workshop, steps: list[Arrival]) -> Iterator[dict[str, float]]:
    """For each step, by machine, the time that it takes: a setup, and its share of a full load."""
    problem = builder_of(workshop, steps).problem
    for index, (step, own) in enumerate(zip(steps, problem.operations, strict=True)):
        setup = thousandths(workshop.kind.adapter.usual_setup_time(workshop.families[step.family]))
        yield {
            problem.machines[machine].id: (setup + problem.duration(index, machine)) / lots
            for machine in problem.qualified_machines[own.family]
            if own.may_use(problem.machines[machine])
            if (lots := full_load(problem, index, machine))
        }


def _work_at_bottleneck(products: list[_Product]) -> float:
    """The time that a mean lot takes of each machine in the busiest group."""
    work, demand = defaultdict[frozenset[str], float](float), sum(p.demand for p in products)
    for product in products:
        for times in product.times:
            work[frozenset(times)] += fmean(times.values()) * product.demand / demand
    groups = {*work, *connected_groups(work)}
    return max(sum(work[own] for own in work if own <= group) / len(group) for group in groups)


def connected_groups(sets: Iterable[Collection[str]]) -> set[frozenset[str]]:
    """The machines that are joined, directly or not, by being in one set."""
    groups = set[frozenset[str]]()
    for own in sets:
        joined = {group for group in groups if not group.isdisjoint(own)}
        groups = groups - joined | {frozenset(own).union(*joined)}
    return groups
