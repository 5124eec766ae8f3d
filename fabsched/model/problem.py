"""An instance as methods see it: whole numbers, and positions in lists for names.

A field's default turns its rule off.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from fabsched.model.calendar import Calendar
from fabsched.model.features import ROUTES, Features
from fabsched.model.metrics import Totals, largest_totals
from fabsched.model.objective import Objective
from fabsched.model.placements import Placement, Schedule, in_order_of_start
from fabsched.model.units import Units

SetupTable = Mapping[str, Mapping[str, int]]  # by the groups before and after

_later_limits = attrgetter("later_limits")


@dataclass(frozen=True, slots=True)
class Family:
    """Operations that need the same qualification, and can share a setup or a batch."""

    id: str
    processing_time: int
    setup_group: str
    setup_time: int = 0
    max_idle_time: int | None = None
    max_idle_lots: int | None = None
    qual_run_time: int | None = None
    max_batch_size: int | None = None
    min_batch_size: int = 0
    max_batch_wait: int | None = None
    time_per_wafer: int = 0

    @property
    def can_lapse(self) -> bool:
        """Whether it has a threshold."""
        return self.max_idle_time is not None or self.max_idle_lots is not None


@dataclass(frozen=True, slots=True)
class Qualification:
    """A pair of machine and family, as it stands at time 0."""

    processing_time: int
    idle_time: int = 0
    idle_lots: int = 0
    lapsed: bool = False
    time_per_wafer: int = 0


@dataclass(frozen=True, slots=True)
class Machine:
    """A serial machine runs one operation at a time, and one with a capacity runs batches."""

    id: str
    calendar: Calendar
    qualifications: Mapping[int, Qualification]  # by family; empty if it is down
    families_if_up: Collection[int] | None = None  # only if it is down
    capacity: int = 0
    current_family: int | None = None
    setup_times: SetupTable = field(default_factory=dict)

    @property
    def runs_batches(self) -> bool:
        """Whether the operations that start together on it are one batch."""
        return self.capacity > 0

    @property
    def available_at(self) -> int:
        """When it can begin anything."""
        return self.calendar.available_at


@dataclass(frozen=True, slots=True)
class Reticle:
    """One copy of a photomask, as it stands at time 0."""

    id: str
    machine: str | None = None  # by id, which is the same in every part of a problem
    available_at: int = 0
    down: bool = False


class Link(NamedTuple):
    """A queue-time limit that counts from the end of an earlier operation of the same lot."""

    steps_back: int
    limit: int


@dataclass(frozen=True, slots=True)
class Operation:
    """One step of a lot. Those that differ only in their names are equal, and so interchangeable.

    Only a lot's last operation has a `due`, and only its first a `short_batch_from`.
    """

    lot: str = field(compare=False)
    family: int
    release: int
    weight: int
    omission_cost: int
    processing_time: int | None = None
    due: int | None = None
    start_by: int | None = None
    machines: frozenset[str] | None = None  # by id
    reticles: tuple[int, ...] = ()  # It needs one of these copies.
    size: int = 1
    short_batch_from: int | None = None
    wafers: int = 0  # 0 if they take no time
    step: str | None = field(default=None, compare=False)
    delay: int = 0  # from the end of the operation before it
    links: tuple[Link, ...] = ()  # those that it closes
    later_limits: tuple[int, ...] = ()  # of several limits, all but `start_by`, the earliest

    @property
    def fixed_limits(self) -> tuple[int, ...]:
        """The times by which it should start, whatever the schedule. Each can be breached."""
        return () if self.start_by is None else (self.start_by, *self.later_limits)

    @property
    def has_date(self) -> bool:
        """Whether it can be late."""
        return self.due is not None or self.start_by is not None or bool(self.links)

    def duration_at(self, speed: Family | Qualification) -> int:
        """Its own processing time, or else what these figures give."""
        return self.processing_time or speed.processing_time + speed.time_per_wafer * self.wafers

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
    """Operations to place on machines. A lot's operations stand together, in their order."""

    families: Sequence[Family]
    machines: Sequence[Machine]
    operations: Sequence[Operation]
    objective: Objective
    units: Units
    features: Features
    horizon: int | None = None
    initial_setup: bool = False
    setup_times: SetupTable = field(default_factory=dict)
    reticles: Sequence[Reticle] = ()
    reticle_transfer_time: int = 0
    min_makespan: int = 0
    """Work outside this problem lasts until then, so lapses count until at least then."""
    queue_time_margin: int = 0
    """To guide a solve: the overrun counts from this long before each limit."""

    def __post_init__(self) -> None:
        # Here, so that no maker of a problem can forget it.
        if self.previous or self.queue_time_margin or any(map(_later_limits, self.operations)):
            object.__setattr__(self, "features", self.features | ROUTES)

    @cached_property
    def previous(self) -> dict[int, int]:
        """For each operation that is not its lot's first, the one before it."""
        pairs = enumerate(pairwise(map(attrgetter("lot"), self.operations)))
        return {index + 1: index for index, (lot, next_lot) in pairs if lot == next_lot}

    @cached_property
    def lots(self) -> list[range]:
        """The operations of each lot."""
        firsts = [index for index in range(len(self.operations)) if index not in self.previous]
        return [range(*ends) for ends in pairwise([*firsts, len(self.operations)])]

    @cached_property
    def links(self) -> list[tuple[int, int, int]]:
        """The opening operation, the closing one and the limit of each."""
        return [
            (index - steps_back, index, limit)
            for index in self.previous
            for steps_back, limit in self.operations[index].links
        ]

    @cached_property
    def operations_of(self) -> list[list[int]]:
        """For each family, its operations."""
        members: list[list[int]] = [[] for _ in self.families]
        for index, operation in enumerate(self.operations):
            members[operation.family].append(index)
        return members

    @cached_property
    def qualified_machines(self) -> list[list[int]]:
        """For each family, the machines that list it, lapsed or not."""
        machines: list[list[int]] = [[] for _ in self.families]
        for index, machine in enumerate(self.machines):
            for family in machine.qualifications:
                machines[family].append(index)
        return machines

    @cached_property
    def machine_numbers(self) -> dict[str, int]:
        """By id."""
        return {machine.id: index for index, machine in enumerate(self.machines)}

    def eligible_machines(self, operation: Operation) -> list[int]:
        """In order, the machines that list its family and that its dedication allows."""
        if (names := operation.machines) is None:
            return self.qualified_machines[operation.family]
        numbers, machines, family = self.machine_numbers, self.machines, operation.family
        named = [numbers[name] for name in names if name in numbers]
        return sorted([index for index in named if family in machines[index].qualifications])

    @cached_property
    def lapsing_families(self) -> set[int]:
        """Those that have a threshold."""
        return {index for index, family in enumerate(self.families) if family.can_lapse}

    def usable_reticles(self, operation: int) -> tuple[int, ...]:
        """Those of its copies that are not down."""
        return tuple(n for n in self.operations[operation].reticles if not self.reticles[n].down)

    def usual_duration(self, operation: int) -> int:
        """By its family's figures."""
        own = self.operations[operation]
        return own.duration_at(self.families[own.family])

    def duration(self, operation: int, machine: int) -> int:
        """By the machine's figures for its family, or else by the family's."""
        own = self.operations[operation]
        pair = self.machines[machine].qualifications.get(own.family)
        return own.duration_at(pair or self.families[own.family])

    def room(self, machine: int, family: int) -> int:
        """The most that a batch of the family may hold on a machine; 0 if it is not qualified."""
        own, limit = self.machines[machine], self.families[family].max_batch_size
        if family not in own.qualifications:
            return 0
        return own.capacity if limit is None else min(own.capacity, limit)

    def sequences(self, schedule: Schedule) -> list[list[Placement]]:
        """For each machine, its placements in order of start."""
        sequences: list[list[Placement]] = [[] for _ in self.machines]
        for placement in in_order_of_start(schedule):
            sequences[placement.machine].append(placement)
        return sequences

    def times_if_left_out(self, operation: Operation, makespan: int) -> tuple[int, int]:
        """For its lateness, an operation that is left out is taken to start when the plan ends."""
        start = max(makespan if self.horizon is None else self.horizon, operation.release)
        return start, start + operation.duration_at(self.families[operation.family])

    def is_within(self, features: Features, metrics: Collection[str]) -> bool:
        """Whether a model with these features and metrics can express the problem."""
        return self.features <= features and self.objective.metrics.issubset(metrics)

    def largest_totals(self, count: int, time: int) -> Totals:
        """What no schedule exceeds, if nothing is counted more often and nothing ends later."""
        operations = self.operations
        omitted, overrun = sum(own.omission_cost for own in operations), 0
        if self.objective.counts("queue_time_overrun"):
            last = max(time, self.horizon or 0)
            last += self.queue_time_margin
            overrun = len(self.links) * last + sum(
                max(max(last, own.release) - limit, 0)
                for own in operations
                for limit in own.fixed_limits
            )
        if dues := [own.due for own in operations if own.due is not None]:
            ends = (self.times_if_left_out(own, time)[1] for own in operations)
            time = max(time, *ends) - min(0, *dues)
        return largest_totals(count, time, [own.weight for own in operations], omitted, overrun)
