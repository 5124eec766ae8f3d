"""A schedule's operations, faults and metrics, once a builder has placed all of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from fabsched.core.metrics import METRICS, Totals
from fabsched.core.objective import Score
from fabsched.core.problem import Lot, Placement, Problem

Wait = Literal["release", "machine", "downtime", "reticle", "batch", "qualification"]


class Operation(NamedTuple):
    """A lot's stay on a machine."""

    lot: int
    machine: int
    start: int
    end: int
    waited_for: Wait
    """The reason that it starts no sooner."""
    setup_time: int | None = None
    qual_run_time: int | None = None
    batch: int | None = None
    reticle: int | None = None

    @property
    def placement(self) -> Placement:
        """The part that a method decides."""
        return Placement(self.lot, self.machine, self.start, self.reticle)

    @property
    def preparation(self) -> int:
        """The time for which it needs its machine before its start."""
        return (self.setup_time or 0) + (self.qual_run_time or 0)


class BrokenRule(NamedTuple):
    """`detail` is worded to follow the lot's name."""

    lot: int
    code: str
    detail: str


@dataclass(frozen=True)
class Outcome:
    """The operations of a schedule, machine by machine, with its faults and its totals."""

    problem: Problem
    operations: Sequence[Operation]
    broken_rules: Sequence[BrokenRule]
    makespan: int
    disqualifications: int = 0
    reticle_moves: int = 0

    @cached_property
    def left_out(self) -> list[Lot]:
        """The lots that have no operation."""
        scheduled = {operation.lot for operation in self.operations}
        return [lot for index, lot in enumerate(self.problem.lots) if index not in scheduled]

    @cached_property
    def times_of_dated_lots(self) -> list[tuple[Lot, int, int]]:
        """The start and the end of each lot that has a date, left out or not."""
        problem = self.problem
        timed = ((problem.lots[o.lot], o.start, o.end) for o in self.operations)
        dated = [(lot, start, end) for lot, start, end in timed if lot.has_date]
        left_out = (lot for lot in self.left_out if lot.has_date)
        return dated + [(lot, *problem.times_if_left_out(lot, self.makespan)) for lot in left_out]

    @cached_property
    def totals(self) -> Totals:
        """The value of every metric."""
        return Totals._make(metric.total(self) for metric in METRICS.values())

    @property
    def score(self) -> Score:
        """The value of each level of the objective."""
        return self.problem.objective.score(self.totals)
