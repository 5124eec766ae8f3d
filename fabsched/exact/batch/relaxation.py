"""The linear programme that finds good prices, taking in batches as they become attractive."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from ortools.linear_solver import pywraplp  # type: ignore[import-untyped]

from fabsched.exact.batch.grid import Column, Grid
from fabsched.exact.batch.pricing import SCALE, Pricing

SMOOTHING = 0.7  # the share of the best prices so far in the next ones, which damps their swings
STARTS_A_ROUND = 20  # for each recipe
TOLERANCE = 0.005
FIRST_SLICE_MILLISECONDS = 80
FAILURES_ALLOWED = 6


class Relaxation:
    """Furnaces flow through time along batches or idling, and each lot is in one batch."""

    def __init__(self, grid: Grid, dearest: int, check_time: Callable[[], None]) -> None:
        self._grid, self._highest_cost, self._check_time = grid, dearest, check_time
        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        # Preprocessing would discard the last basis.
        self._solver.SetSolverSpecificParametersAsString("use_preprocessing: false")
        self._known: set[Column] = set()
        self._lot_rows = {lot: self._solver.Constraint(1, 1) for lot in grid.lots}
        for row in self._lot_rows.values():
            self._add_variable(dearest, [(row, 1)])  # Leaving a lot out keeps the LP feasible.
        self._time_rows = []
        for bank in grid.banks:
            arrivals = list(bank.available_at.values())
            rows = [
                self._solver.Constraint(n, n) for n in map(arrivals.count, range(bank.last_end))
            ]
            self._time_rows.append(rows)
            for time in range(bank.last_end):
                self._add_variable(0, _passage(rows, time, time + 1))

    def add(self, columns: Iterable[Column]) -> int:
        """Returns how many were new."""
        new = sorted(set(columns) - self._known)
        self._known.update(new)
        for column in new:
            entries = _passage(self._time_rows[column.bank], column.start, column.end)
            entries += [(self._lot_rows[lot], 1) for lot in column.lots]
            self._add_variable(self._grid.cost(column), entries)
        return len(new)

    def pricings(self) -> Iterator[Pricing]:
        """Prices with ever better bounds."""
        best = Pricing(self._grid, dict.fromkeys(self._grid.lots, 0), self._check_time)
        yield best
        while self._solve():
            duals = {lot: self._clipped(row.dual_value()) for lot, row in self._lot_rows.items()}
            time_duals = [[*(row.dual_value() for row in rows), 0] for rows in self._time_rows]
            for share in (SMOOTHING, 0):
                prices = {
                    lot: round(share * best.prices[lot] + (1 - share) * SCALE * dual)
                    for lot, dual in duals.items()
                }
                pricing = Pricing(self._grid, prices, self._check_time)
                if pricing.bound > best.bound:
                    yield (best := pricing)
                if self.add(self._attractive(pricing, duals, time_duals)):
                    break
            else:
                return

    def _attractive(
        self, pricing: Pricing, duals: dict[int, float], time_duals: list[list[float]]
    ) -> Iterator[Column]:
        for knapsacks in pricing.knapsacks:
            bank, duration, _, _, starts = knapsacks.recipe
            times, dual_at = np.array(starts), np.array(time_duals[bank])
            time_costs = dual_at[times + duration] - dual_at[times]
            gains = np.where(knapsacks.profit > 0, knapsacks.profit / SCALE - time_costs, -np.inf)
            for step in np.argsort(-gains)[:STARTS_A_ROUND].tolist():
                if knapsacks.profit[step] > 0:
                    column = next(knapsacks.columns(step, int(knapsacks.profit[step])))
                    income = sum(duals[lot] for lot in column.lots)
                    if income - self._grid.cost(column) - time_costs[step] > TOLERANCE:
                        yield column

    def _solve(self) -> bool:
        """In slices, so that a stop is noticed. Duals mean nothing unless this succeeds."""
        for failures in range(FAILURES_ALLOWED):
            self._check_time()
            self._solver.SetTimeLimit(FIRST_SLICE_MILLISECONDS * (1 + failures))
            if self._solver.Solve() == pywraplp.Solver.OPTIMAL:
                return True
        return False

    def _clipped(self, dual: float) -> float:
        """Any price is valid, but one out of all proportion could overflow."""
        return min(max(dual, -self._highest_cost), self._highest_cost)

    def _add_variable(self, cost: int, entries: list[tuple[pywraplp.Constraint, int]]) -> None:
        variable = self._solver.NumVar(0, self._solver.infinity(), "")
        self._solver.Objective().SetCoefficient(variable, cost)
        for row, coefficient in entries:
            row.SetCoefficient(variable, coefficient)


def _passage(
    rows: list[pywraplp.Constraint], start: int, end: int
) -> list[tuple[pywraplp.Constraint, int]]:
    """A furnace leaves one time and reaches another. The last time has no row."""
    return [(rows[start], 1), *((row, -1) for row in rows[end : end + 1])]
