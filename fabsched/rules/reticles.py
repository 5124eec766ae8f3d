"""An operation holds one copy of its reticle, from its qual-run or start until its end."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from fabsched.model.placements import Fault
from fabsched.model.problem import Problem, Reticle
from fabsched.schema.result import Transfer


class Move(NamedTuple):
    """A reticle's change of place."""

    reticle: int
    source: str | None  # None: the stocker
    target: str
    earliest: int
    needed_by: int


class ReticleTracker:
    """A reticle stays where it was last used, and takes the transfer time to get elsewhere."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._used: dict[int, Reticle] = {}
        self.moves: list[Move] = []

    def ready_at(self, reticle: int, machine: int) -> int:
        """From when the machine could hold it."""
        transfer = self._problem.reticle_transfer_time * self._is_elsewhere(reticle, machine)
        return self._state(reticle).available_at + transfer

    def first_ready(self, copies: tuple[int, ...], machine: int, needed_by: int = 0) -> int | None:
        """The copy that is there first, or in time without a move; None if all are down."""
        return min(
            (copy for copy in copies if not self._problem.reticles[copy].down),
            key=lambda n: (
                max(self.ready_at(n, machine), needed_by),
                self._is_elsewhere(n, machine),
            ),
            default=None,
        )

    def choose(
        self, operation: int, machine: int, begin: int, named: int | None
    ) -> tuple[int | None, Fault | None]:
        """The copy that an operation holds from `begin` on, and what is wrong with that."""
        problem, copies = self._problem, self._problem.operations[operation].reticles
        if named is not None and named not in copies:
            return None, ("wrong_reticle", f"cannot use reticle {problem.reticles[named].id}")
        if not copies:
            return None, None
        reticle = self.first_ready(copies, machine, begin) if named is None else named
        reticle = copies[0] if reticle is None else reticle
        name, time = problem.reticles[reticle].id, problem.units.time.amount
        if problem.reticles[reticle].down:
            return reticle, ("reticle_down", f"needs reticle {name}, which is down")
        if begin < (ready := self.ready_at(reticle, machine)):
            late = f"at {time(begin)}, but it is not there until {time(ready)}"
            return reticle, ("reticle_not_ready", f"needs reticle {name} {late}")
        return reticle, None

    def hold(self, reticle: int, machine: int, begin: int, end: int) -> None:
        """Note a use."""
        state, place = self._state(reticle), self._problem.machines[machine].id
        if state.machine != place:
            self.moves.append(Move(reticle, state.machine, place, state.available_at, begin))
        self._used[reticle] = Reticle(state.id, place, end, state.down)

    def set_free_at(self, reticle: int, time: int) -> None:
        """Say that its last use really ends at another time."""
        self._used[reticle] = replace(self._state(reticle), available_at=time)

    def as_they_stand(self) -> Iterator[Reticle]:
        """Every reticle, in the problem's order."""
        return map(self._state, range(len(self._problem.reticles)))

    def transfers(self) -> list[Transfer]:
        """For the result: the moves, in the order in which they are needed."""
        time = self._problem.units.time.amount
        return [
            Transfer(
                reticle=self._problem.reticles[move.reticle].id,
                source=move.source,
                to=move.target,
                earliest=time(move.earliest),
                needed_by=time(move.needed_by),
            )
            for move in sorted(self.moves, key=lambda move: move.needed_by)
        ]

    def _state(self, reticle: int) -> Reticle:
        return self._used.get(reticle) or self._problem.reticles[reticle]

    def _is_elsewhere(self, reticle: int, machine: int) -> bool:
        return self._state(reticle).machine != self._problem.machines[machine].id
