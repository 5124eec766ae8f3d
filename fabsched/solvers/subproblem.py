"""Parts of a problem as problems of their own, and the way back to the whole."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Generic

from fabsched.core.kind import Kind
from fabsched.core.objective import Score
from fabsched.core.problem import ProblemT, Schedule


class Subproblem(Generic[ProblemT]):
    """`problem` holds just the `lots` and `machines`, which are positions in the whole."""

    def __init__(self, problem: ProblemT, lots: Sequence[int], machines: Sequence[int]) -> None:
        self.problem, self._lots, self._machines = problem, lots, machines

    @staticmethod
    def cut(
        whole: ProblemT, lots: Sequence[int], machines: Sequence[int], min_makespan: int
    ) -> "Subproblem[ProblemT]":
        """Some lots and machines, while the work on the others lasts until `min_makespan`.

        The part has the reticles to itself, as they stand in the whole at first.
        """
        problem = replace(
            whole,
            lots=[whole.lots[lot] for lot in lots],
            machines=[whole.machines[machine] for machine in machines],
            min_makespan=min_makespan,
        )
        return Subproblem(problem, lots, machines)

    def inward(self, schedule: Schedule) -> Schedule:
        """What a schedule of the whole says about this part's lots."""
        lots = {lot: index for index, lot in enumerate(self._lots)}
        machines = {machine: index for index, machine in enumerate(self._machines)}
        return [
            p._replace(lot=lots[p.lot], machine=machines[p.machine])
            for p in schedule
            if p.lot in lots
        ]

    def inward_lots(self, lots: Collection[int]) -> list[int]:
        """This part's numbers for those of the whole's lots that it has."""
        return [index for index, lot in enumerate(self._lots) if lot in lots]

    def outward(self, schedule: Schedule) -> Schedule:
        """A schedule of this part, in the numbers of the whole."""
        return [
            p._replace(lot=self._lots[p.lot], machine=self._machines[p.machine]) for p in schedule
        ]


class Remainder(Subproblem[ProblemT]):
    """Every lot that is not committed. Its scores differ from the whole's by a constant."""

    def __init__(self, kind: Kind[ProblemT], whole: ProblemT, committed: Schedule) -> None:
        self._committed, self._kind = committed, kind
        self._builder = kind.builder.replay(whole, committed)
        gone = {placement.lot for placement in committed}
        lots = [lot for lot in range(len(whole.lots)) if lot not in gone]
        super().__init__(self._builder.remaining_problem(), lots, range(len(whole.machines)))

    def joined(self, schedule: Schedule) -> Schedule:
        """The committed lots, and a schedule of the others."""
        return [*self._committed, *self.outward(schedule)]

    def in_whole(self, score: Score) -> Score:
        """A score or a bound of the remainder, as one of the whole."""
        return tuple(level + offset for level, offset in zip(score, self._offsets, strict=True))

    @cached_property
    def _offsets(self) -> list[int]:
        whole, own = self._builder.outcome().score, self._kind.evaluate(self.problem, []).score
        return [level - own_level for level, own_level in zip(whole, own, strict=True)]
