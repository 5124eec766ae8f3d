"""Earliest starts (heads): how soon the furnaces can take a lot, given its size."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cache

from fabsched.model.problem import Problem


class Heads:
    """The furnaces that some lots may use, each free from its entry in `free_at`.

    Downtime and minimum batches are ignored, so no start is too late.
    """

    def __init__(
        self, problem: Problem, machines: Sequence[int], limit: int | None, free_at: Sequence[int]
    ) -> None:
        """`limit` is the lots' `max_batch_size`."""
        self._problem = problem
        self.rooms = {machine: problem.machines[machine].capacity for machine in machines}
        if limit is not None:
            self.rooms = {machine: min(room, limit) for machine, room in self.rooms.items()}
        self.most_room = 0
        # Each room that is larger than all that are free sooner, and when it is free.
        self._first_free: list[tuple[int, int]] = []
        for machine in sorted(self.rooms, key=free_at.__getitem__):
            if self.rooms[machine] > self.most_room:
                self.most_room = self.rooms[machine]
                self._first_free.append((self.most_room, free_at[machine]))

    def fits(self, lot: int) -> bool:
        """Whether some furnace has room for the lot."""
        return self._problem.operations[lot].size <= self.most_room

    def earliest_start(self, lot: int) -> int:
        """Of a lot that fits."""
        record = self._problem.operations[lot]
        _, free_at = self._first_free[bisect_left(self._first_free, (record.size,))]
        return max(free_at, record.release)

    def can_run(self, lot: int) -> bool:
        """Whether the lot fits, and can end by the horizon."""
        horizon, duration = self._problem.horizon, self._problem.usual_duration(lot)
        return self.fits(lot) and (
            horizon is None or self.earliest_start(lot) + duration <= horizon
        )


def heads_by_lot(problem: Problem) -> Callable[[int], Heads]:
    """Before anything has run. Lots with the same furnaces and the same limit share their heads."""
    available_at = [furnace.available_at for furnace in problem.machines]
    heads_on = cache(lambda machines, limit: Heads(problem, machines, limit, available_at))
    needs = [(own.family, own.machines) for own in problem.operations]
    known = {
        need: heads_on(
            tuple(problem.eligible_machines(own)), problem.families[own.family].max_batch_size
        )
        for need, own in dict(zip(needs, problem.operations, strict=True)).items()
    }
    return [known[need] for need in needs].__getitem__


def placeable_lots(problem: Problem, heads: Callable[[int], Heads]) -> list[list[int]]:
    """By family, the lots that could run: each alone, and together up to a minimum batch."""
    placeable = []
    for family, members in zip(problem.families, problem.operations_of, strict=True):
        lots = [lot for lot in members if heads(lot).can_run(lot)]
        most_room = max((heads(lot).most_room for lot in lots), default=0)
        fills = (
            min(most_room, sum(problem.operations[n].size for n in lots)) >= family.min_batch_size
        )
        may_run_short = any(problem.operations[lot].short_batch_from is not None for lot in lots)
        placeable.append(lots if fills or may_run_short else [])
    return placeable
