"""The times at which batches may start, on groups of furnaces that take the same batches."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from fabsched.model.placements import Placement, Schedule
from fabsched.model.problem import Problem
from fabsched.rules.batches import batches_of


class Bank(NamedTuple):
    """Furnaces with the same room for every family. They may become available at any times."""

    available_at: dict[int, int]  # by furnace
    last_end: int


class Recipe(NamedTuple):
    """Batches of one family and duration on one bank, and the lots that they can hold."""

    bank: int
    duration: int
    room: int
    lots: list[int]
    starts: range


class Column(NamedTuple):
    """A batch with its time."""

    bank: int
    start: int
    end: int
    lots: tuple[int, ...]


class Grid:
    """Of the schedules that run all of `self.lots`, it holds one that is best by any objective.

    Once every lot and furnace is ready, no furnace need idle, and none need start a batch while
    another of its bank has finished. So a bank starts no batch later than it takes, from then, to
    run all its lots one by one.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.banks: list[Bank] = []
        self.recipes: list[Recipe] = []
        alike: dict[tuple[int, ...], dict[int, int]] = defaultdict(dict)
        for machine, furnace in enumerate(problem.machines):
            rooms = tuple(problem.room(machine, f) for f in range(len(problem.families)))
            alike[rooms][machine] = furnace.available_at
        for rooms, available_at in alike.items():
            self._add_bank(rooms, available_at)
        self.lots = sorted({lot for recipe in self.recipes for lot in recipe.lots})

    def cost(self, column: Column) -> int:
        """The weighted completion time of the batch's lots."""
        return column.end * sum(self.problem.operations[lot].weight for lot in column.lots)

    def columns(self, schedule: Schedule) -> list[Column]:
        """Those of the schedule's batches that end within the grid."""
        return [
            Column(index, start, end, tuple(sorted(lots)))
            for machine, start, end, lots in batches_of(self.problem, schedule)
            for index, bank in enumerate(self.banks)
            if machine in bank.available_at and end <= bank.last_end
        ]

    def schedule(self, columns: Iterable[Column]) -> Schedule:
        """Give each batch, in order of start, the furnace of its bank that is free first."""
        free_at, schedule = [dict(bank.available_at) for bank in self.banks], []
        for bank, start, end, lots in sorted(columns):
            machine = min(free_at[bank], key=free_at[bank].__getitem__)
            free_at[bank][machine] = end
            schedule += [Placement(lot, machine, start) for lot in lots]
        return schedule

    def _add_bank(self, rooms: tuple[int, ...], available_at: dict[int, int]) -> None:
        problem, lots, duration = self.problem, self.problem.operations, self.problem.usual_duration
        opens, horizon = min(available_at.values()), problem.horizon
        taken = [
            index
            for index, lot in enumerate(lots)
            if lot.size <= rooms[lot.family]
            and (horizon is None or max(opens, lot.release) + duration(index) <= horizon)
        ]
        if not taken:
            return
        all_ready = max(*available_at.values(), *(lots[lot].release for lot in taken))
        last_start = all_ready + sum(map(duration, taken)) // len(available_at)
        last_end = last_start + max(map(duration, taken))
        last_end = last_end if horizon is None else min(last_end, horizon)
        for family, length in sorted({(lots[lot].family, duration(lot)) for lot in taken}):
            held = [lot for lot in taken if lots[lot].family == family and duration(lot) <= length]
            room = min(rooms[family], sum(lots[lot].size for lot in held))
            starts = range(opens, min(last_start, last_end - length) + 1)
            self.recipes.append(Recipe(len(self.banks), length, room, held, starts))
        self.banks.append(Bank(available_at, last_end))
