"""The time-indexed programme of Obeid et al. as Malapert and Nattaf mend it (section 3.1).

Numbers in brackets are those of the later paper's constraints.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise, permutations

from ortools.sat.python.cp_model import IntVar, LinearExpr, LinearExprT

from fabsched.exact.cpsat import mip, total
from fabsched.model.placements import Placement, Schedule
from fabsched.published.serial.time_threshold_data import Pair
from fabsched.published.serial.time_threshold_model import ThresholdModel, solve_model
from fabsched.run.run import Run


def time_indexed_ilp(run: Run) -> None:
    """The method `time-indexed-ilp`."""
    solve_model(run, TimeIndexed)


class TimeIndexed(ThresholdModel):
    """One variable for each family, machine and period in which a lot could start."""

    parameters = mip.PARAMETERS

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.starts: dict[Pair, dict[int, IntVar]] = {pair: {} for pair in self.data.pairs}
        self.unfinished = [self.model.new_bool_var("") for _ in range(self.data.horizon)]
        for now, later in pairwise(self.unfinished):
            self.model.add(now >= later)
        self.model.add(self.makespan == total(self.unfinished))
        for lots, pairs in zip(self.data.lots, self.data.usable, strict=True):
            if lots:
                starts = [start for pair in pairs for start in self._add_starts(pair)]
                self.model.add(total(starts) == len(lots))  # (2)
        for pairs in self.data.on_machine:
            for first, second in permutations([pair for pair in pairs if self.starts[pair]], 2):
                self._separate(first, second)
        for pair in self.data.pairs:
            if pair.threshold is not None:
                self._add_threshold(pair, pair.threshold)

    def decisions(self, schedule: Schedule) -> Iterator[tuple[IntVar, int]]:
        lots = self.run.problem.operations
        taken = {(p.machine, lots[p.operation].family, p.start) for p in schedule}
        for pair, starts in self.starts.items():
            for time, start in starts.items():
                yield start, int((pair.machine, pair.family, time) in taken)

    def schedule(self, value: Callable[[LinearExprT], int]) -> Schedule:
        lots = [iter(lots) for lots in self.data.lots]
        return [
            Placement(next(lots[pair.family]), pair.machine, time)
            for pair, starts in self.starts.items()
            for time, start in starts.items()
            if value(start)
        ]

    def _add_starts(self, pair: Pair) -> list[IntVar]:
        for time in range(pair.earliest, self.data.horizon - pair.duration + 1):
            self.run.check_time()
            start = self.starts[pair][time] = self.model.new_bool_var("")
            self.ends.append((time + pair.duration) * start)  # (3)
            self.model.add(self._started(pair, time, pair.duration) <= 1)  # (5)
            self.model.add(start <= self.unfinished[time + pair.duration - 1])
        return list(self.starts[pair].values())

    def _separate(self, first: Pair, second: Pair) -> None:
        most = len(self.data.lots[first.family])
        for time, start in self.starts[second].items():
            self.run.check_time()
            in_the_way = self._started(first, time, first.duration + second.setup)
            self.model.add(most * start + in_the_way <= most)  # (4)

    def _add_threshold(self, pair: Pair, threshold: int) -> None:
        model, loss = self.model, self.model.new_bool_var("")
        self.losses.append(loss)
        lapsed_before: LinearExprT = 0
        for time in range(threshold - pair.idle_time, self.data.horizon):
            self.run.check_time()
            lapsed = model.new_bool_var("")
            model.add(lapsed + self.starts[pair].get(time + 1, 0) <= 1)  # (5)
            model.add(lapsed + self._started(pair, time, threshold) >= 1)  # (6)
            model.add(lapsed >= lapsed_before)  # (7)
            model.add(lapsed + self.unfinished[time] - 1 <= loss)  # (8)
            lapsed_before = lapsed

    def _started(self, pair: Pair, until: int, periods: int) -> LinearExpr:
        """The lots that start in so many periods, the last of which is `until`."""
        starts, times = self.starts[pair], range(max(0, until - periods + 1), until + 1)
        return total(starts[time] for time in times if time in starts)
