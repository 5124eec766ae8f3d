"""The CP model in which each lot supplies qualification (Malapert and Nattaf, section 4)."""

from itertools import pairwise

from ortools.sat.python.cp_model import IntervalVar

from fabsched.published.serial.interval_model import IntervalModel
from fabsched.published.serial.time_threshold_data import Pair
from fabsched.published.serial.time_threshold_model import solve_model
from fabsched.run.run import Run


def cp_qualification_resource(run: Run) -> None:
    """The method `cp-qualification-resource`."""
    solve_model(run, QualificationResource)


class QualificationResource(IntervalModel):
    """A qualification is a resource that must not run out while it is needed."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        machines = len(run.problem.machines)
        self.model.add_cumulative(self.stays, [1] * len(self.stays), machines)  # (19)
        for lots, pairs in zip(self.data.lots, self.data.usable, strict=True):
            if lots:
                self._order(lots, pairs)
        for pair in self.data.pairs:
            if pair.threshold is not None:
                self._add_resource(pair, pair.threshold)

    def _order(self, lots: list[int], pairs: list[Pair]) -> None:
        starts = [self.start[lot] for lot in lots]
        if (threshold := pairs[0].threshold) is not None:
            for earlier, later in pairwise(starts):
                self.model.add(later <= earlier + threshold)  # (29)
        shortest = min(pair.duration for pair in pairs)
        for earlier, later in zip(starts, starts[len(pairs) :], strict=False):
            self.model.add(earlier + shortest <= later)  # (30)

    def _add_resource(self, pair: Pair, threshold: int) -> None:
        """A cumulative has no minimum in CP-SAT, so this one counts the supplies that are off.

        While the qualification is needed, at least one must be on: (24), (27).
        """
        model, last = self.model, self.data.horizon + pair.duration
        kept, needed_until = model.new_bool_var(""), model.new_int_var(0, last, "")
        self.losses.append(1 - kept)
        model.add(needed_until >= self.makespan + pair.duration).only_enforce_if(kept)  # (26)
        first_ends = threshold - pair.idle_time + pair.duration
        loads: list[IntervalVar] = [
            model.new_interval_var(0, needed_until, needed_until, ""),
            model.new_fixed_size_interval_var(first_ends, last, ""),
        ]
        for lot, present in self.present[pair].items():
            self.run.check_time()
            begins = model.new_int_var(0, last, "")
            model.add(begins == self.start[lot] + pair.duration).only_enforce_if(present)  # (23)
            model.add(begins == last).only_enforce_if(~present)  # (22)
            model.add(needed_until >= begins).only_enforce_if(present)
            loads.append(model.new_interval_var(0, begins, begins, ""))
            loads.append(model.new_fixed_size_interval_var(begins + threshold, last, ""))
        model.add_cumulative(loads, [1] * len(loads), len(self.present[pair]) + 1)
