"""A descent for identical machines, which splits the lots of two machines anew, pair after pair.

On such machines the last gains need many lots to change sides at once, which no single move finds.
"""

from itertools import combinations, cycle
from random import Random

import numpy as np

from fabsched.compiled.decorators import NEVER, Array
from fabsched.model import features as f
from fabsched.model.problem import Problem
from fabsched.search.annealing.shared_chain import SEQUENCE, START, in_order_of_start
from fabsched.search.identical_machines.programme import LOT, arcs_for, best_split

FEATURES = f.SERIAL | f.WEIGHTS | f.LOT_PROCESSING_TIMES | f.DUE_DATES
METRICS = {"unscheduled_lots", "unscheduled_weight", "completion_time", "tardiness"}
# A descent cannot be stopped. Within these limits it takes a few tenths of a second at most.
MOST_LOTS, MOST_MACHINES = 300, 20
MOST_WORK = 100_000  # lots times machines times the longest duration
TRIES_A_PAIR = 2  # each lists the lots in a slightly different order


class PairDescent:
    """Works on the rows of a chain."""

    def __init__(self, problem: Problem, seed: int) -> None:
        rates, self._random = problem.objective.levels[-1], Random(seed)
        self._pairs = list(combinations(range(len(problem.machines)), 2))
        self._lots = np.zeros(len(problem.operations), LOT)
        weights = np.array([lot.weight for lot in problem.operations], np.float64)
        self._lots["duration"] = _durations(problem)
        self._lots["due"] = [NEVER if lot.due is None else lot.due for lot in problem.operations]
        self._lots["completion_rate"] = weights * rates.completion_time
        self._lots["late_rate"] = weights * rates.tardiness

    def descend(self, rows: Array) -> Array:
        """Rows that cost no more, and that no pair of machines can improve."""
        failures = 0
        for pair in cycle(self._pairs):
            failures = 0 if self._improve(rows, pair) else failures + 1
            if failures == TRIES_A_PAIR * len(self._pairs):
                break
        return in_order_of_start(rows)

    def _improve(self, rows: Array, pair: tuple[int, int]) -> bool:
        own = np.flatnonzero((rows[:, SEQUENCE] == pair[0]) | (rows[:, SEQUENCE] == pair[1]))
        if not len(own):
            return False
        durations = self._lots["duration"][rows[own, 0]]
        own = own[np.argsort(rows[own, START] + self._random.random() * durations, kind="stable")]
        lots, sides, ends = self._lots[rows[own, 0]], np.zeros_like(own), np.zeros_like(own)
        before = _cost(lots, rows[own, START] + lots["duration"])
        best_split(lots, arcs_for(len(lots)), 3 * durations.max() // 4 + 1, sides, ends)
        if (after := _cost(lots, ends)) <= before:
            rows[own, SEQUENCE], rows[own, START] = np.take(pair, sides), ends - lots["duration"]
        return after < before


def descent_for(problem: Problem, seed: int) -> PairDescent | None:
    """If the machines are identical, nothing makes them wait, and the problem is small."""
    machines, families = problem.machines, len(problem.families)
    applies = (
        problem.is_within(FEATURES, METRICS)
        and 1 < len(machines) <= MOST_MACHINES
        and len(problem.operations) <= MOST_LOTS
        and all(len(machine.qualifications) == families for machine in machines)
        and len(problem.operations) * len(machines) * max(_durations(problem)) <= MOST_WORK
    )
    return PairDescent(problem, seed) if applies else None


def warm_up(_: object) -> None:
    """Compile the programme."""
    best_split(np.ones(1, LOT), arcs_for(1), 1, np.zeros(1, np.int64), np.zeros(1, np.int64))


def _durations(problem: Problem) -> list[int]:
    return [lot.duration_at(problem.families[lot.family]) for lot in problem.operations]


def _cost(lots: Array, ends: Array) -> float:
    return float(lots["completion_rate"] @ ends + lots["late_rate"] @ (ends - lots["due"]).clip(0))
