"""A workshop as it is stored: its latest definition, and each part's state when first defined."""

from datetime import datetime
from functools import cached_property
from zoneinfo import ZoneInfo

from pydantic import BaseModel, Field, field_serializer

from fabsched.diffusion.instance import DiffusionMachine
from fabsched.lithography.instance import LithographyMachine, Qualification
from fabsched.schema.instance import Family
from fabsched.workshops.definition import Definition
from fabsched.workshops.state import State


class PairBaseline(BaseModel):
    at: datetime
    idle_time: int | float = 0
    idle_lots: int = 0
    lapsed: bool = False
    starts_before: int = 0


class MachineBaseline(BaseModel):
    at: datetime
    available_at: int | float = 0
    current_family: str | None = None
    pairs: dict[str, PairBaseline] = Field(default_factory=dict)
    # A pair that a definition removed is back only if it is qualified after this instant.
    retired: dict[str, datetime] = Field(default_factory=dict)


class Workshop(BaseModel):
    definition: Definition
    origin: datetime
    baselines: dict[str, MachineBaseline]

    @field_serializer("definition")
    def _as_given(self, definition: Definition) -> object:
        return definition.model_dump(mode="json", exclude_unset=True)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.definition.timezone)

    @property
    def time_unit(self) -> str:
        return self.definition.instance.time_unit

    @cached_property
    def families(self) -> dict[str, Family]:
        return {family.id: family for family in self.definition.instance.families}

    @cached_property
    def machines(self) -> dict[str, LithographyMachine | DiffusionMachine]:
        return {machine.id: machine for machine in self.definition.instance.machines}

    @cached_property
    def defined_pairs(self) -> dict[str, dict[str, Qualification]]:
        """By machine and family, the qualifications that the definition lists."""
        bare = {name: Qualification(family=name) for name in self.families}
        pairs = {}
        for name, machine in self.machines.items():
            entries = list(bare) if machine.qualifications is None else machine.qualifications
            listed = (bare[entry] if isinstance(entry, str) else entry for entry in entries)
            pairs[name] = {entry.family: entry for entry in listed}
        return pairs

    def families_of(self, machine: str, state: State) -> list[str]:
        """Those that the definition lists for a machine, and those that events have added."""
        defined, retired = self.defined_pairs[machine], self.baselines[machine].retired
        facts = state.machines[machine].pairs if machine in state.machines else {}
        return list(defined) + [
            family
            for family, pair in facts.items()
            if pair.qualified_at and family in self.families and family not in defined
            if family not in retired or pair.qualified_at > retired[family]
        ]
