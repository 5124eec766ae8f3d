"""A workshop as it is stored: its latest definition, and each part's state when first defined."""

from collections.abc import Mapping
from datetime import datetime
from functools import cached_property
from zoneinfo import ZoneInfo

from pydantic import BaseModel, Field, field_serializer

from fabsched.formats.adapters.base import PairState
from fabsched.formats.area import ONLY_BATCH, ONLY_SERIAL
from fabsched.formats.kinds import KINDS, Kind
from fabsched.formats.lithography import Reticle
from fabsched.formats.routes import Route, Step
from fabsched.schema.fields import zone_named
from fabsched.schema.instance import Family, Machine
from fabsched.workshops.definition import Definition
from fabsched.workshops.state import State
from fabsched.workshops.state.reticle_facts import Start
from fabsched.workshops.state.visit import Visit


class PairBaseline(BaseModel):
    """A qualification as it was when first defined."""

    at: datetime
    idle_time: int | float = 0
    idle_lots: int = 0
    lapsed: bool = False
    starts_before: int = 0


class MachineBaseline(BaseModel):
    """A machine as it was when first defined."""

    at: datetime
    available_at: int | float = 0
    current_family: str | None = None
    pairs: dict[str, PairBaseline] = Field(default_factory=dict)
    # A pair that a definition removed is back only if it is qualified after this instant.
    retired: dict[str, datetime] = Field(default_factory=dict)
    # The `at` and id of the last `downtime_planned` before a definition changed its downtime.
    replaced_downtime: tuple[datetime, str] | None = None
    # A definition's `down` is lifted only by a `machine_up` after this instant.
    down_after: datetime | None = None
    down_since: datetime | None = None  # the instant of the definition that said `down`
    # Downtime that had begun when a definition replaced it. No event records that.
    past_downtime: list[tuple[datetime, datetime]] = Field(default_factory=list)


class ReticleBaseline(BaseModel):
    """What later definitions have settled about a reticle."""

    # The last start that used it as a family's only copy, before that family's copies changed.
    last_start: Start | None = None
    # A definition's `down` and `available_at` are lifted only by events after these instants.
    down_after: datetime | None = None
    busy_after: datetime | None = None


class Workshop(BaseModel):
    """A definition, and the baselines to which events are applied."""

    definition: Definition
    origin: datetime
    baselines: dict[str, MachineBaseline]
    reticle_baselines: dict[str, ReticleBaseline] = Field(default_factory=dict)
    # By family, its last start before a definition changed its copies.
    copies_changed_after: dict[str, datetime] = Field(default_factory=dict)

    @field_serializer("definition")
    def _as_given(self, definition: Definition) -> object:
        return definition.model_dump(mode="json", exclude_unset=True)

    @property
    def kind(self) -> Kind:
        """Its entry in the table of kinds."""
        return KINDS[self.definition.instance.kind]

    @property
    def zone(self) -> ZoneInfo:
        """Where timestamps with no offset are read."""
        return zone_named(self.definition.timezone)

    @property
    def time_unit(self) -> str:
        """The unit of all its durations."""
        return self.definition.instance.time_unit

    @property
    def definition_origin(self) -> datetime:
        """The instant from which the times in its current definition count."""
        return self.definition.instance.origin or self.origin

    @cached_property
    def families(self) -> dict[str, Family]:
        """Its families by id."""
        return {family.id: family for family in self.definition.instance.families}

    @cached_property
    def families_with_count_threshold(self) -> list[str]:
        """Those that the start of any other lot brings nearer to a lapse."""
        thresholds = self.kind.adapter.thresholds
        return [name for name, family in self.families.items() if thresholds(family)[1] is not None]

    @cached_property
    def machines(self) -> dict[str, Machine]:
        """Its machines by id."""
        return {machine.id: machine for machine in self.definition.instance.machines}

    def runs_batches(self, machine: str | None) -> bool:
        """Whether lots start together on a machine."""
        capacity = getattr(self.machines.get(machine or ""), "capacity", None)
        return self.kind.adapter.runs_batches or capacity is not None

    @property
    def is_area(self) -> bool:
        """Whether its lots may have routes."""
        return self.definition.instance.kind == "area"

    @cached_property
    def routes(self) -> Mapping[str, Route]:
        """Its routes by id, if it is an area."""
        return {route.id: route for route in getattr(self.definition.instance, "routes", ())}

    def find_step(self, route: str | None, step: str | None, offset: int = 0) -> Step | None:
        """A step of a route, or the one so many places after it. None if there is no such step."""
        if (own := self.routes.get(route or "")) is None or step not in own.positions:
            return None
        position = own.position_of(step) + offset
        return own.steps[position] if 0 <= position < len(own.steps) else None

    def step_of(self, visit: Visit) -> Step | None:
        """None if it has no route, or if a retraction has put it at a step that is gone."""
        return self.find_step(visit.route, visit.step)

    def step_before(self, visit: Visit) -> Step | None:
        """On its route."""
        return self.find_step(visit.route, visit.step, -1)

    def step_after(self, visit: Visit) -> Step | None:
        """On its route."""
        return self.find_step(visit.route, visit.step, 1)

    @cached_property
    def batch_families(self) -> set[str]:
        """In an area, those that only batch machines may run."""
        return self._families_of_sort(ONLY_BATCH, runs_batches=True)

    @cached_property
    def serial_families(self) -> set[str]:
        """In an area, those that only serial machines may run."""
        steps = (step for route in self.routes.values() for step in route.steps)
        with_reticles = {step.family for step in steps if step.reticles}
        return self._families_of_sort(ONLY_SERIAL, runs_batches=False) | with_reticles

    def _families_of_sort(self, fields: tuple[str, ...], *, runs_batches: bool) -> set[str]:
        if not self.is_area:
            return set()
        machines = (name for name in self.machines if self.runs_batches(name) == runs_batches)
        return {family for name in machines for family in self.defined_pairs[name]} | {
            name
            for name, family in self.families.items()
            if any(getattr(family, field) is not None for field in fields)
        }

    def is_of_other_sort(self, machine: str, family: str) -> bool:
        """Whether an area's definition keeps the family to the other sort of machine."""
        return family in (
            self.serial_families if self.runs_batches(machine) else self.batch_families
        )

    @cached_property
    def reticles(self) -> dict[str, Reticle]:
        """Its reticles by id, if its kind has any."""
        return {r.id: r for r in getattr(self.definition.instance, "reticles", ())}

    @cached_property
    def reticle_ids(self) -> set[str]:
        """The keys of `reticles`."""
        return set(self.reticles)

    def copies_of(self, family: str | None) -> set[str]:
        """The reticles that the definition lists for a family."""
        return set(getattr(self.families.get(family or ""), "reticles", None) or ())

    def copies_for(self, visit: Visit) -> set[str]:
        """The reticles of which a visit needs one: its own, or its step's, or its family's."""
        step = self.step_of(visit)
        of_step = set(step.reticles or ()) if step else None
        return visit.own_copies or of_step or self.copies_of(visit.family)

    @cached_property
    def sole_users(self) -> dict[str, list[str]]:
        """By reticle, the families that have no other copy."""
        users: dict[str, list[str]] = {}
        for family in self.families:
            if len(copies := self.copies_of(family)) == 1:
                users.setdefault(copies.pop(), []).append(family)
        return users

    @cached_property
    def defined_pairs(self) -> dict[str, dict[str, PairState]]:
        """By machine and family, the qualifications that the definition lists."""
        pairs = self.kind.adapter.pairs
        return {name: pairs(machine, self.families) for name, machine in self.machines.items()}

    def current_family(self, machine: str, state: State) -> str | None:
        """What a machine is set up for, if that family still exists."""
        reported = state.facts_of(machine).family
        family = self.baselines[machine].current_family if reported is None else reported
        return family if family in self.families else None

    def families_of(self, machine: str, state: State) -> list[str]:
        """Those that the definition lists for a machine, and those that events have added."""
        defined, retired = self.defined_pairs[machine], self.baselines[machine].retired
        added = {
            family
            for family, pair in state.facts_of(machine).pairs.items()
            if pair.qualified_at and family not in defined
            if family not in retired or pair.qualified_at > retired[family]
            if not self.is_area or self._may_gain(machine, family, state)
        }
        return [*defined, *(filter(added.__contains__, self.families) if added else ())]

    def _may_gain(self, machine: str, family: str, state: State) -> bool:
        """A family runs on one sort of machine. If only events tell which, batch machines win."""
        if self.is_of_other_sort(machine, family):
            return False
        if self.runs_batches(machine) or family in self.serial_families:
            return True
        pairs = (state.facts_of(m).pairs.get(family) for m in self.machines if self.runs_batches(m))
        return not any(pair and pair.qualified_at for pair in pairs)
