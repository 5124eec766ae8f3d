"""Dispatch rules: a free machine takes the best load that it could start without waiting."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import timedelta
from itertools import starmap
from math import inf

from fabsched.rules.batches import duration_of
from fabsched.simulation.draws import ticks
from fabsched.simulation.floor import NextLoad, SimulatedFloor

Rule = Callable[[SimulatedFloor, NextLoad], float]  # the lowest value goes first


def first_come(floor: SimulatedFloor, choice: NextLoad) -> float:
    """First in, first out."""
    return floor.ready_at(choice.load[0])


def shortest_time(floor: SimulatedFloor, choice: NextLoad) -> float:
    """Setup and qual-run count, and a batch's time is shared among its lots."""
    duration = duration_of(floor.problem, choice.load, choice.machine)
    return (choice.preparation + duration) / len(choice.load)


def earliest_threshold(floor: SimulatedFloor, choice: NextLoad) -> float:
    """A qualification that is lost already is in no hurry."""
    expiry = floor.builder.clocks[choice.machine].expires(
        floor.problem.operations[choice.load[0]].family
    )
    return inf if expiry is None or choice.has_qual_run else expiry


class Dispatcher:
    """Runs the floor by one rule."""

    plan_changes = 0

    def __init__(self, floor: SimulatedFloor, rule: Rule) -> None:
        self.floor, self.rule = floor, rule
        floor.is_reporting = False

    def act(self) -> int:
        """Start what can start, and say when to look again."""
        while choices := list(self._choices()):
            self._begin(min(choices, key=self._rank))
        if not (self.floor.waiting and self.floor.idle_machines()):
            return self.floor.end  # Only an event can change that.
        return self._next_look()

    def _next_look(self) -> int:
        return self.floor.now + ticks(self.floor.workshop, timedelta(minutes=1))

    def _begin(self, choice: NextLoad) -> None:
        self.floor.begin(choice)

    def _in_order(self, queue: Iterable[int]) -> list[int]:
        """Those of a family's lots that the rule would take. They come in order of arrival."""
        return list(queue)

    def _rank(self, choice: NextLoad) -> tuple[bool, float, float, int]:
        rule, arrival = self.rule(self.floor, choice), first_come(self.floor, choice)
        return self._has_needless_qual_run(choice), rule, arrival, choice.preparation

    def _choices(self) -> Iterator[NextLoad]:
        return filter(None, starmap(self._choice, self._queues()))

    def _queues(self) -> Iterator[tuple[int, list[int]]]:
        """For each idle machine, the lots of each family that it could take."""
        floor, queues = self.floor, defaultdict(list)
        if not (idle := floor.idle_machines()):
            return
        for lot in floor.waiting.values():
            queues[floor.problem.operations[lot].family].append(lot)
        for machine in idle:
            own = floor.problem.machines[machine]
            for family in own.qualifications:
                usable = [n for n in queues[family] if floor.problem.operations[n].may_use(own)]
                if queue := usable and self._in_order(usable):
                    yield machine, queue

    def _choice(self, machine: int, queue: list[int]) -> NextLoad | None:
        floor, load = self.floor, self._load(machine, queue)
        choice = floor.next_load(load, machine) if load else None
        if choice is None or choice.begins_at > floor.now:
            return None
        is_new = floor.now - first_come(floor, choice) < self._wait_before_needless_qual_run(choice)
        return None if is_new and self._has_needless_qual_run(choice) else choice

    def _load(self, machine: int, queue: list[int]) -> list[int]:
        """The first lot, and in a furnace the ready ones that fit with it."""
        problem, load = self.floor.problem, list[int]()
        if not problem.machines[machine].runs_batches:
            return queue[:1]
        room = problem.room(machine, problem.operations[queue[0]].family)
        for index in queue:
            lot = problem.operations[index]
            if lot.size <= room and (not load or self.floor.ready_at(index) <= self.floor.now):
                load.append(index)
                room -= lot.size
        return load

    def _wait_before_needless_qual_run(self, choice: NextLoad) -> int:
        """A qualified machine may well be free before a qual-run for a new lot would end."""
        return choice.preparation

    def _has_needless_qual_run(self, choice: NextLoad) -> bool:
        """Whether it requalifies for a lot that another machine can run."""
        floor, lot = self.floor, self.floor.problem.operations[choice.load[0]]
        return choice.has_qual_run and any(
            not floor.tools[index].is_down
            and lot.may_use(machine)
            and lot.family in machine.qualifications
            and floor.builder.clocks[index].is_valid(lot.family, floor.now)
            and not machine.calendar.downtime_within(floor.now, floor.now + 1)
            for index, machine in enumerate(floor.problem.machines)
        )
