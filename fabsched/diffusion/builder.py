"""The rules of diffusion. Every schedule is checked here, and every total comes from here."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from fabsched.core.builder import Builder, Load
from fabsched.core.features import AVAILABILITY
from fabsched.core.outcome import Operation, Outcome, Wait
from fabsched.core.problem import Placement, Schedule, in_order_of_start
from fabsched.diffusion.problem import DiffusionProblem


class Batch(NamedTuple):
    """The lots that start together on a furnace. They end together too."""

    machine: int
    start: int
    end: int
    lots: list[int]


def batches_of(problem: DiffusionProblem, schedule: Schedule) -> Iterator[Batch]:
    """Furnace by furnace, in order of start."""
    loads = DiffusionBuilder.loads_of(schedule)
    for lots, first in sorted(loads, key=lambda load: load[1].machine):
        end = first.start + max(map(problem.duration, lots))
        yield Batch(first.machine, first.start, end, list(lots))


class DiffusionBuilder(Builder[DiffusionProblem]):
    """A batch holds lots of one family, and takes its furnace for as long as its longest lot."""

    @staticmethod
    def loads_of(schedule: Schedule) -> Iterator[tuple[Load, Placement]]:
        """The lots that start together on a furnace are one load."""
        batches = defaultdict(list)
        for placement in in_order_of_start(schedule):
            batches[placement.machine, placement.start].append(placement)
        return (([placement.lot for placement in batch], batch[0]) for batch in batches.values())

    def earliest_start(
        self, load: Load, machine: int, not_before: int = 0, reticle: int | None = None
    ) -> int | None:
        """When the batch could start if it came next on the furnace; None if it could not."""
        allowed_from = self.minimum_met_from(load)
        if allowed_from is None:
            return None
        return self.start_at_any_size(load, machine, max(not_before, allowed_from))

    def start_at_any_size(self, load: Load, machine: int, not_before: int = 0) -> int | None:
        """The same for lots that others may join, so that the minimum does not matter yet."""
        lots, furnace = [self.problem.lots[lot] for lot in load], self.problem.machines[machine]
        if self._misfit(load, machine) or not all(lot.may_use(furnace) for lot in lots):
            return None
        ready = max(self.free_at[machine], not_before, *(lot.release for lot in lots))
        duration = self.duration(load, machine)
        start = furnace.calendar.earliest_fit(ready, duration)
        return start if self._ends_in_time(start + duration) else None

    def minimum_met_from(self, load: Load) -> int | None:
        """From when the batch meets its minimum or may run under it; None if never."""
        lots = [self.problem.lots[lot] for lot in load]
        if sum(lot.size for lot in lots) >= self.problem.families[lots[0].family].min_batch_size:
            return 0
        times = (lot.short_batch_from for lot in lots if lot.short_batch_from is not None)
        return min(times, default=None)

    def place(self, load: Load, machine: int, start: int, reticle: int | None = None) -> None:
        """Start the batch, and note any rule that this breaks."""
        end = start + self.duration(load, machine)
        for code, detail in self._faults(load, machine, start):
            for lot in load:
                self._break(lot, code, detail)
        for lot in load:
            operation = Operation(lot, machine, start, end, self._wait(lot, machine, start))
            self._check_common_rules(operation)
            self.operations[machine].append(operation)
        self.free_at[machine] = max(self.free_at[machine], end)

    def duration(self, load: Load, machine: int) -> int:
        """That of the longest lot."""
        return max(map(self.problem.duration, load))

    def full_load(self, lot: int, machine: int) -> int:
        """As many as the furnace and the family have room for."""
        own = self.problem.lots[lot]
        return self.problem.room(machine, own.family) // own.size

    def outcome(self) -> Outcome:
        """Batches are numbered furnace by furnace."""
        outcome = super().outcome()
        numbers: dict[tuple[int, int], int] = defaultdict(count(1).__next__)
        numbered = [o._replace(batch=numbers[o.machine, o.start]) for o in outcome.operations]
        return replace(outcome, operations=numbered)

    def remaining_problem(self) -> DiffusionProblem:
        """The lots that are not placed, in their order, on the furnaces as they now stand."""
        furnaces = zip(self.problem.machines, self.free_at, strict=True)
        return replace(
            self.problem,
            machines=[replace(f, calendar=f.calendar.from_time(time)) for f, time in furnaces],
            lots=self._unplaced_lots(),
            features=self.problem.features | AVAILABILITY,
            min_makespan=self.makespan,
        )

    def _misfit(self, load: Load, machine: int) -> tuple[str, str] | None:
        """Why the furnace cannot run these lots together, in words that follow "the batch"."""
        problem, size = self.problem, self.problem.size_unit.amount
        family, *others = sorted({problem.lots[lot].family for lot in load})
        name, room = problem.families[family].id, problem.room(machine, family)
        if others:
            return "mixed_families", f"mixes {name} with {problem.families[others[0]].id}"
        if not room:
            return self._lacks(machine, family)
        if (held := sum(problem.lots[lot].size for lot in load)) > room:
            fills_furnace = room == problem.machines[machine].capacity
            limit = "the capacity" if fills_furnace else f"the max_batch_size of {name}"
            return "over_capacity", f"holds {size(held)}, but {limit} is {size(room)}"
        return None

    def _faults(self, load: Load, machine: int, start: int) -> Iterator[tuple[str, str]]:
        """What is wrong with a batch, in words that follow the name of any of its lots."""
        time, furnace = self.problem.units.time.amount, self.problem.machines[machine].id
        if misfit := self._misfit(load, machine):
            code, fault = misfit
            is_about_furnace = code in ("not_qualified", "machine_down")
            batch = "" if is_about_furnace else f"in the batch at {time(start)} "
            yield code, f"is {batch}on {furnace}, which {fault}"
        elif (allowed_from := self.minimum_met_from(load)) is None or max(start, 0) < allowed_from:
            lots, size = [self.problem.lots[lot] for lot in load], self.problem.size_unit.amount
            held = sum(lot.size for lot in lots)
            least = self.problem.families[lots[0].family].min_batch_size
            fault = f"holds {size(held)}, but the min_batch_size is {size(least)}"
            yield "under_min_batch", f"is in the batch at {time(start)} on {furnace}, which {fault}"
        if start < (free_at := self.free_at[machine]):
            detail = f"starts at {time(start)}, before {furnace} is free at {time(free_at)}"
            yield "machine_not_ready", detail

    def _wait(self, lot: int, machine: int, start: int) -> Wait:
        if start <= self.problem.lots[lot].release:
            return "release"
        if start <= self.free_at[machine]:
            return "machine"
        calendar = self.problem.machines[machine].calendar
        return "downtime" if start == calendar.up_since(start) else "batch"
