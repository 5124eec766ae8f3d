"""The master problem: a linear programme that mixes machines' schedules to run every lot once."""

from typing import NamedTuple

import numpy as np
from ortools.linear_solver import pywraplp  # type: ignore[import-untyped]

from fabsched.compiled.decorators import Array
from fabsched.exact.branch_and_price.columns import Pool, lapses_of
from fabsched.exact.branch_and_price.node import Node
from fabsched.exact.branch_and_price.prefix_bounds import INFINITE
from fabsched.exact.branch_and_price.pricing import SCALE, Costs, Prices

# Preprocessing would discard the last basis, and an imprecise answer serves: any prices do.
GLOP_PARAMETERS = "use_preprocessing:false change_status_to_imprecise:false"
COLUMNS_A_ROUND = 4  # for each group
LEAST_SHARE = 1e-4
NO_COLUMN = INFINITE // 2**12  # the reduced cost of a group that has none yet


class Mix(NamedTuple):
    """A group's columns in a solution, and how many of its machines run each."""

    columns: Array
    shares: Array


class Master:
    """It has a row for each family's count, for each group's machines, and for the lapses.

    It takes a known column in only once that is among the cheapest at its prices.
    """

    def __init__(self, node: Node, costs: Costs, pool: Pool, prices: Prices, ceiling: int) -> None:
        """`ceiling` is above the cost of any schedule of interest."""
        self.prices, self._node, self._costs, self._pool = prices, node, costs, pool
        self._columns = [pool.fitting(node, group) for group in node.groups]
        self._variables: list[dict[int, pywraplp.Variable]] = [{} for _ in node.groups]
        self._solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        solver.SetSolverSpecificParametersAsString(GLOP_PARAMETERS)
        self._spare_lapses, self._largest_price = node.most_lapses - node.fixed_lapses, 4 * ceiling
        self._family_rows = [solver.Constraint(n, n) for n in node.setting.counts.tolist()]
        self._group_rows = [solver.Constraint(*[len(g.machines)] * 2) for g in node.groups]
        self._lapse_row = solver.Constraint(-solver.infinity(), self._spare_lapses)
        self._is_solved = False
        # Artificial variables keep the programme feasible.
        for row in self._family_rows:
            self._add_variable(self._largest_price, [(row, 1)])
            self._add_variable(self._largest_price, [(row, -1)])
        for row in self._group_rows:
            self._add_variable(1000 * self._largest_price, [(row, 1)])
        self._add_variable(10 * self._largest_price, [(self._lapse_row, -1)])

    def add(self, number: int, columns: Array) -> None:
        """Make new columns of a group known."""
        self._pool.add(self._node.groups[number], columns)
        known = self._columns[number]
        self._columns[number] = np.concatenate([known, columns], dtype=known.dtype)

    def solve(self) -> list[int]:
        """Update the prices. Returns each group's least reduced cost among the known columns."""
        is_fresh = False
        while True:
            reduced = [self._reduced_costs(columns) for columns in self._columns]
            cheapest = [
                np.argsort(own, kind="stable")[:COLUMNS_A_ROUND].tolist() for own in reduced
            ]
            taken = zip(cheapest, self._variables, strict=True)
            if is_fresh and all(not own or own[0] in variables for own, variables in taken):
                return [int(own.min(initial=NO_COLUMN)) for own in reduced]
            for number, own in enumerate(cheapest):
                for index in set(own) - self._variables[number].keys():
                    self._take(number, index)
            self._solve_programme()
            is_fresh = True

    def lagrangian_bound(self, least_costs: list[int]) -> int:
        """Times SCALE, given that no schedule of a group has a lower reduced cost.

        It holds for any prices, so it never trusts the linear programme (Geoffrion, 1974).
        """
        node, prices = self._node, self.prices
        groups = zip(node.groups, least_costs, strict=True)
        return (
            int(prices.lots @ node.setting.counts)
            + SCALE * self._costs.lapse * node.fixed_lapses
            - prices.lapse * self._spare_lapses
            + sum(len(group.machines) * cost for group, cost in groups)
        )

    def solution(self) -> list[Mix]:
        """For each group."""
        mixes = []
        for columns, variables in zip(self._columns, self._variables, strict=True):
            shares = np.array(
                [v.solution_value() if self._is_solved else 0 for v in variables.values()]
            )
            used = shares > LEAST_SHARE
            mixes.append(Mix(columns[[*variables]][used], shares[used]))
        return mixes

    def _reduced_costs(self, columns: Array) -> Array:
        lapse_cost = SCALE * self._costs.lapse + self.prices.lapse
        return np.asarray(
            SCALE * self._costs.completion_time * columns["completion_time"]
            + lapse_cost * lapses_of(self._node, columns).sum(axis=1)
            - columns["counts"] @ self.prices.lots
        )

    def _take(self, number: int, index: int) -> None:
        completion_time, _, counts, expiries = self._columns[number][index].tolist()
        lapses = int((expiries < self._node.makespan[0]).sum())
        entries = [*zip(self._family_rows, counts.tolist(), strict=True)]
        entries += [(self._group_rows[number], 1), (self._lapse_row, lapses)]
        cost = self._costs.completion_time * completion_time + self._costs.lapse * lapses
        self._variables[number][index] = self._add_variable(cost, entries)

    def _solve_programme(self) -> None:
        self._is_solved = self._solver.Solve() == pywraplp.Solver.OPTIMAL
        if self._is_solved:
            largest = self._largest_price
            lots = np.clip([row.dual_value() for row in self._family_rows], -largest, largest)
            lapse = min(max(-self._lapse_row.dual_value(), 0), 10 * largest)
            self.prices = Prices(np.rint(SCALE * lots).astype(np.int64), round(SCALE * lapse))

    def _add_variable(
        self, cost: int, entries: list[tuple[pywraplp.Constraint, int]]
    ) -> pywraplp.Variable:
        variable = self._solver.NumVar(0, self._solver.infinity(), "")
        self._solver.Objective().SetCoefficient(variable, cost)
        for row, coefficient in entries:
            row.SetCoefficient(variable, coefficient)
        return variable
