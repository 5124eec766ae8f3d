"""What prices for lots say about batches: a bound, and which batches a good schedule can use.

Drop the rule that each lot runs once, and pay a furnace the price of each lot that it runs. Each
furnace then takes its cheapest path through time. The prices and those paths' costs add up to a
bound whatever the prices are, and it is exact because they are whole numbers.
"""

from collections.abc import Callable, Iterator

import numpy as np

from fabsched.compiled.decorators import Array
from fabsched.exact.batch.grid import Column, Grid, Recipe

SCALE = 4096  # prices are in these parts of a unit of completion time


class Knapsacks:
    """A recipe's most profitable batch at each of its starts."""

    def __init__(self, grid: Grid, recipe: Recipe, prices: dict[int, int]) -> None:
        self.recipe = recipe
        lots = [grid.problem.operations[lot] for lot in recipe.lots]
        starts = np.arange(recipe.starts.start, recipe.starts.stop)
        self._sizes = [lot.size for lot in lots]
        self._opens = [max(lot.release - recipe.starts.start, 0) for lot in lots]
        self._profits = [
            prices[index] - SCALE * lot.weight * (starts + recipe.duration)
            for index, lot in zip(recipe.lots, lots, strict=True)
        ]
        # By number of leading lots to choose from, start and room.
        self._best = np.zeros((len(lots) + 1, len(starts), recipe.room + 1), np.int64)
        for place, (size, opens) in enumerate(zip(self._sizes, self._opens, strict=True)):
            self._best[place + 1] = self._best[place]
            with_it = self._best[place, opens:, :-size] + self._profits[place][opens:, None]
            fitting = self._best[place + 1, opens:, size:]
            np.maximum(fitting, with_it, out=fitting)
        self.profit: Array = self._best[-1, :, -1]

    def columns(self, step: int, least_profit: int) -> Iterator[Column]:
        """Every batch at the recipe's `step`th start that earns at least so much."""
        recipe, best, start = self.recipe, self._best[:, step], self.recipe.starts[step]
        stack: list[tuple[int, int, int, tuple[int, ...]]]
        stack = [(len(recipe.lots), recipe.room, least_profit, ())]
        while stack:
            count, room, needed, lots = stack.pop()
            if lots and needed <= 0:
                yield Column(recipe.bank, start, start + recipe.duration, lots)
            for place in reversed(range(count)):
                if best[place + 1, room] < needed:
                    break
                if (left := room - self._sizes[place]) >= 0 and step >= self._opens[place]:
                    rest = needed - int(self._profits[place][step])
                    if best[place, left] >= rest:
                        stack.append((place, left, rest, (recipe.lots[place], *lots)))


class Pricing:
    """`bound` is in the unit of the prices."""

    def __init__(self, grid: Grid, prices: dict[int, int], check_time: Callable[[], None]) -> None:
        self._grid, self._check_time, self.prices = grid, check_time, prices
        self.knapsacks = []
        # By bank and start: the end and the profit of each recipe's best batch.
        self._arcs: list[list[list[tuple[int, int]]]]
        self._arcs = [[[] for _ in range(bank.last_end + 1)] for bank in grid.banks]
        for recipe in grid.recipes:
            check_time()
            self.knapsacks.append(knapsacks := Knapsacks(grid, recipe, prices))
            for start, profit in zip(recipe.starts, knapsacks.profit.tolist(), strict=True):
                self._arcs[recipe.bank][start].append((start + recipe.duration, profit))
        self._ahead = [self._profits_ahead(bank) for bank in range(len(grid.banks))]
        self.bound = sum(prices.values()) - sum(
            ahead[min(time, bank.last_end)]
            for bank, ahead in zip(grid.banks, self._ahead, strict=True)
            for time in bank.available_at.values()
        )

    def columns_up_to(self, cost: int) -> Iterator[Column]:
        """Every batch that a schedule with at most this completion time can hold."""
        slack, duration = cost * SCALE - self.bound, self._grid.problem.usual_duration
        behind = [self._profits_behind(bank) for bank in range(len(self._grid.banks))]
        for knapsacks in self.knapsacks:
            bank, length, _, _, starts = knapsacks.recipe
            for step, start in enumerate(starts):
                least = -slack - behind[bank][start] - self._ahead[bank][start + length]
                for column in knapsacks.columns(step, least):
                    self._check_time()
                    if max(map(duration, column.lots)) == length:
                        yield column

    def _profits_ahead(self, bank: int) -> list[int]:
        """The most that a furnace earns from each time on."""
        arcs = self._arcs[bank]
        ahead = [0] * len(arcs)
        for time in reversed(range(len(arcs) - 1)):
            ahead[time] = max([ahead[time + 1], *(gain + ahead[end] for end, gain in arcs[time])])
        return ahead

    def _profits_behind(self, bank: int) -> list[int]:
        """The most that a furnace has earned by each time, less what the bound credits it with."""
        arcs, ahead = self._arcs[bank], self._ahead[bank]
        behind = [-ahead[0]] * len(arcs)  # No furnace is credited with more.
        for time in self._grid.banks[bank].available_at.values():
            if time < len(arcs):
                behind[time] = -ahead[time]
        for time in range(min(self._grid.banks[bank].available_at.values()), len(arcs) - 1):
            for end, gain in [(time + 1, 0), *arcs[time]]:
                behind[end] = max(behind[end], behind[time] + gain)
        return behind
