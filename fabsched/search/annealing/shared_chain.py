"""One Markov chain on several threads, by domain decomposition.

Moves on different machines hardly affect each other. So for each slice the machines are dealt into
groups at random, and each thread anneals one group in its own copy of the schedule. Then every
thread loads all results. No thread reads what another is writing, so a seed fixes the outcome.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from statistics import fmean
from typing import Protocol, TypeVar

import numpy as np

from fabsched.compiled.decorators import Array
from fabsched.model.objective import Score
from fabsched.model.placements import Schedule
from fabsched.search.annealing.chain import Chain, Slice
from fabsched.search.shared.scalarisation import Weights
from fabsched.search.shared.scope import Scope, narrowed

Item = TypeVar("Item")
Answer = TypeVar("Answer")

SEQUENCE, START = 1, 2  # In a row, they follow the lot. Its reticle may come last.


class DivisibleChain(Chain, Protocol):
    """A chain whose moves can be kept to some of the machines."""

    scope: Scope  # the whole

    def rows(self) -> Array:
        """The present schedule: a row for each lot of the scope, in its order."""

    def load_rows(self, rows: Array) -> Score | None:
        """Go on from these rows, which are in order of start and sequence. Reticles may clash."""

    def advance_within(self, scope: Scope, work: Slice) -> None:
        """Make moves that change only the scope's sequences."""


class SharedChain(Chain):
    """Has a member for each thread. Between slices they all hold the same schedule."""

    def __init__(self, members: Sequence[DivisibleChain], pool: Executor, seed: int) -> None:
        self._members, self._pool, self._random = members, pool, np.random.default_rng(seed)
        self._first, self.scales, self._penalty_step = members[0], members[0].scales, 0.0

    def load(self, schedule: Schedule) -> None:
        self._first.load(schedule)
        self._load_rows(self._first.rows())

    def advance(self, work: Slice) -> Score | None:
        whole, count, rows = self._first.scope, len(self._members), self._rows
        owners = self._random.permutation(len(whole.has_sequence)) % count
        sequences = rows[:, SEQUENCE].copy()
        share = work._replace(moves=-(-work.moves // count), cooling=work.cooling**count)

        def advance_group(index: int) -> float:
            member, is_own = self._members[index], owners == index
            member.penalise(self._penalty_step)
            if not len((scope := narrowed(whole, is_own, sequences)).lots.items):
                return 0.0
            member.advance_within(
                scope, share._replace(may_omit=work.may_omit and bool(is_own[-1]))
            )
            np.copyto(rows, member.rows(), where=is_own[sequences, np.newaxis])
            return member.activity

        self.activity = fmean(side_by_side(self._pool, advance_group, range(count)))
        return self._load_rows(rows)

    def penalise(self, step: float) -> None:
        self._penalty_step = step

    def steer(self, weights: Weights, target: int, strength: float, is_fresh: bool) -> Weights:
        return self._first.steer(weights, target, strength, is_fresh)

    def best_score(self) -> Score:
        return min(member.best_score() for member in self._members)

    def best_schedule(self) -> Schedule:
        return min(self._members, key=lambda member: member.best_score()).best_schedule()

    def _load_rows(self, rows: Array) -> Score | None:
        self._rows, in_order = rows, in_order_of_start(rows)
        return side_by_side(self._pool, lambda own: own.load_rows(in_order), self._members)[0]


def in_order_of_start(rows: Array) -> Array:
    """As `load_rows` takes them."""
    return rows.take(np.lexsort((rows[:, SEQUENCE], rows[:, START])), axis=0)


def side_by_side(
    pool: Executor, work: Callable[[Item], Answer], items: Sequence[Item]
) -> list[Answer]:
    """The first is done by the caller, which spares a thread and two switches."""
    others = pool.map(work, items[1:])
    return [work(items[0]), *others]
