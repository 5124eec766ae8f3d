"""An area as clients write it: lots with routes, on serial and batch machines together."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from fabsched.errors import Path, quoted
from fabsched.formats.diffusion import DiffusionFamily, DiffusionLot, refuse_overflowing_sizes
from fabsched.formats.lithography import (
    InstanceWithSetups,
    LithographyFamily,
    LithographyLot,
    LithographyMachine,
    without_nulls,
)
from fabsched.formats.routes import MOST_STEPS_A_ROUTE, Indexed, Route, Step
from fabsched.schema.fields import Id, SignedPoint, Size, keyword, refuse
from fabsched.schema.instance import MOST_LOTS, Faults, Work, repeats, unknown_id, unknown_names

MOST_ROUTES = 20_000
MOST_STEPS = MOST_LOTS  # that the lots still have to run
MOST_LINKS = 100_000  # with each lot counting all those of its route
MOST_ROUTE_ENTRIES = 100_000  # steps and links, over all routes

ONLY_SERIAL = "max_idle_time", "max_idle_lots", "reticles"
ONLY_BATCH = "max_batch_size", "min_batch_size", "max_batch_wait"

FinishedSteps = Annotated[
    dict[Id, SignedPoint], Field(max_length=MOST_STEPS_A_ROUTE), BeforeValidator(without_nulls)
]


class AreaFamily(DiffusionFamily, LithographyFamily):
    """A recipe. It runs either on serial machines or on batch machines."""


class AreaMachine(LithographyMachine):
    """A machine that runs single lots or, if it has a capacity, batches."""

    capacity: Size | None = Field(None, description="With one, it runs batches")


class AreaLot(DiffusionLot, LithographyLot):
    """A lot with a route, or with a family for its only step."""

    family: Id | None = Field(None, description="In place of a route")  # type: ignore[assignment]
    route: Id | None = None
    step: Id | None = Field(None, description="The next that it has to run; default: the first")
    finished: FinishedSteps = Field({}, description="When earlier steps ended, for the open links")

    @model_validator(mode="after")
    def _check_route_or_family(self) -> Self:
        if self.route is None and self.family is None:
            refuse([(("route",), "a lot needs a route, or a family if it has one step")])
        if self.route is not None and self.family is not None:
            refuse([(("family",), "cannot go with a route, whose steps name their families")])
        if self.route is None:
            refuse(((name,), "needs a route") for name in ("step", "finished") if vars(self)[name])
        return self


class AreaInstance(InstanceWithSetups[AreaFamily, AreaMachine, AreaLot], Indexed):
    """Lots that pass through several steps, with limits on the time between them."""

    kind: Annotated[Literal["area"], BeforeValidator(keyword("kind", ["area"]))]
    routes: list[Route] = Field([], max_length=MOST_ROUTES)

    @cached_property
    def routes_by_id(self) -> dict[str, Route]:
        """Its routes."""
        return {route.id: route for route in self.routes}

    @property
    def has_links(self) -> bool:
        """Whether any route has a queue time."""
        return any(route.queue_times for route in self.routes)

    def all_lots(self) -> list[AreaLot]:
        counted = self.counted_lots()
        return self.lots + [AreaLot.model_construct(id=id_, family=f) for id_, f in counted]

    def steps_of(self, lot: AreaLot) -> Sequence[Step]:
        """Those of its route that it still has to run; none if it has no route."""
        if lot.route is None:
            return []
        route = self.routes_by_id[lot.route]
        return route.steps[route.position_of(lot.step) :]

    def open_links(self, lot: AreaLot) -> Iterator[tuple[str, str, float | None]]:
        """The steps that opened and will close each, and its limit as a time if that is known."""
        if lot.route is not None:
            route = self.routes_by_id[lot.route]
            for link in route.links_open_at(route.position_of(lot.step)):
                ended = lot.finished.get(link.source)
                yield link.source, link.to, None if ended is None else ended + link.limit

    def all_work(self) -> list[Work]:
        work = []
        for lot in self.all_lots():
            steps = self.steps_of(lot)
            first, later = steps[0] if steps else lot, steps[1:]
            own_time = lot.processing_time or first.processing_time
            work.append(Work(first.family or "", own_time, lot.wafers, lot.weight))
            work += [Work(s.family, s.processing_time, lot.wafers, lot.weight) for s in later]
        return work

    def earliest_limits(self) -> list[float]:
        known = (at for lot in self.lots for *_, at in self.open_links(lot) if at is not None)
        return [*super().earliest_limits(), *known, *[0] * sum(map(self._links_ahead, self.lots))]

    def latest_wait(self) -> float:
        waits = {family.id: family.max_batch_wait or 0 for family in self.families}
        later = (step for lot in self.lots for step in self.steps_of(lot)[1:])
        first = super().latest_wait() + max(waits.values(), default=0)
        first = max([first, *(lot.short_batch_from or 0 for lot in self.lots)])
        return first + sum(step.delay + waits[step.family] for step in later)

    def _links_ahead(self, lot: AreaLot) -> int:
        """At most so many."""
        return 0 if lot.route is None else len(self.routes_by_id[lot.route].queue_times)

    @field_validator("routes", mode="before")
    @classmethod
    def _refuse_long_routes_unread(cls, given: Any) -> Any:
        routes = (r for r in given if isinstance(r, dict)) if isinstance(given, list) else ()
        count = sum(len(own) for route in routes for own in route.values() if isinstance(own, list))
        if count > MOST_ROUTE_ENTRIES:
            raise ValueError(f"has {count:,} steps and links; the limit is {MOST_ROUTE_ENTRIES:,}")
        return given

    @model_validator(mode="after")
    def _check_routes(self) -> Self:
        refuse(chain(repeats("routes", self.routes), self._faults_of_steps()))
        refuse(self._faults_of_lots())
        refuse(self._too_much_work())
        refuse(self._faults_of_sorts())
        refuse_overflowing_sizes(self)
        return self

    def _steps_with_places(self) -> Iterator[tuple[Path, Step]]:
        for index, route in enumerate(self.routes):
            for position, step in enumerate(route.steps):
                yield ("routes", index, "steps", position), step

    def _faults_of_steps(self) -> Faults:
        families, machines, reticles = (
            {member.id for member in members}
            for members in (self.families, self.machines, self.reticles)
        )
        for path, step in self._steps_with_places():
            if step.family not in families:
                yield (*path, "family"), unknown_id("family", step.family, families)
            yield from unknown_names("machine", step.machines, machines, (*path, "machines"))
            yield from unknown_names("reticle", step.reticles, reticles, (*path, "reticles"))

    def _faults_of_lots(self) -> Faults:
        for index, lot in enumerate(self.lots):
            if lot.route is None:
                continue
            if (route := self.routes_by_id.get(lot.route)) is None:
                yield ("lots", index, "route"), unknown_id("route", lot.route, self.routes_by_id)
            elif lot.step is not None and lot.step not in route.positions:
                yield ("lots", index, "step"), route.unknown_step(lot.step)
            else:
                yield from _faults_of_finished(lot, route, ("lots", index, "finished"))

    def _too_much_work(self) -> Faults:
        steps, links = sum(family.lot_count for family in self.families), 0
        for index, lot in enumerate(self.lots):
            steps, links = steps + (len(self.steps_of(lot)) or 1), links + self._links_ahead(lot)
            for count, most, what in (steps, MOST_STEPS, "steps"), (links, MOST_LINKS, "links"):
                if count > most:
                    remedy = "send fewer lots, or end their routes sooner"
                    detail = f"makes {count:,} {what} to plan; the limit is {most:,}: {remedy}"
                    yield ("lots", index), detail
                    return

    def _faults_of_sorts(self) -> Faults:
        """A family is either serial or batch, and has only the fields of its sort."""
        first_machines: dict[str, AreaMachine] = {}
        for index, machine in enumerate(self.machines):
            for entry, name in enumerate(machine.listed_families()):
                other = first_machines.setdefault(name, machine)
                if (other.capacity is None) != (machine.capacity is None):
                    both = f"{_sort_of(other)} and on {_sort_of(machine)}"
                    detail = f"{quoted(name)} is on {both}; give each sort a family of its own"
                    yield ("machines", index, *machine.place_of_listed(entry)), detail
                elif machine.capacity and getattr(machine.qualifications[entry], "lapsed", False):
                    detail = "a batch machine's qualifications do not lapse; leave this one out"
                    yield ("machines", index, "qualifications", entry, "lapsed"), detail
        for path, owner, family in self._owners_of_family_fields():
            if (runner := first_machines.get(family)) is not None:
                for name in ONLY_SERIAL if runner.capacity else ONLY_BATCH:
                    if getattr(owner, name, None) is not None:
                        runs = f"{quoted(family)} runs on {_sort_of(runner)}"
                        yield (*path, name), f"{runs}, where {name} has no meaning"

    def _owners_of_family_fields(self) -> Iterator[tuple[Path, Any, str]]:
        yield from ((("families", n), own, own.id) for n, own in enumerate(self.families))
        yield from ((path, step, step.family) for path, step in self._steps_with_places())
        for index, lot in enumerate(self.lots):
            if lot.reticles:
                yield ("lots", index), lot, lot.family or self.steps_of(lot)[0].family


def _sort_of(machine: AreaMachine) -> str:
    return f"the {'batch' if machine.capacity else 'serial'} machine {quoted(machine.id)}"


def _faults_of_finished(lot: AreaLot, route: Route, path: Path) -> Faults:
    position = route.position_of(lot.step)
    for step in lot.finished:
        if step not in route.positions:
            yield (*path, step), route.unknown_step(step)
        elif route.positions[step] >= position:
            following = quoted(route.steps[position].id)
            yield (*path, step), f"must be a step before the lot's next one, which is {following}"
