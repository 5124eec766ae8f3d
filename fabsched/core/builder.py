"""The schedule builder: the one statement in plain Python of when a lot can start.

Checking, repairing, left-shifting, freezing, dispatch rules and the simulator all ask a builder.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Generic, Self

from fabsched.core.outcome import BrokenRule, Operation, Outcome
from fabsched.core.problem import Placement, ProblemT, Schedule
from fabsched.schema.result import QualificationState, Transfer

Load = Sequence[int]  # the lots that a machine runs at once: one on a scanner, a batch in a furnace


class Builder(ABC, Generic[ProblemT]):
    """All machines, as loads are placed on them in order of start (a serial generation scheme)."""

    def __init__(self, problem: ProblemT) -> None:
        self.problem = problem
        self.operations: list[list[Operation]] = [[] for _ in problem.machines]
        """By machine, in order of start."""
        self.free_at = [machine.available_at for machine in problem.machines]
        self.broken_rules: list[BrokenRule] = []
        self._placed: set[int] = set()

    @classmethod
    def replay(cls, problem: ProblemT, schedule: Schedule) -> Self:
        """A builder that has placed a whole schedule, valid or not."""
        builder = cls(problem)
        for load, placement in cls.loads_of(schedule):
            builder.place(load, placement.machine, placement.start, placement.reticle)
        return builder

    @staticmethod
    @abstractmethod
    def loads_of(schedule: Schedule) -> Iterable[tuple[Load, Placement]]:
        """A schedule's loads in order of start, each with the placement of its first lot."""

    @abstractmethod
    def earliest_start(
        self, load: Load, machine: int, not_before: int = 0, reticle: int | None = None
    ) -> int | None:
        """When a load could start if it came next on the machine; None if it could not."""

    @abstractmethod
    def place(self, load: Load, machine: int, start: int, reticle: int | None = None) -> None:
        """Start a load, and note any rule that this breaks."""

    @abstractmethod
    def duration(self, load: Load, machine: int) -> int:
        """The processing time of a load on a machine that can run it."""

    @abstractmethod
    def full_load(self, lot: int, machine: int) -> int:
        """How many lots like this one make a full load on a machine that lists their family."""

    @abstractmethod
    def remaining_problem(self) -> ProblemT:
        """The lots that are not placed, in their order, on the machines as they now stand."""

    def append(
        self, load: Load, machine: int, not_before: int = 0, reticle: int | None = None
    ) -> bool:
        """Place a load at its earliest start; false if it has none."""
        if (start := self.earliest_start(load, machine, not_before, reticle)) is not None:
            self.place(load, machine, start, reticle)
        return start is not None

    def preparation(self, load: Load, machine: int, start: int) -> tuple[int, bool]:
        """How long the next load needs the machine before its start, and if that has a qual-run."""
        return 0, False

    def is_qualified(self, machine: int, family: int, time: int) -> bool:
        """Whether the machine could start the family then with no qual-run."""
        return family in self.problem.machines[machine].qualifications

    def expires(self, machine: int, family: int) -> int | None:
        """The last time at which a qualification meets its time threshold, if it has one."""
        return None

    def set_free_at(self, machine: int, time: int) -> None:
        """Say that a machine is really free at another time than its last load's planned end."""
        self.free_at[machine] = time

    def outcome(self) -> Outcome:
        """The operations, broken rules and metrics of the loads placed so far."""
        operations = [operation for own in self.operations for operation in own]
        return Outcome(self.problem, operations, self.broken_rules, self.makespan)

    def qualification_states(self) -> Iterator[QualificationState]:
        """Each qualification that can lapse, as the placed loads leave it."""
        return iter(())

    def transfers(self) -> list[Transfer] | None:
        """The moves of reticles, if the problem has any reticles."""
        return None

    @property
    def makespan(self) -> int:
        """When the last lot ends."""
        ends = (operation.end for own in self.operations for operation in own)
        return max(max(ends, default=0), self.problem.min_makespan)

    @property
    def schedule(self) -> list[Placement]:
        """What has been placed, machine by machine."""
        return [operation.placement for own in self.operations for operation in own]

    def _unplaced_lots(self) -> list[Any]:
        return [lot for index, lot in enumerate(self.problem.lots) if index not in self._placed]

    def _ends_in_time(self, end: int) -> bool:
        return self.problem.horizon is None or end <= self.problem.horizon

    def _check_common_rules(self, operation: Operation) -> None:
        """The rules that are the same in every kind."""
        lot, time = operation.lot, self.problem.units.time.amount
        if lot in self._placed:
            self._break(lot, "duplicate_lot", "is scheduled more than once")
        self._placed.add(lot)
        if operation.start < (release := self.problem.lots[lot].release):
            detail = f"starts at {time(operation.start)}, before its release at {time(release)}"
            self._break(lot, "before_release", detail)
        if (horizon := self.problem.horizon) is not None and operation.end > horizon:
            detail = f"ends at {time(operation.end)}, after the horizon at {time(horizon)}"
            self._break(lot, "after_horizon", detail)
        machine = self.problem.machines[operation.machine]
        if not self.problem.lots[lot].may_use(machine):
            detail = f"is on {machine.id}, which is not one of its machines"
            self._break(lot, "machine_not_allowed", detail)
        begin = operation.start - operation.preparation
        if window := machine.calendar.downtime_within(begin, operation.end):
            span = f"from {time(window.start)} to {time(window.end)}"
            self._break(lot, "during_downtime", f"runs into the downtime of {machine.id} {span}")

    def _lacks(self, machine: int, family: int) -> tuple[str, str]:
        """Why a machine cannot run a family that it lacks, in words that follow its name."""
        if self.problem.machines[machine].families_if_up is not None:
            return "machine_down", "is down"
        return "not_qualified", f"is not qualified for {self.problem.families[family].id}"

    def _break(self, lot: int, code: str, detail: str) -> None:
        self.broken_rules.append(BrokenRule(lot, code, detail))
