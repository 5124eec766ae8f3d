"""Dispatch rules: a free machine takes the best lot that it could start without waiting."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from fabsched.simulation.draws import Arrival, lots_a_run
from fabsched.simulation.floor import Floor, Turn


class Choice(NamedTuple):
    machine: str
    lots: list[Arrival]
    turn: Turn


Rule = Callable[[Floor, Choice], timedelta]


def first_come(floor: Floor, choice: Choice) -> timedelta:
    return choice.lots[0].ready_at - floor.now


def shortest_time(floor: Floor, choice: Choice) -> timedelta:
    """Setup and qual-run count, and a batch's time is shared among its lots."""
    usual = floor.usual_time(choice.machine, choice.lots[0].family)
    return (choice.turn.preparation + usual) / len(choice.lots)


def earliest_threshold(floor: Floor, choice: Choice) -> timedelta:
    """A qualification that is lost already is in no hurry."""
    expiry = floor.qualification(choice.machine, choice.lots[0].family, floor.now).expires_at
    return timedelta.max if expiry is None or choice.turn.has_qual_run else expiry - floor.now


class Dispatcher:
    plan_changes = 0

    def __init__(self, floor: Floor, rule: Rule) -> None:
        self.floor, self.rule = floor, rule

    def act(self) -> datetime:
        """Start what can start, and say when to look again."""
        while choices := list(self._choices()):
            self.floor.begin(*min(choices, key=self._rank))
        return self.floor.now + timedelta(minutes=1)

    def _rank(self, choice: Choice) -> tuple[bool, timedelta, datetime, timedelta]:
        """A qual-run for a family that can run elsewhere is for a machine with nothing else."""
        first = choice.lots[0]
        can_wait = choice.turn.has_qual_run and self._has_valid_machine(first.family)
        return can_wait, self.rule(self.floor, choice), first.ready_at, choice.turn.preparation

    def _choices(self) -> Iterator[Choice]:
        floor, queues = self.floor, defaultdict(list)
        if not (idle := floor.idle_machines()):
            return
        for arrival in floor.waiting.values():
            queues[arrival.family].append(arrival)
        for machine in idle:
            for family in floor.workshop.defined_pairs[machine]:
                if queues[family] and (choice := self._choice(machine, queues[family])):
                    yield choice

    def _choice(self, machine: str, queue: list[Arrival]) -> Choice | None:
        floor, first = self.floor, queue[0]
        if (turn := floor.turn(machine, first.family, floor.now)) is None:
            return None
        is_new = floor.now - first.ready_at < turn.preparation
        if turn.has_qual_run and is_new and self._has_valid_machine(first.family):
            return None  # A qualified machine may well be free before a qual-run would end.
        batch = queue[: lots_a_run(floor.workshop, machine, first.family)]
        lots = [arrival for arrival in batch if arrival.ready_at <= turn.start]
        return Choice(machine, lots, turn) if lots else None

    def _has_valid_machine(self, family: str) -> bool:
        floor = self.floor
        return any(
            family in pairs
            and not floor.tools[machine].is_down
            and floor.qualification(machine, family, floor.now).valid
            for machine, pairs in floor.workshop.defined_pairs.items()
        )
