"""The rules of lithography. Every schedule is checked here, and every total comes from here."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from fabsched.core.builder import Builder, Load
from fabsched.core.outcome import Operation, Outcome, Wait
from fabsched.core.problem import Placement, Schedule, in_order_of_start
from fabsched.lithography.features import MACHINE_STATE
from fabsched.lithography.problem import LithographyProblem, Machine
from fabsched.lithography.qualifications import QualificationClocks
from fabsched.schema.result import QualificationState


class Limits(NamedTuple):
    """What keeps an operation, with its setup and qual-run, from starting sooner."""

    earliest: int  # whatever the other lots do
    after: list[tuple[int, int]]  # another lot, and the least time from its start to this one's


class LithographyBuilder(Builder[LithographyProblem]):
    """A lot takes its machine for a setup, a qual-run and its own run, as one block."""

    def __init__(self, problem: LithographyProblem) -> None:
        super().__init__(problem)
        self.clocks = [QualificationClocks(problem, m) for m in range(len(problem.machines))]
        self.current_family = [machine.current_family for machine in problem.machines]

    @staticmethod
    def loads_of(schedule: Schedule) -> Iterator[tuple[Load, Placement]]:
        """Each lot is a load of its own."""
        return (([placement.lot], placement) for placement in in_order_of_start(schedule))

    def earliest_start(self, load: Load, machine: int, not_before: int = 0) -> int | None:
        """When the lot could start if it came next on the machine; None if it could not."""
        [lot], problem = load, self.problem
        family, release = problem.lots[lot].family, problem.lots[lot].release
        own = problem.machines[machine]
        if family not in own.qualifications or not problem.lots[lot].may_use(own):
            return None
        duration = problem.duration(lot, machine)
        start = self.next_start(machine, family, duration, max(release, not_before))
        return start if start is not None and self._ends_in_time(start + duration) else None

    def next_start(self, machine: int, family: int, duration: int, not_before: int) -> int | None:
        """For any run of a family that the machine lists; None if it has lapsed for good."""
        setup = self.problem.setup_time(machine, self.current_family[machine], family)
        start = self._fit(machine, setup, duration, not_before)
        if self.clocks[machine].is_valid(family, start):
            return start
        if (qual_run := self.problem.families[family].qual_run_time) is None:
            return None
        return self._fit(machine, setup + qual_run, duration, not_before)

    def place(self, load: Load, machine: int, start: int) -> None:
        """Start the lot, and note any rule that this breaks."""
        [lot], problem = load, self.problem
        family = problem.lots[lot].family
        if family not in problem.machines[machine].qualifications:
            self._break_on(lot, machine, *self._lacks(machine, family))
            return
        setup = problem.setup_time(machine, self.current_family[machine], family)
        qual_run = self._qual_run_time(lot, machine, start)
        ready, end = (
            self.free_at[machine] + setup + qual_run,
            start + problem.duration(lot, machine),
        )
        if start < ready:
            time = problem.units.time.amount
            fault = f"is not ready at {time(start)}: the earliest start is {time(ready)}"
            self._break_on(lot, machine, "machine_not_ready", fault)
        operation = Operation(
            lot, machine, start, end, self._wait(lot, machine, start, ready), setup, qual_run
        )
        self._check_common_rules(operation)
        self.operations[machine].append(operation)
        self.clocks[machine].renew(family, start)
        self.free_at[machine], self.current_family[machine] = end, family

    def duration(self, load: Load, machine: int) -> int:
        """The lot's own time, or else the machine's for its family."""
        return self.problem.duration(load[0], machine)

    def full_load(self, lot: int, machine: int) -> int:
        """A scanner runs one lot at a time."""
        return 1

    def preparation(self, load: Load, machine: int, start: int) -> tuple[int, bool]:
        """A setup, and a qual-run if the qualification is not valid at the start."""
        family = self.problem.lots[load[0]].family
        setup = self.problem.setup_time(machine, self.current_family[machine], family)
        if self.clocks[machine].is_valid(family, start):
            return setup, False
        return setup + (self.problem.families[family].qual_run_time or 0), True

    def is_qualified(self, machine: int, family: int, time: int) -> bool:
        """The machine lists the family, and the qualification has not lapsed."""
        is_listed = super().is_qualified(machine, family, time)
        return is_listed and self.clocks[machine].is_valid(family, time)

    def expires(self, machine: int, family: int) -> int | None:
        """None too if the qualification is withdrawn."""
        return self.clocks[machine].expires(family)

    def limits(self) -> Iterator[tuple[Operation, Limits]]:
        """Each operation with what holds it back, other than its release and its qualification."""
        for machine, operations in zip(self.problem.machines, self.operations, strict=True):
            for before, operation in zip([None, *operations], operations, strict=False):
                lead = operation.preparation
                after = [(before.lot, before.end - before.start + lead)] if before else []
                earliest = machine.calendar.up_since(operation.start - lead) + lead
                yield operation, Limits(earliest, after)

    def outcome(self) -> Outcome:
        """Lapses count until the makespan."""
        outcome = super().outcome()
        lapses = sum(clocks.disqualifications(outcome.makespan) for clocks in self.clocks)
        return replace(outcome, disqualifications=lapses)

    def remaining_problem(self) -> LithographyProblem:
        """The lots that are not placed, in their order, on the machines as they now stand."""
        return replace(
            self.problem,
            machines=[self._as_it_stands(machine) for machine in range(len(self.operations))],
            lots=self._unplaced_lots(),
            features=self.problem.features | MACHINE_STATE,
            min_makespan=self.makespan,
        )

    def qualification_states(self) -> Iterator[QualificationState]:
        """Each qualification at the makespan."""
        makespan, time = self.makespan, self.problem.units.time.amount
        for machine, clocks in zip(self.problem.machines, self.clocks, strict=True):
            for family in machine.qualifications:
                expires = clocks.expires(family)
                yield QualificationState(
                    machine=machine.id,
                    family=self.problem.families[family].id,
                    valid=clocks.is_valid(family, makespan),
                    expires=None if expires is None else time(expires),
                    lapses=[time(lapse) for lapse in clocks.lapses(family, makespan)],
                )

    def _fit(self, machine: int, preparation: int, duration: int, not_before: int) -> int:
        begin = max(self.free_at[machine], not_before - preparation)
        calendar = self.problem.machines[machine].calendar
        return calendar.earliest_fit(begin, preparation + duration) + preparation

    def _qual_run_time(self, lot: int, machine: int, start: int) -> int:
        """A qual-run is done only if the qualification is not valid."""
        if self.clocks[machine].is_valid(self.problem.lots[lot].family, start):
            return 0
        family = self.problem.families[self.problem.lots[lot].family]
        if family.qual_run_time is None:
            fault = f"has lost its qualification for {family.id}"
            self._break_on(lot, machine, "qualification_lapsed", fault)
        return family.qual_run_time or 0

    def _wait(self, lot: int, machine: int, start: int, ready: int) -> Wait:
        if start <= self.problem.lots[lot].release:
            return "release"
        if start <= ready:
            return "machine"
        return "downtime" if start == self.earliest_start([lot], machine) else "qualification"

    def _as_it_stands(self, index: int) -> Machine:
        machine = self.problem.machines[index]
        if not self.operations[index]:
            return machine
        return replace(
            machine,
            calendar=machine.calendar.from_time(self.free_at[index]),
            qualifications=dict(self.clocks[index].as_they_stand()),
            current_family=self.current_family[index],
        )

    def _break_on(self, lot: int, machine: int, code: str, fault: str) -> None:
        self._break(lot, code, f"is on {self.problem.machines[machine].id}, which {fault}")
