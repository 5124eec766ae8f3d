"""What the capacity bound keeps of a problem: who can run what, from when, and at what cost."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from math import gcd
from typing import NamedTuple

import numpy as np

from fabsched.bounds.route_heads import RouteHeads
from fabsched.compiled.decorators import Array, records
from fabsched.model.metrics import Totals
from fabsched.model.problem import Operation
from fabsched.rules.setups import with_least_setups

PRICED_METRICS = "completion_time", "tardiness", "late_lots"

# Each `first` and `stop` is a range of rows in the next table.
LOT = records(count=np.int64, first=np.int64, stop=np.int64)
STEP = records(
    head=np.int64,
    earliest_end=np.int64,
    delay=np.int64,
    first=np.int64,
    stop=np.int64,
    first_term=np.int64,
    stop_term=np.int64,
    family=np.int64,
)
MODE = records(duration=np.int64, share=np.float64, first=np.int64, stop=np.int64)
PLACE = records(group=np.int64, start=np.int64)
TERM = records(after=np.int64, slope=np.float64, jump=np.float64)
WINDOW = records(start=np.int64, end=np.int64)


class Tables(NamedTuple):
    """A lot has steps, a step has modes, and a mode has the groups of machines that offer it."""

    lots: Array  # Those that are alike have one row.
    steps: Array
    modes: Array
    places: Array
    terms: Array  # A step that ends later than `after` costs `jump`, and `slope` for each tick.
    windows: Array  # of downtime
    first_window: Array  # by group, and one more


class Relaxation:
    """The plannable steps, on groups of machines that are alike. It calls `check_time` often."""

    def __init__(self, heads: RouteHeads, check_time: Callable[[], None]) -> None:
        self.problem, self._heads, self._check_time = heads.problem, heads, check_time
        operations = self.problem.operations
        self.least_setups = [own.setup_time for own in with_least_setups(self.problem).families]
        planned = [lot for lot in heads.planned if lot]
        kinds = [tuple(operations[lot.start : lot.stop]) for lot in planned]
        examples = dict(zip(kinds, planned, strict=True))
        self._lots = [(examples[kind], count) for kind, count in Counter(kinds).items()]
        self._sizes = defaultdict[int, list[int]](list)  # by family
        for own in operations:
            self._sizes[own.family].append(own.size)
        self._starts = self._starts_by_group()
        self.choices = sum(  # of a group, over all steps
            count * len(self._starts[own.family, own.machines])
            for lot, count in self._lots
            for own in operations[lot.start : lot.stop]
        )
        self._modes: list[tuple[int, float, int, int]] = []
        self._places: list[tuple[int, int]] = []
        self._known_modes: dict[object, tuple[int, int]] = {}
        self._known_rooms: dict[tuple[int, int], int] = {}

    def tables(self, level: Totals) -> Tables:
        """With the costs of one level of the objective."""
        heads, lots, steps = self._heads, [], list[tuple[int, ...]]()
        terms: list[tuple[int, int, int]] = []
        for lot, count in self._lots:
            self._check_time()
            lots.append((count, len(steps), len(steps) + len(lot)))
            for index in lot:
                own, first_term = self.problem.operations[index], len(terms)
                first, stop = self._modes_of(own)
                if index == lot[-1]:
                    terms += [term for term in _terms(own, level) if any(term[1:])]
                times = heads.starts[index], heads.ends[index], own.delay
                steps.append((*times, first, stop, first_term, len(terms), own.family))
        downtime = [self.problem.machines[group[0]].calendar.downtime for group in self.groups]
        return Tables(
            np.array(lots, LOT),
            np.array(steps, STEP),
            np.array(self._modes, MODE),
            np.array(self._places, PLACE),
            np.array(terms, TERM),
            np.array([tuple(window) for own in downtime for window in own], WINDOW),
            np.cumsum([0, *map(len, downtime)]),
        )

    def _starts_by_group(self) -> dict[object, dict[int, int]]:
        """For each family and dedication. It also forms the groups."""
        problem, offers = self.problem, defaultdict[int, list[object]](list)
        operations = (problem.operations[index] for lot, _ in self._lots for index in lot)
        by_machine = {}
        for key, own in {(own.family, own.machines): own for own in operations}.items():
            self._check_time()
            starts = self._heads.starts_of(own.family).items()
            by_machine[key] = {m: start for m, start in starts if own.may_use(problem.machines[m])}
            for machine in by_machine[key]:
                pair = problem.machines[machine].qualifications[own.family]
                offers[machine] += key, pair.processing_time, pair.time_per_wafer
        alike = defaultdict(list)
        for machine, offered in offers.items():
            record = problem.machines[machine]
            alike[record.capacity, record.calendar.downtime, *offered].append(machine)
        self.groups = list(alike.values())
        group_of = {machine: n for n, group in enumerate(self.groups) for machine in group}
        return {
            key: {group_of[m]: starts[m] for m in sorted(starts, key=starts.__getitem__)[::-1]}
            for key, starts in by_machine.items()
        }

    def _modes_of(self, own: Operation) -> tuple[int, int]:
        """In order of duration."""
        key = own.family, own.machines, own.processing_time, own.wafers, own.size
        if key not in self._known_modes:
            places, first = defaultdict(list), len(self._modes)
            for group, start in self._starts[own.family, own.machines].items():
                machine = self.problem.machines[index := self.groups[group][0]]
                room = self._usable_room(index, own.family) if machine.runs_batches else own.size
                if own.size <= room:
                    duration = own.duration_at(machine.qualifications[own.family])
                    places[duration, own.size / room].append((group, start))
            for mode, found in sorted(places.items()):
                self._modes.append((*mode, len(self._places), len(self._places) + len(found)))
                self._places += found
            self._known_modes[key] = first, len(self._modes)
        return self._known_modes[key]

    def _usable_room(self, machine: int, family: int) -> int:
        """No batch of the family holds more."""
        key = room, _ = self.problem.room(machine, family), family
        if key not in self._known_rooms:
            sizes = self._sizes[family]
            self._known_rooms[key] = min(room - room % gcd(*sizes), sum(sizes))
        return self._known_rooms[key]


def _terms(last: Operation, level: Totals) -> Iterator[tuple[int, int, int]]:
    yield 0, level.completion_time * last.weight, 0
    if last.due is not None:
        yield last.due, level.tardiness * last.weight, level.late_lots
