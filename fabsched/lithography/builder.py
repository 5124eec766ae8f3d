"""The rules of lithography. Every schedule is checked here, and every total comes from here."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from fabsched.core.builder import Builder, Load
from fabsched.core.outcome import Operation, Outcome, Wait
from fabsched.core.problem import Placement, Schedule, in_order_of_start
from fabsched.lithography.features import MACHINE_STATE, RETICLE_STATE
from fabsched.lithography.problem import LithographyProblem, Lot, Machine
from fabsched.lithography.qualifications import QualificationClocks
from fabsched.lithography.reticles import ReticleTracker
from fabsched.schema.result import QualificationState, Transfer

_STATES = TypeAdapter(list[QualificationState])  # There are thousands, and one call is quicker.


class Limits(NamedTuple):
    """What keeps an operation, with its setup and qual-run, from starting sooner."""

    earliest: int  # whatever the other lots do
    after: list[tuple[int, int]]  # another lot, and the least time from its start to this one's


class LithographyBuilder(Builder[LithographyProblem]):
    """A lot takes its machine for a setup, a qual-run and its own run, as one block."""

    def __init__(self, problem: LithographyProblem) -> None:
        super().__init__(problem)
        self.clocks = [QualificationClocks(problem, m) for m in range(len(problem.machines))]
        self.reticles = ReticleTracker(problem)
        self.current_family = [machine.current_family for machine in problem.machines]

    @staticmethod
    def loads_of(schedule: Schedule) -> Iterator[tuple[Load, Placement]]:
        """Each lot is a load of its own."""
        return (([placement.lot], placement) for placement in in_order_of_start(schedule))

    def earliest_start(
        self, load: Load, machine: int, not_before: int = 0, reticle: int | None = None
    ) -> int | None:
        """When the lot could start if it came next on the machine and on its reticle."""
        lot, own = self.problem.lots[load[0]], self.problem.machines[machine]
        if lot.family not in own.qualifications or not lot.may_use(own):
            return None
        duration = self.duration(load, machine)
        start = self.start_of(lot, machine, duration, not_before, reticle)
        return start if start is not None and self._ends_in_time(start + duration) else None

    def start_of(
        self, lot: Lot, machine: int, duration: int, not_before: int = 0, reticle: int | None = None
    ) -> int | None:
        """The same on a machine that the lot may use, whatever the horizon."""
        held_from = 0
        if lot.reticles:
            copies = lot.reticles if reticle is None else tuple({reticle} & {*lot.reticles})
            if (copy := self.reticles.first_ready(copies, machine)) is None:
                return None
            held_from = self.reticles.ready_at(copy, machine)
        return self.family_start(
            machine, lot.family, duration, max(lot.release, not_before), held_from
        )

    def family_start(
        self, machine: int, family: int, duration: int, not_before: int, held_from: int = 0
    ) -> int | None:
        """For any run of a family that the machine lists; None if it has lapsed for good."""
        setup = self.problem.setup_time(machine, self.current_family[machine], family)
        start = self._fit(machine, setup, duration, max(not_before, held_from))
        if self.clocks[machine].is_valid(family, start):
            return start
        if (qual_run := self.problem.families[family].qual_run_time) is None:
            return None
        return self._fit(machine, setup + qual_run, duration, max(not_before, held_from + qual_run))

    def place(self, load: Load, machine: int, start: int, reticle: int | None = None) -> None:
        """Start the lot, and note any rule that this breaks."""
        [lot], problem = load, self.problem
        family = problem.lots[lot].family
        if family not in problem.machines[machine].qualifications:
            self._break_on(lot, machine, *self._lacks(machine, family))
            return
        setup = problem.setup_time(machine, self.current_family[machine], family)
        qual_run = self._qual_run_time(lot, machine, start)
        end = start + self.duration(load, machine)
        if start < (ready := self.free_at[machine] + setup + qual_run):
            time = problem.units.time.amount
            fault = f"is not ready at {time(start)}: the earliest start is {time(ready)}"
            self._break_on(lot, machine, "machine_not_ready", fault)
        reticle = self._checked_reticle(lot, machine, start - qual_run, reticle)
        wait = self._wait(lot, machine, start, setup + qual_run, reticle)
        operation = Operation(lot, machine, start, end, wait, setup, qual_run, reticle=reticle)
        self._check_common_rules(operation)
        self.operations[machine].append(operation)
        self.clocks[machine].renew(family, start)
        self.free_at[machine], self.current_family[machine] = end, family
        if reticle is not None:
            self.reticles.hold(reticle, machine, start - qual_run, end)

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
        problem, unused = self.problem, ReticleTracker(self.problem)
        last_on_machine: dict[int, Operation] = {}
        last_on_reticle: dict[int, Operation] = {}
        for operation in sorted(chain(*self.operations), key=lambda operation: operation.start):
            machine, lead, after = operation.machine, operation.preparation, []
            earliest = problem.machines[machine].calendar.up_since(operation.start - lead) + lead
            if before := last_on_machine.get(machine):
                after.append((before.lot, before.end - before.start + lead))
            if (reticle := operation.reticle) is not None:
                lead = operation.qual_run_time or 0
                if before := last_on_reticle.get(reticle):
                    lead += problem.reticle_transfer_time * (before.machine != machine)
                    after.append((before.lot, before.end - before.start + lead))
                else:
                    earliest = max(earliest, unused.ready_at(reticle, machine) + lead)
                last_on_reticle[reticle] = operation
            last_on_machine[machine] = operation
            yield operation, Limits(earliest, after)

    def transfers(self) -> list[Transfer] | None:
        """In the order in which they are needed."""
        time, names = self.problem.units.time.amount, self.problem.reticle_ids
        if not names:
            return None
        return [
            Transfer(
                reticle=names[move.reticle],
                source=move.source,
                to=move.target,
                earliest=time(move.earliest),
                needed_by=time(move.needed_by),
            )
            for move in sorted(self.reticles.moves, key=lambda move: move.needed_by)
        ]

    def outcome(self) -> Outcome:
        """Lapses count until the makespan."""
        outcome = super().outcome()
        can_lapse = self.clocks if self.problem.lapsing_families else []
        lapses = sum(clocks.disqualifications(outcome.makespan) for clocks in can_lapse)
        return replace(outcome, disqualifications=lapses, reticle_moves=len(self.reticles.moves))

    def remaining_problem(self) -> LithographyProblem:
        """The lots that are not placed, in their order, on the machines as they now stand."""
        return replace(
            self.problem,
            machines=[self._as_it_stands(machine) for machine in range(len(self.operations))],
            lots=self._unplaced_lots(),
            reticles=list(self.reticles.as_they_stand()),
            features=self.problem.features
            | MACHINE_STATE
            | (RETICLE_STATE if self.problem.reticles else set()),
            min_makespan=self.makespan,
        )

    def qualification_states(self) -> Iterator[QualificationState]:
        """Each qualification at the makespan."""
        problem, makespan, time = self.problem, self.makespan, self.problem.units.time.amount
        states: list[dict[str, Any]] = []
        for machine, clocks in zip(problem.machines, self.clocks, strict=True):
            lasting: dict[str, Any] = {
                "machine": machine.id,
                "valid": True,
                "expires": None,
                "lapses": [],
            }
            for family, initial in machine.qualifications.items():
                states.append(state := lasting.copy())
                state["family"] = problem.families[family].id
                if initial.lapsed or family in problem.lapsing_families:
                    state["valid"] = clocks.is_valid(family, makespan)
                    state["lapses"] = list(map(time, clocks.lapses(family, makespan)))
                    if (expires := clocks.expires(family)) is not None:
                        state["expires"] = time(expires)
        return iter(_STATES.validate_python(states))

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

    def _checked_reticle(self, lot: int, machine: int, begin: int, named: int | None) -> int | None:
        """The reticle that the lot holds from `begin` on."""
        copies, problem = self.problem.lots[lot].reticles, self.problem
        if named is not None and named not in copies:
            self._break(lot, "wrong_reticle", f"cannot use reticle {problem.reticles[named].id}")
            return None
        if not copies:
            return None
        reticle = self.reticles.first_ready(copies, machine, begin) if named is None else named
        reticle = copies[0] if reticle is None else reticle
        name, time = problem.reticles[reticle].id, problem.units.time.amount
        if problem.reticles[reticle].down:
            self._break(lot, "reticle_down", f"needs reticle {name}, which is down")
        elif begin < (ready := self.reticles.ready_at(reticle, machine)):
            detail = (
                f"needs reticle {name} at {time(begin)}, but it is not there until {time(ready)}"
            )
            self._break(lot, "reticle_not_ready", detail)
        return reticle

    def _wait(self, lot: int, machine: int, start: int, lead: int, reticle: int | None) -> Wait:
        if start <= self.problem.lots[lot].release:
            return "release"
        if (begin := start - lead) <= self.free_at[machine]:
            return "machine"
        if start != self.earliest_start([lot], machine, reticle=reticle):
            return "qualification"
        calendar = self.problem.machines[machine].calendar
        return "downtime" if begin == calendar.up_since(begin) else "reticle"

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
