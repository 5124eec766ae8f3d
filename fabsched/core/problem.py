"""An instance as methods see it: whole numbers, and positions in lists for names."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

from fabsched.core.calendar import Calendar
from fabsched.core.features import Features, features_used
from fabsched.core.metrics import Totals, largest_totals
from fabsched.core.objective import Objective
from fabsched.core.units import Units
from fabsched.schema import instance as given


class Placement(NamedTuple):
    """Where and when a lot starts."""

    lot: int
    machine: int
    start: int
    reticle: int | None = None  # Without one, a builder takes the copy that is there first.


Schedule = Sequence[Placement]


@dataclass(frozen=True, slots=True)
class Family:
    """What a family has in every kind."""

    id: str
    processing_time: int


@dataclass(frozen=True, slots=True)
class Machine:
    """What a machine has in every kind."""

    id: str
    calendar: Calendar
    qualifications: Collection[int]
    """Empty if it is down."""
    families_if_up: Collection[int] | None
    """For a machine that is down, those that it would run."""

    @property
    def available_at(self) -> int:
        """When it can begin anything."""
        return self.calendar.available_at


@dataclass(frozen=True, slots=True)
class Lot:
    """Lots that differ only in `id` are equal, and so interchangeable in any schedule."""

    id: str = field(compare=False)
    family: int
    release: int
    weight: int
    omission_cost: int
    processing_time: int | None
    due: int | None
    start_by: int | None
    machines: frozenset[str] | None  # by id, which is the same in every part of a problem

    @property
    def has_date(self) -> bool:
        """Whether it can be late."""
        return self.due is not None or self.start_by is not None

    def may_use(self, machine: Machine) -> bool:
        """Whether its dedication, if it has one, allows the machine."""
        return self.machines is None or machine.id in self.machines

    def tardiness(self, end: int) -> int:
        """How long after its due date it would end, not weighted."""
        return 0 if self.due is None else max(end - self.due, 0)

    def breaches_queue_time(self, start: int) -> bool:
        """Whether it would start too late."""
        return self.start_by is not None and start > self.start_by

    def queue_time_overrun(self, start: int) -> int:
        """How long after its queue-time limit it would start."""
        return 0 if self.start_by is None else max(start - self.start_by, 0)

    def totals(self, start: int, end: int) -> Totals:
        """What it adds to the metrics if it runs at these times."""
        return Totals(
            completion_time=self.weight * end,
            tardiness=self.weight * self.tardiness(end),
            late_lots=int(self.tardiness(end) > 0),
            queue_time_breaches=int(self.breaches_queue_time(start)),
            queue_time_overrun=self.queue_time_overrun(start),
        )


@dataclass(frozen=True, kw_only=True)
class Problem:
    """Each kind of workshop narrows the three lists to its own records."""

    families: Sequence[Family]
    machines: Sequence[Machine]
    lots: Sequence[Lot]
    horizon: int | None
    objective: Objective
    units: Units
    features: Features
    min_makespan: int = 0
    """Work outside this problem lasts until then, so lapses count until at least then."""

    def sequences(self, schedule: Schedule) -> list[list[Placement]]:
        """For each machine, its placements in order of start."""
        sequences: list[list[Placement]] = [[] for _ in self.machines]
        for placement in in_order_of_start(schedule):
            sequences[placement.machine].append(placement)
        return sequences

    @property
    def reticle_ids(self) -> Sequence[str]:
        """The reticles' ids, at the positions by which placements name them."""
        return ()

    def copies_for(self, lot: int) -> Sequence[int]:
        """The reticles of which a lot needs one, if it needs any."""
        return ()

    def times_if_left_out(self, lot: Lot, makespan: int) -> tuple[int, int]:
        """For its lateness, a lot that is left out is taken to start when the plan ends."""
        start = max(makespan if self.horizon is None else self.horizon, lot.release)
        return start, start + (lot.processing_time or self.families[lot.family].processing_time)

    def is_within(self, features: Features, metrics: Collection[str]) -> bool:
        """Whether a model with these features and metrics can express the problem."""
        return self.features <= features and self.objective.metrics.issubset(metrics)

    def largest_totals(self, count: int, time: int) -> Totals:
        """What no schedule exceeds, if nothing is counted more often and no lot ends later."""
        omitted, overrun = sum(lot.omission_cost for lot in self.lots), 0
        if self.objective.counts("queue_time_overrun"):
            last_start = max(time, self.horizon or 0)
            overrun = sum(lot.queue_time_overrun(max(last_start, lot.release)) for lot in self.lots)
        if dues := [lot.due for lot in self.lots if lot.due is not None]:
            ends = (self.times_if_left_out(lot, time)[1] for lot in self.lots)
            time = max(time, *ends) - min(0, *dues)
        return largest_totals(count, time, [lot.weight for lot in self.lots], omitted, overrun)


ProblemT = TypeVar("ProblemT", bound=Problem)


def in_order_of_start(schedule: Schedule) -> list[Placement]:
    """Sorted by start. Placements with the same start keep their order."""
    return sorted(schedule, key=attrgetter("start"))


class Scaler:
    """Turns the fields that every kind has into whole numbers, as arguments for its records."""

    def __init__(self, instance: given.BaseInstance[Any, Any, Any], units: Units) -> None:
        self._instance, self._units, self.time = instance, units, units.time
        self.family_at: Mapping[str, int] = {f.id: n for n, f in enumerate(instance.families)}

    def problem(self, objective: Objective) -> dict[str, Any]:
        """The fields of a `Problem`, but for its lists."""
        return {
            "horizon": self.time.count_if_given(self._instance.horizon),
            "objective": objective,
            "units": self._units,
            "features": features_used(self._instance),
        }

    def family(self, family: given.Family) -> dict[str, Any]:
        """The fields of a `Family`."""
        return {"id": family.id, "processing_time": self.time.count(family.processing_time)}

    def machine(self, machine: given.Machine, qualifications: Collection[int]) -> dict[str, Any]:
        """The fields of a `Machine`."""
        downtime = [(self.time.count(w.start), self.time.count(w.end)) for w in machine.downtime]
        return {
            "id": machine.id,
            "calendar": Calendar.of(self.time.count(machine.available_at), downtime),
            "qualifications": type(qualifications)() if machine.down else qualifications,
            "families_if_up": frozenset(qualifications) if machine.down else None,
        }

    def lot(self, lot: given.Lot) -> dict[str, Any]:
        """The fields of a `Lot`."""
        return {
            "id": lot.id,
            "family": self.family_at[lot.family],
            "release": self.time.count(lot.release),
            "weight": self._units.weight.count(lot.weight),
            "omission_cost": self._units.omission_cost(lot.weight),
            "processing_time": self.time.count_if_given(lot.processing_time),
            "due": self.time.count_if_given(lot.due),
            "start_by": self.time.count_if_given(lot.start_by),
            "machines": frozenset(lot.machines) if lot.machines else None,
        }
