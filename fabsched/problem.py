"""An instance as methods see it: whole numbers, and positions in lists for names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from fabsched.objective import Objective
from fabsched.schema import instance
from fabsched.units import Units


class Placement(NamedTuple):
    lot: int
    machine: int
    start: int


Schedule = Sequence[Placement]


@dataclass(frozen=True, slots=True)
class Lot:
    id: str
    family: int
    release: int
    weight: int
    omission_cost: int
    processing_time: int | None


def lot_fields(
    lot: instance.Lot, family_at: Mapping[str, int], units: Units
) -> tuple[str, int, int, int, int, int | None]:
    """A client's lot as the fields of a `Lot`."""
    return (
        lot.id,
        family_at[lot.family],
        units.time.count(lot.release),
        units.weight.count(lot.weight),
        units.omission_cost(lot.weight),
        units.time.count_if_given(lot.processing_time),
    )


class Named(Protocol):
    @property
    def id(self) -> str: ...


@dataclass(frozen=True)
class Problem:
    """Each kind of workshop narrows the three lists to its own records."""

    families: Sequence[Named]
    machines: Sequence[Named]
    lots: Sequence[Lot]
    horizon: int | None
    objective: Objective
    units: Units

    def sequences(self, schedule: Schedule) -> list[list[Placement]]:
        """For each machine, its placements in order of start."""
        sequences: list[list[Placement]] = [[] for _ in self.machines]
        for placement in sorted(schedule, key=lambda placement: placement.start):
            sequences[placement.machine].append(placement)
        return sequences
