"""Earliest starts (heads): how soon the furnaces can take a lot, given its size."""

from bisect import bisect_left
from collections.abc import Sequence

from fabsched.diffusion.problem import DiffusionProblem


class Heads:
    """A family's furnaces, each free from its entry in `free_at`."""

    def __init__(self, problem: DiffusionProblem, family: int, free_at: Sequence[int]) -> None:
        self._problem = problem
        self.rooms = {m: room for m in range(len(free_at)) if (room := problem.room(m, family))}
        self.most_room = 0
        self._ever_roomier: list[tuple[int, int]] = []  # room, and when it is free
        for machine in sorted(self.rooms, key=free_at.__getitem__):
            if self.rooms[machine] > self.most_room:
                self.most_room = self.rooms[machine]
                self._ever_roomier.append((self.most_room, free_at[machine]))

    def fits(self, lot: int) -> bool:
        """Whether some furnace has room for the lot."""
        return self._problem.lots[lot].size <= self.most_room

    def earliest_start(self, lot: int) -> int:
        """Of a lot that fits."""
        record = self._problem.lots[lot]
        _, free_at = self._ever_roomier[bisect_left(self._ever_roomier, (record.size,))]
        return max(free_at, record.release)

    def earliest_end(self, lot: int) -> int:
        """Of a lot that fits."""
        return self.earliest_start(lot) + self._problem.duration(lot)

    def can_run(self, lot: int) -> bool:
        """Whether the lot fits, and can end by the horizon."""
        horizon = self._problem.horizon
        return self.fits(lot) and (horizon is None or self.earliest_end(lot) <= horizon)
