"""Where a workshop's reticles are and when they are free, from the definition and from events."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from fabsched.schema.reading import Document
from fabsched.schema.result import Number
from fabsched.workshops.clock import NEVER, after, follows, span, tick
from fabsched.workshops.floor.timing import trait_of
from fabsched.workshops.state import State
from fabsched.workshops.state.reticle_facts import Start, latest
from fabsched.workshops.state.visit import Visit
from fabsched.workshops.workshop import ReticleBaseline, Workshop

_NO_BASELINE = ReticleBaseline()


class Place(NamedTuple):
    """Where a reticle is, and since when if an event said so."""

    machine: str | None
    since: datetime | None


class Reticles:
    """A workshop's reticles in the state at an instant."""

    def __init__(self, workshop: Workshop, state: State, at: datetime) -> None:
        self._workshop, self._state, self._at = workshop, state, at
        self._family_starts = _family_starts(workshop, state)
        self._running_starts: dict[str, list[Start]] = {}
        for visit in state.running.values():
            if visit.start and len(copies := own_copies(workshop, visit)) == 1:
                self._running_starts.setdefault(copies.pop(), []).append(visit.start)
        baselines = workshop.reticle_baselines.items()
        self._former_copies = {b.last_start: name for name, b in baselines if b.last_start}

    def place_of(self, name: str) -> Place:
        """The later of its last move and its last use decides. With neither, the definition."""
        facts, start = self._state.facts_of_reticle(name), self._last_start(name)
        if start and (facts.moved_at is None or facts.moved_at <= start.at):
            machine, since = start.machine, start.at
            return Place(machine if machine in self._workshop.machines else None, since)
        if facts.moved_at:
            is_known = facts.moved_to in self._workshop.machines
            return Place(facts.moved_to if is_known else None, facts.moved_at)
        return Place(self._workshop.reticles[name].machine, None)

    def settled_starts(self) -> int:
        """How many of the baselines' starts are past: all that places depend on the clock for."""
        return sum(start.at <= self._at for start in self._former_copies)

    def held_by(self, visit: Visit) -> str | None:
        """The reticle that a running lot holds: one of its copies that is on its machine.

        None if it needs none, if it cannot be told which it took, or if that has moved on.
        """
        if (start := visit.start) is None:
            return None
        own = own_copies(self._workshop, visit)
        copies = own or self._workshop.copies_of(visit.family)
        if not own and start in self._former_copies:
            copies = {self._former_copies[start]}
        places = {name: self.place_of(name) for name in copies if name in self._workshop.reticles}
        there = [name for name, place in places.items() if place.machine == start.machine]
        # A copy that was away at the start, or came later, is less likely to be the one.
        ranked = [
            (self._was_away(name, start.at), follows(places[name].since, start.at), name)
            for name in there
        ]
        return min(ranked)[-1] if ranked else None

    def is_up(self, name: str) -> bool:
        """Whether it is neither down nor away until later."""
        return not (self._is_down(name) or self._away_for(name, self._at))

    def documents(self, time_left: Mapping[str, Number]) -> list[Document]:
        """As an instance lists them, given how long each running lot still takes."""
        held_for: dict[str, Number] = {}
        for lot, visit in self._state.running.items():
            if name := self.held_by(visit):
                held_for[name] = max(held_for.get(name, 0), time_left[lot])
        return [
            {
                "id": name,
                "machine": self.place_of(name).machine,
                "available_at": max(held_for.get(name, 0), self._away_for(name, self._at)),
                "down": self._is_down(name),
                **({} if reticle.metadata is None else {"metadata": reticle.metadata}),
            }
            for name, reticle in self._workshop.reticles.items()
        ]

    def entry(self, name: str) -> Document:
        """As the state lists it."""
        entry: Document = {"reticle": name, "machine": self.place_of(name).machine, "state": "down"}
        if self._is_down(name):
            return entry
        until = self._state.facts_of_reticle(name).down_until or self._at
        back_at = max(until, self._first_free_at(name) or self._at)
        return entry | ({"until": back_at} if back_at > self._at else {"state": "up"})

    def seen_free_at(self, name: str) -> datetime | None:
        """When it last came back or was taken by a lot."""
        start, up_at = self._last_start(name), self._state.facts_of_reticle(name).up_at
        return max(filter(None, (start.at if start else None, up_at)), default=None)

    def _last_start(self, name: str) -> Start | None:
        workshop, settled = self._workshop, self._baseline(name).last_start
        by_families = (
            start
            for family in workshop.sole_users.get(name, ())
            if (start := self._family_starts.get(family)) and _only_copy(workshop, family, start)
        )
        return latest(
            self._state.facts_of_reticle(name).last_start,
            settled if settled and settled.at <= self._at else None,
            *self._running_starts.get(name, ()),
            *by_families,
        )

    def _is_down(self, name: str) -> bool:
        facts, baseline = self._state.facts_of_reticle(name), self._baseline(name)
        if facts.is_down and facts.down_until is None:
            return True
        return self._workshop.reticles[name].down and not follows(facts.up_at, baseline.down_after)

    def _was_away(self, name: str, at: datetime) -> bool:
        came_back_later = follows(self._state.facts_of_reticle(name).up_at, at)
        return self._is_down(name) or came_back_later or self._away_for(name, at) > 0

    def _away_for(self, name: str, at: datetime) -> Number:
        """How long until it is back, if that is known."""
        if self._is_down(name):
            return 0
        ends = self._state.facts_of_reticle(name).down_until, self._first_free_at(name)
        return max((span(at, end, self._workshop.time_unit) for end in ends if end), default=0)

    def _first_free_at(self, name: str) -> datetime | None:
        """The definition's `available_at`, while it applies."""
        if not self._workshop.reticles[name].available_at:
            return None
        is_lifted = follows(self.seen_free_at(name), self._baseline(name).busy_after)
        return None if is_lifted else _defined_free_at(self._workshop, name)

    def _baseline(self, name: str) -> ReticleBaseline:
        return self._workshop.reticle_baselines.get(name, _NO_BASELINE)


def own_copies(workshop: Workshop, visit: Visit) -> set[str]:
    """The reticles that its events or its step name. If there are none, its family's apply."""
    return visit.own_copies or set(trait_of(workshop, visit, "reticles") or ())


def note_reticle_changes(old: Workshop, new: Workshop, state: State) -> None:
    """Keep the places that events gave, and let a changed `down` or `available_at` win."""
    baselines = {
        name: baseline.model_copy()
        for name, baseline in old.reticle_baselines.items()
        if name in new.reticles
    }
    new.copies_changed_after = dict(old.copies_changed_after)
    running = {visit.start for visit in state.running.values()}
    for family, start in _family_starts(old, state).items():
        if old.copies_of(family) == new.copies_of(family):
            continue
        used = _only_copy(old, family, start)
        if not old.copies_of(family) and start in running:  # It has held its reticle all along.
            used = _only_copy(new, family, start)
        if used in new.reticles:
            baseline = baselines.setdefault(used, ReticleBaseline())
            baseline.last_start = latest(baseline.last_start, start)
        new.copies_changed_after[family] = start.at
    so_far = Reticles(old, state, NEVER)
    for name, reticle in new.reticles.items():
        before = old.reticles.get(name)
        if reticle.down and not (before and before.down):
            up_at = state.facts_of_reticle(name).up_at
            baselines.setdefault(name, ReticleBaseline()).down_after = up_at
        if reticle.available_at and not (before and _has_same_available_at(old, new, name)):
            baselines.setdefault(name, ReticleBaseline()).busy_after = so_far.seen_free_at(name)
    new.reticle_baselines = baselines


def _family_starts(workshop: Workshop, state: State) -> dict[str, Start]:
    """Each family's last start by a lot that named no reticle, running or not."""
    starts = dict(state.family_starts)
    for visit in state.running.values():
        if visit.family and (start := visit.start) and not own_copies(workshop, visit):
            starts[visit.family] = max(start, starts.get(visit.family, start))
    return starts


def _only_copy(workshop: Workshop, family: str, start: Start) -> str | None:
    """The reticle that a start must have moved, unless it came before the family had it."""
    copies, since = workshop.copies_of(family), workshop.copies_changed_after.get(family)
    return copies.pop() if len(copies) == 1 and follows(start.at, since) else None


def _has_same_available_at(old: Workshop, new: Workshop, name: str) -> bool:
    """To within a tick, since two origins may round one instant differently."""
    return abs(_defined_free_at(old, name) - _defined_free_at(new, name)) <= tick(new.time_unit)


def _defined_free_at(workshop: Workshop, name: str) -> datetime:
    origin = workshop.definition_origin
    return after(origin, workshop.reticles[name].available_at, workshop.time_unit) or NEVER
