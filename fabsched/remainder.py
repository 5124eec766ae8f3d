"""The problem that a committed part of a schedule leaves, and the way back to the whole."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Generic

from fabsched.kind import Kind, ProblemT
from fabsched.objective import Score
from fabsched.problem import Placement, Schedule


class Part(Generic[ProblemT]):
    """Some of a problem's lots and machines, as a problem of their own.

    Work outside the part lasts until `end`, which the makespan and the lapses up to it must see.
    """

    def __init__(
        self,
        kind: Kind[ProblemT],
        problem: ProblemT,
        lots: Sequence[int],
        machines: Sequence[int],
        end: int,
    ) -> None:
        """`problem` holds just the `lots` and `machines`, which are positions in the whole."""
        self.problem = kind.with_pacer(problem, end) if end else problem
        self._lots, self._machines = lots, machines
        is_paced = len(self.problem.lots) > len(lots)
        self._pacer = [Placement(len(lots), len(machines), end - 1)] if is_paced else []

    @classmethod
    def cut(
        cls,
        kind: Kind[ProblemT],
        whole: ProblemT,
        lots: Sequence[int],
        machines: Sequence[int],
        end: int,
    ) -> "Part[ProblemT]":
        problem = replace(
            whole,
            lots=[whole.lots[lot] for lot in lots],
            machines=[whole.machines[machine] for machine in machines],
        )
        return cls(kind, problem, lots, machines, end)

    def inward(self, schedule: Schedule, paced: bool = True) -> Schedule:
        """What a schedule of the whole says about this part's lots, and the pacer if asked."""
        lots = {lot: index for index, lot in enumerate(self._lots)}
        machines = {machine: index for index, machine in enumerate(self._machines)}
        own = [
            Placement(lots[p.lot], machines[p.machine], p.start) for p in schedule if p.lot in lots
        ]
        return own + self._pacer if paced else own

    def outward(self, schedule: Schedule) -> Schedule:
        return [
            Placement(self._lots[lot], self._machines[machine], start)
            for lot, machine, start in schedule
            if lot < len(self._lots)
        ]


class Remainder(Part[ProblemT]):
    """Every lot that is not committed. Its scores differ from the whole's by a constant."""

    def __init__(self, kind: Kind[ProblemT], whole: ProblemT, committed: Schedule) -> None:
        self.committed, self._kind = committed, kind
        figures = kind.replay(whole, committed).figures
        self._committed_score = whole.objective.score(figures)
        gone = {placement.lot for placement in committed}
        lots = [lot for lot in range(len(whole.lots)) if lot not in gone]
        machines = range(len(whole.machines))
        super().__init__(kind, kind.advance(whole, committed), lots, machines, figures.makespan)

    def joined(self, schedule: Schedule) -> Schedule:
        return [*self.committed, *self.outward(schedule)]

    def in_whole(self, score: Score) -> Score:
        return tuple(level + offset for level, offset in zip(score, self._offsets, strict=True))

    @cached_property
    def _offsets(self) -> list[int]:
        idle = self.problem.objective.score(self._kind.replay(self.problem, self._pacer).figures)
        return [whole - own for whole, own in zip(self._committed_score, idle, strict=True)]
