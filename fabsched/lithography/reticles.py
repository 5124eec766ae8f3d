"""Where each reticle is, and from when it is free, as lots use it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from fabsched.lithography.problem import LithographyProblem, Reticle


class Move(NamedTuple):
    """A reticle's change of place."""

    reticle: int
    source: str | None  # None: the stocker
    target: str
    earliest: int
    needed_by: int


class ReticleTracker:
    """A reticle stays where it was last used, and takes the transfer time to get elsewhere."""

    def __init__(self, problem: LithographyProblem) -> None:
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

    def _state(self, reticle: int) -> Reticle:
        return self._used.get(reticle) or self._problem.reticles[reticle]

    def _is_elsewhere(self, reticle: int, machine: int) -> bool:
        return self._state(reticle).machine != self._problem.machines[machine].id
