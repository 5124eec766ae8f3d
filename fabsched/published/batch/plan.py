"""The solution that variable neighbourhood search changes: a row of batches for each furnace."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fabsched.model.placements import Placement, Schedule
from fabsched.model.problem import Problem
from fabsched.published.batch.start import furnaces_for
from fabsched.rules.batches import batches_of

OMISSION_PENALTY = 2**128  # above any weighted completion time


class UntimedBatch(NamedTuple):
    """A batch that has no furnace or time yet."""

    lots: Sequence[int]
    family: int
    size: int
    release: int
    duration: int
    weight: int


Row = list[UntimedBatch]
Change = dict[int, Row]  # the new rows of one or two furnaces


class BatchRows:
    """Batches start as early as they can; one that would pass the horizon is left out."""

    def __init__(self, problem: Problem, rows: Sequence[Row]) -> None:
        self.problem, self.rows = problem, list(rows)
        self._costs = [self._cost_of(machine, row) for machine, row in enumerate(rows)]

    @classmethod
    def of(cls, problem: Problem, schedule: Schedule) -> "BatchRows":
        """Lots that the schedule omits queue at the end of a row, where moves can reach them."""
        rows: list[Row] = [[] for _ in problem.machines]
        for batch in batches_of(problem, schedule):
            rows[batch.machine].append(load_of(problem, batch.load))
        for lot in sorted(
            set(range(len(problem.operations))) - {placed.operation for placed in schedule}
        ):
            if furnaces := furnaces_for(problem, lot):
                min((rows[m] for m in furnaces), key=len).append(load_of(problem, [lot]))
        return cls(problem, rows)

    @property
    def cost(self) -> int:
        """The weighted completion time, with a penalty for lots left out."""
        return sum(self._costs)

    def places(self) -> list[tuple[int, int]]:
        """The furnace and position of every batch."""
        return [(m, position) for m, row in enumerate(self.rows) for position in range(len(row))]

    def fits(self, load: UntimedBatch, machine: int) -> bool:
        """Whether the furnace has room for the batch."""
        return load.size <= self.problem.room(machine, load.family)

    def gain(self, change: Change) -> int:
        """How much a change would lower the cost."""
        return sum(self._costs[m] - self._cost_of(m, row) for m, row in change.items())

    def apply(self, change: Change) -> None:
        """Make a change."""
        for machine, row in change.items():
            self.rows[machine], self._costs[machine] = row, self._cost_of(machine, row)

    def schedule(self) -> Schedule:
        """The batches that end by the horizon."""
        return [
            Placement(lot, machine, end - load.duration)
            for machine, row in enumerate(self.rows)
            for load, end in self._ends(machine, row)
            if end is not None
            for lot in load.lots
        ]

    def _cost_of(self, machine: int, row: Row) -> int:
        cost = 0
        for load, end in self._ends(machine, row):
            if end is None:
                omitted = sum(self.problem.operations[lot].omission_cost for lot in load.lots)
                cost += OMISSION_PENALTY * omitted
            else:
                cost += load.weight * end
        return cost

    def _ends(self, machine: int, row: Row) -> Iterator[tuple[UntimedBatch, int | None]]:
        free_at, horizon = self.problem.machines[machine].available_at, self.problem.horizon
        for load in row:
            end = (free_at if free_at > load.release else load.release) + load.duration
            if horizon is not None and end > horizon:
                yield load, None
            else:
                free_at = end
                yield load, end


def load_of(problem: Problem, lots: Sequence[int]) -> UntimedBatch:
    """The batch of these lots."""
    members = [problem.operations[lot] for lot in lots]
    return UntimedBatch(
        lots,
        family=members[0].family,
        size=sum(lot.size for lot in members),
        release=max(lot.release for lot in members),
        duration=max(map(problem.usual_duration, lots)),
        weight=sum(lot.weight for lot in members),
    )
