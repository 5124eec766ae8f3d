"""Routes as clients write them: steps in order, and the queue times between them."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

from pydantic import ConfigDict, Field, model_validator

from fabsched.errors import quoted
from fabsched.formats.lithography import Copies
from fabsched.schema.fields import Duration, Id, Metadata, Model, Time, refuse
from fabsched.schema.instance import MOST_MACHINES, Faults, repeats, unknown_id

MOST_STEPS_A_ROUTE = 1_000
MOST_LINKS_A_ROUTE = 1_000


class Indexed(Model):
    """It has cached properties, which a changed copy must not inherit."""

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        copy = super().model_copy(update=update, deep=deep)
        for name in vars(copy).keys() - type(self).model_fields.keys():
            del vars(copy)[name]
        return copy


class Step(Model):
    """One visit to a machine."""

    id: Id
    family: Id
    delay: Time = Field(0, description="The least time from the end of the step before")
    processing_time: Duration | None = Field(
        None, description="Its whole time; it wins over the machine's and the family's"
    )
    machines: list[Id] | None = Field(
        None, min_length=1, max_length=MOST_MACHINES, description="It may run only on these"
    )
    reticles: Copies | None = Field(
        None, description="It needs one of these; wins over its family's"
    )
    metadata: Metadata | None = None


class QueueTime(Model):
    """A link: the step `to` should start at most `limit` after the step `from` ends."""

    model_config = ConfigDict(serialize_by_alias=True)

    source: Id = Field(alias="from")
    to: Id
    limit: Time


class Route(Indexed):
    """The steps that a lot runs, one after another."""

    id: Id
    steps: list[Step] = Field(min_length=1, max_length=MOST_STEPS_A_ROUTE)
    queue_times: list[QueueTime] = Field([], max_length=MOST_LINKS_A_ROUTE)
    metadata: Metadata | None = None

    @cached_property
    def positions(self) -> dict[str, int]:
        """Of each step, by its id."""
        return {step.id: position for position, step in enumerate(self.steps)}

    @cached_property
    def links_to(self) -> list[list[QueueTime]]:
        """By a step's position, the links that it closes."""
        links: list[list[QueueTime]] = [[] for _ in self.steps]
        for link in self.queue_times:
            links[self.positions[link.to]].append(link)
        return links

    @cached_property
    def links_from(self) -> dict[str, list[QueueTime]]:
        """By the id of each step that opens any, its links."""
        links: dict[str, list[QueueTime]] = {}
        for link in self.queue_times:
            links.setdefault(link.source, []).append(link)
        return links

    def position_of(self, step: str | None) -> int:
        """A lot that names no step is at the first."""
        return 0 if step is None else self.positions[step]

    def links_open_at(self, position: int) -> list[QueueTime]:
        """For a lot whose next step is at this position."""
        at = self.positions
        return [link for link in self.queue_times if at[link.source] < position <= at[link.to]]

    def unknown_step(self, step: str) -> str:
        """Words for a step that it lacks."""
        return f"in route {quoted(self.id)}: {unknown_id('step', step, self.positions)}"

    @model_validator(mode="after")
    def _check_steps_and_links(self) -> Self:
        refuse(repeats("steps", self.steps))
        refuse(self._faults_of_links())
        return self

    def _faults_of_links(self) -> Faults:
        first_use: dict[tuple[str, str], int] = {}
        for index, link in enumerate(self.queue_times):
            ends, path = {"from": link.source, "to": link.to}, ("queue_times", index)
            source, to = map(quoted, ends.values())
            if absent := [name for name, step in ends.items() if step not in self.positions]:
                yield from (((*path, name), self.unknown_step(ends[name])) for name in absent)
            elif self.positions[link.to] <= self.positions[link.source]:
                yield (*path, "to"), f"must be a later step than {source}, and {to} is not"
            elif (first := first_use.setdefault((link.source, link.to), index)) != index:
                yield path, f"duplicate link from {source} to {to}, as in entry {first}"
