"""MIP-TI of Ham, Fowler and Cakici, (2.1) to (2.11): batches of one family choose a time slot.

There is a batch for each lot. It is empty, or holds that lot and any later ones of its family.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ortools.sat.python.cp_model import IntVar, LinearExprT

from fabsched.exact.cpsat import total
from fabsched.model.placements import Placement, Schedule
from fabsched.published.batch.programme import Programme
from fabsched.published.batch.start import furnaces_for, solve_model
from fabsched.rules.batches import Batch
from fabsched.run.run import Run


def solve(run: Run) -> None:
    """The method `time-indexed-mip`."""
    solve_model(run, TimeIndexedProgramme)


class BatchVariables(NamedTuple):
    """The variables of one possible batch, with the paper's letters."""

    starts: dict[tuple[int, int], IntVar]  # X, by furnace and time
    holds: dict[int, IntVar]  # Y, by lot
    end: IntVar  # Z


class TimeIndexedProgramme(Programme):
    """No two batches share a time slot of a furnace."""

    def add_batches(self, run: Run) -> None:
        self._candidates: list[BatchVariables] = []
        occupants = defaultdict(list)
        for first in range(len(self.problem.operations)):
            self._candidates.append(self._new_candidate(run, first))
            duration = self.problem.usual_duration(first)
            for (machine, time), starts in self._candidates[first].starts.items():
                for slot in range(time, time + duration):
                    occupants[machine, slot].append(starts)
        for rivals in occupants.values():
            run.check_time()
            self.model.add_at_most_one(rivals)  # (2.6)

    def batch_decisions(self, batches: list[Batch]) -> Iterator[tuple[IntVar, int]]:
        by_first_lot = {min(batch.load): batch for batch in batches}
        for first, candidate in enumerate(self._candidates):
            machine, start, end, lots = by_first_lot.get(first, Batch(-1, 0, 0, []))
            yield candidate.end, end
            yield from ((holds, int(lot in lots)) for lot, holds in candidate.holds.items())
            yield from ((x, int(slot == (machine, start))) for slot, x in candidate.starts.items())

    def schedule(self, value: Callable[[LinearExprT], int]) -> Schedule:
        placements = []
        for first, candidate in enumerate(self._candidates):
            if lots := [lot for lot, holds in candidate.holds.items() if value(holds)]:
                start = value(candidate.end) - self.problem.usual_duration(first)
                slots = candidate.starts.items()
                machine = next(m for (m, time), x in slots if time == start and value(x))
                placements += [Placement(lot, machine, start) for lot in lots]
        return placements

    def _new_candidate(self, run: Run, first: int) -> BatchVariables:
        problem, model = self.problem, self.model
        family, duration, end = (
            problem.operations[first].family,
            problem.usual_duration(first),
            self.new_time(),
        )
        holds = {
            lot: self.new_seat(lot, end) for lot in problem.operations_of[family] if lot >= first
        }
        starts: dict[tuple[int, int], IntVar] = {}
        used = {}
        for machine in furnaces_for(problem, first):
            run.check_time()
            earliest = max(
                problem.operations[first].release, problem.machines[machine].available_at
            )
            times = range(earliest, self.horizon - duration + 1)
            starts |= {(machine, time): model.new_bool_var("") for time in times}
            used[machine] = model.new_bool_var("")
            model.add(used[machine] == total(starts[machine, time] for time in times))
        load = total(problem.operations[lot].size * seat for lot, seat in holds.items())
        model.add(load <= total(problem.room(m, family) * used[m] for m in used))  # (2.4)
        model.add(total(used.values()) == holds[first])  # (2.5)
        model.add(end == total((time + duration) * x for (_, time), x in starts.items()))  # (2.7)
        for lot, seat in holds.items():
            model.add(end >= (problem.operations[lot].release + duration) * seat)  # (2.8)
        return BatchVariables(starts, holds, end)
