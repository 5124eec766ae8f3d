"""MIP-PA of Ham, Fowler and Cakici, (1.1) to (1.12): lots go to numbered batches of furnaces."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from ortools.sat.python.cp_model import IntVar, LinearExprT

from fabsched.exact.cpsat import total
from fabsched.model.placements import Placement, Schedule
from fabsched.published.batch.programme import Programme
from fabsched.published.batch.start import solve_model
from fabsched.rules.batches import Batch
from fabsched.run.run import Run


def solve(run: Run) -> None:
    """The method `positional-mip`."""
    solve_model(run, PositionalProgramme)


class Position(NamedTuple):
    """The variables of one numbered batch, with the paper's letters."""

    start: IntVar  # S
    duration: IntVar  # P
    end: IntVar  # C
    holds: dict[int, IntVar]  # X, by lot
    runs: dict[int, IntVar]  # Q, by family


class PositionalProgramme(Programme):
    """Each furnace has as many positions as it could have lots."""

    def add_batches(self, run: Run) -> None:
        self._positions: list[list[Position]] = []
        for machine in range(len(self.problem.machines)):
            lots = [
                index
                for index, lot in enumerate(self.problem.operations)
                if lot.size <= self.problem.room(machine, lot.family)
            ]
            positions = []
            for _ in lots:
                run.check_time()
                positions.append(self._new_position(machine, lots))
            for earlier, later in pairwise(positions):
                self.model.add(later.start >= earlier.end)  # (1.6)
            self._positions.append(positions)

    def batch_decisions(self, batches: list[Batch]) -> Iterator[tuple[IntVar, int]]:
        for machine, positions in enumerate(self._positions):
            own = [batch for batch in batches if batch.machine == machine]
            last = own[-1].end if own else 0
            own += [Batch(machine, last, last, [])] * (len(positions) - len(own))
            for position, (_, start, end, lots) in zip(positions, own, strict=True):
                yield from ((position.start, start), (position.duration, end - start))
                yield position.end, end
                families = {self.problem.operations[lot].family for lot in lots}
                yield from ((holds, int(lot in lots)) for lot, holds in position.holds.items())
                yield from ((runs, int(f in families)) for f, runs in position.runs.items())

    def schedule(self, value: Callable[[LinearExprT], int]) -> Schedule:
        return [
            Placement(lot, machine, value(position.start))
            for machine, positions in enumerate(self._positions)
            for position in positions
            for lot, holds in position.holds.items()
            if value(holds)
        ]

    def _new_position(self, machine: int, lots: list[int]) -> Position:
        problem, model = self.problem, self.model
        start, duration, end = self.new_time(), self.new_time(), self.new_time()
        holds = {lot: self.new_seat(lot, end) for lot in lots}
        runs = {
            f: model.new_bool_var("") for f in sorted({problem.operations[n].family for n in lots})
        }
        available_at = problem.machines[machine].available_at
        for index, seat in holds.items():
            lot = problem.operations[index]
            model.add(duration >= problem.usual_duration(index) * seat)  # (1.4)
            model.add(start >= max(lot.release, available_at) * seat)  # (1.5)
            model.add(runs[lot.family] >= seat)  # (1.8)
        load = total(problem.operations[lot].size * seat for lot, seat in holds.items())
        model.add(load <= total(problem.room(machine, f) * runs[f] for f in runs))  # (1.3)
        model.add(end == start + duration)  # (1.7)
        model.add(total(runs.values()) <= 1)  # (1.9)
        return Position(start, duration, end, holds, runs)
