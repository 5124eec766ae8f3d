"""A memetic algorithm: short coolings that start from crossovers of earlier results.

Separate coolings get different periods of a schedule right, and a crossover can join those. It
pays only where a schedule is little more than an order of lots: on one or on identical machines.
"""

from collections.abc import Iterator
from dataclasses import replace
from random import Random
from typing import NamedTuple

import numpy as np

from fabsched.compiled.decorators import Array
from fabsched.model.objective import Score
from fabsched.search.annealing.annealer import Annealer
from fabsched.search.annealing.phases import Cooling
from fabsched.search.annealing.shared_chain import SEQUENCE, DivisibleChain, in_order_of_start

SIZE = 20
LEAST_DIFFERENCE = 0.6  # between members at first, as a share of the lots
MOVES_AN_ITEM, FIRST_MOVES_AN_ITEM = 150, 600  # to mend a crossover, and to make a first member
FEWEST_CROSSOVERS = 300


class Member(NamedTuple):
    """A schedule."""

    score: Score
    rows: Array  # in order of start
    successors: Array  # by lot: the next one on its machine


class MemeticAnnealer(Annealer):
    """Turns to crossovers once only the last level is open, if there is time for enough."""

    chain: DivisibleChain

    def _coolings(self) -> Iterator[tuple[Cooling, float]]:
        needed = FEWEST_CROSSOVERS * MOVES_AN_ITEM * self.scales.items
        for cooling in super()._coolings():
            yield cooling
            is_ready = self._phases.is_settled and not self.scales.has_outliers
            if is_ready and self._affordable_moves() > needed:
                yield from self._crossovers()

    def _crossovers(self) -> Iterator[tuple[Cooling, float]]:
        members, items = list[Member](), self.scales.items
        while True:
            if len(members) < SIZE:
                fresh = replace(self._phases.first(self._score), from_best=False)
                yield fresh, FIRST_MOVES_AN_ITEM * items
            else:
                self.chain.load_rows(crossover(members, self._phases.random))
                yield self._phases.mending(), MOVES_AN_ITEM * items
            rows = in_order_of_start(self.chain.rows())
            if score := self.chain.load_rows(rows):
                difference = LEAST_DIFFERENCE * items * self._share_left()
                admit(members, Member(score, rows, _successors(rows)), difference)


def crossover(members: list[Member], random: Random) -> Array:
    """A period of one member, within the other lots of another (linear order crossover)."""
    outer, inner = (member.rows for member in random.sample(members, 2))
    begin, end = sorted(random.sample(range(len(inner) + 1), 2))
    rest = outer[~np.isin(outer[:, 0], inner[begin:end, 0], kind="table")]
    return np.concatenate((rest[:begin], inner[begin:end], rest[begin:]))


def admit(members: list[Member], new: Member, least_difference: float) -> None:
    """In a full population it must beat the member that is too like it, or else the worst."""
    if len(members) < SIZE:
        members.append(new)
        return
    differences = [np.count_nonzero(new.successors != member.successors) for member in members]
    rival = int(np.argmin(differences))
    if differences[rival] > least_difference:
        rival = max(range(SIZE), key=lambda index: members[index].score)
    if new.score < members[rival].score:
        members[rival] = new


def _successors(rows: Array) -> Array:
    lots = rows[np.argsort(rows[:, SEQUENCE], kind="stable"), 0]
    successors = np.zeros(lots.max() + 1, np.int64)
    successors[lots[:-1]] = lots[1:]
    return successors
