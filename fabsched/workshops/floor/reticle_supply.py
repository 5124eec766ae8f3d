"""Which copy of a reticle a lot could take at an instant."""

from collections.abc import Callable, Container
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from fabsched.workshops.clock import follows
from fabsched.workshops.floor.backlog import Backlog
from fabsched.workshops.floor.dispatch_lists import ObstacleDetail
from fabsched.workshops.floor.reticles import Place, Reticles
from fabsched.workshops.state.visit import Visit


class Copy(NamedTuple):
    """A reticle, and the machine that it is on."""

    name: str
    place: str | None


class ReticlePlaces(NamedTuple):
    """Where each reticle is, and which one each running lot is known to hold."""

    places: dict[str, Place]
    held: dict[str, str | None]


class ReticleSupply:
    """The reticles that are up, and the machines whose running lots hold them."""

    def __init__(self, backlog: Backlog, at: datetime, known: dict[int, ReticlePlaces]) -> None:
        """`known` keeps the places from one instant to the next, as they are slow to find."""
        self._backlog, self._workshop = backlog, backlog.workshop
        self._at, self._known = at, known
        self._copies: dict[str, Copy | None] = {}

    @cached_property
    def _reticles(self) -> Reticles:
        return Reticles(self._workshop, self._backlog.state, self._at)

    @cached_property
    def _found(self) -> ReticlePlaces:
        reticles, running = self._reticles, self._backlog.state.running
        if (period := reticles.settled_starts()) not in self._known:
            self._known[period] = ReticlePlaces(
                {name: reticles.place_of(name) for name in self._workshop.reticles},
                {lot: reticles.held_by(visit) for lot, visit in running.items()},
            )
        return self._known[period]

    def choose(
        self, visit: Visit, machine: str, planned: str | None, is_taken: Callable[[str], bool]
    ) -> tuple[Copy | None, ObstacleDetail | None]:
        """The planned copy if it is free, or else one that is nearest; or why there is none."""
        if not (names := self._workshop.copies_for(visit)):
            return None, None
        if not (up := [copy for name in names if (copy := self._if_up(name))]):
            return None, "reticle_down"
        free = [
            copy
            for copy in up
            if not is_taken(copy.name) and self._holders.get(copy.name, machine) == machine
        ]
        if not free:
            return None, "reticle_in_use"
        return min(free, key=lambda c: (c.name != planned, c.place != machine, c.name)), None

    def _if_up(self, name: str) -> Copy | None:
        if name not in self._copies:
            is_up = name in self._workshop.reticles and self._reticles.is_up(name)
            self._copies[name] = Copy(name, self._found.places[name].machine) if is_up else None
        return self._copies[name]

    @cached_property
    def _holders(self) -> dict[str, str | None]:
        """A lot holds its copy until it is reported finished, however overdue it is."""
        holders, untold = {}, []
        for lot, visit in self._backlog.state.running.items():
            if name := self._found.held[lot]:
                holders[name] = visit.machine
            elif visit.machine in self._workshop.machines:
                untold.append((lot, visit))
        for lot, visit in untold:
            if name := self._presumed_copy(lot, visit, holders):
                holders[name] = visit.machine
        return holders

    def _presumed_copy(self, lot: str, visit: Visit, held: Container[str]) -> str | None:
        """A start that named none of several copies took one all the same, unless it has moved."""
        possible = [
            name
            for name in self._workshop.copies_for(visit)
            if name not in held and self._if_up(name)
            if not follows(self._found.places[name].since, visit.started_at)
        ]
        planned = self._backlog.planned_copies.get(lot)
        return planned if planned in possible else min(possible, default=None)
