"""Parallel machines with setups, as both CP models of Malapert and Nattaf have them (3.2.1)."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import combinations, pairwise

from ortools.sat.python.cp_model import IntervalVar, IntVar, LinearExprT

from fabsched.exact.cpsat import total
from fabsched.model.placements import Placement, Schedule
from fabsched.published.serial.time_threshold_data import Pair
from fabsched.published.serial.time_threshold_model import ThresholdModel
from fabsched.run.run import Run


class IntervalModel(ThresholdModel):
    """Each lot is an optional interval on each machine that could run it."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.start: dict[int, IntVar] = {}
        self.present: dict[Pair, dict[int, IntVar]] = {pair: {} for pair in self.data.pairs}
        """For each pair, whether each lot of its family runs there, in order of start."""
        self.stays: list[IntervalVar] = []
        self._precedes: dict[tuple[int, int], IntVar] = {}
        for lots, pairs in zip(self.data.lots, self.data.usable, strict=True):
            for lot in lots:
                self._add_lot(lot, pairs)
            for earlier, later in pairwise(lots):
                self.model.add(self.start[earlier] <= self.start[later])  # (14), (28)
        for pairs in self.data.on_machine:
            self._add_machine(pairs)

    def decisions(self, schedule: Schedule) -> Iterator[tuple[IntVar, int]]:
        by_family = defaultdict(list)
        for placement in sorted(schedule, key=lambda placement: placement.start):
            by_family[self.run.problem.operations[placement.operation].family].append(placement)
        for family, placements in by_family.items():
            for lot, placement in zip(self.data.lots[family], placements, strict=True):
                yield self.start[lot], placement.start
                for pair in self.data.usable[family]:
                    yield self.present[pair][lot], int(pair.machine == placement.machine)

    def schedule(self, value: Callable[[LinearExprT], int]) -> Schedule:
        return [
            Placement(lot, pair.machine, value(self.start[lot]))
            for pair, lots in self.present.items()
            for lot, present in lots.items()
            if value(present)
        ]

    def _add_lot(self, lot: int, pairs: list[Pair]) -> None:
        self.run.check_time()
        model, durations = self.model, [pair.duration for pair in pairs]
        start = self.start[lot] = model.new_int_var(0, self.data.horizon, "")
        end = model.new_int_var(0, self.data.horizon, "")
        duration = model.new_int_var(min(durations), max(durations), "")
        self.stays.append(model.new_interval_var(start, duration, end, ""))
        for pair in pairs:
            present = self.present[pair][lot] = model.new_bool_var("")
            model.add(start >= pair.earliest).only_enforce_if(present)
        model.add_exactly_one(self.present[pair][lot] for pair in pairs)  # (12)
        model.add(duration == total(pair.duration * self.present[pair][lot] for pair in pairs))
        model.add(end <= self.makespan)  # (15), (20)
        self.ends.append(end)

    def _add_machine(self, pairs: list[Pair]) -> None:
        """(13). CP-SAT's no-overlap has no setups, so lots of two families get an order."""
        self.model.add_no_overlap(
            self.model.new_optional_fixed_size_interval_var(self.start[lot], pair.duration, on, "")
            for pair in pairs
            for lot, on in self.present[pair].items()
        )
        for first, second in combinations(sorted(pairs), 2):
            if first.setup or second.setup:
                for lot in self.present[first]:
                    self.run.check_time()
                    for other in self.present[second]:
                        self._separate(first, lot, second, other)

    def _separate(self, first: Pair, lot: int, second: Pair, other: int) -> None:
        if (lot, other) not in self._precedes:
            self._precedes[lot, other] = self.model.new_bool_var("")
        precedes, lead = self._precedes[lot, other], self.start[other] - self.start[lot]
        both = self.present[first][lot], self.present[second][other]
        self.model.add(lead >= first.duration + second.setup).only_enforce_if([precedes, *both])
        self.model.add(-lead >= second.duration + first.setup).only_enforce_if([~precedes, *both])
