"""One chain's life: cooling after cooling, in slices of a few milliseconds."""

import time
from collections.abc import Iterator
from math import inf
from random import Random
from typing import Any

from fabsched.annealing.chain import Chain, Slice
from fabsched.annealing.plans import Cooling, Planner
from fabsched.objective import Score
from fabsched.run import Run

SLICE_SECONDS = 0.004
FIRST_SLICE_MOVES = 200
LEAST_SLICES_A_COOLING = 12
# A few shorter coolings beat a single thorough one, unless they get too short.
LEAST_MOVES_A_PIECE = 15_000
COOLINGS_WANTED = 6
LINGER_LENGTHS = 3  # how long a cooling lingers, in lengths of itself
MOVES_A_GRUDGE = 3000
STRICTNESS = 1.5
LENIENCY = 0.8


class Annealer:
    """Steers a chain. Given `iterations`, no decision in here depends on the clock."""

    def __init__(self, run: Run[Any], chain: Chain, random: Random) -> None:
        self.run, self.chain, self.scales = run, chain, chain.scales
        self.moves_left = inf if run.options.iterations is None else run.options.iterations
        self._planner = Planner(run, chain.scales, random)
        self._score: Score | None = None
        self._moves_per_second = FIRST_SLICE_MOVES / SLICE_SECONDS
        self._slices = self._cool_again_and_again()

    def step(self) -> None:
        next(self._slices)

    def _cool_again_and_again(self) -> Iterator[None]:
        self.chain.load(self.run.best.schedule)
        pieces, usual = self.scales.pieces, self.scales.cooling_moves
        # Short coolings first give good answers early, for a proof or an impatient user.
        yield from self._cool(self._planner.first(self._score), length := 5 * pieces)
        while (length := 8 * length) < min(usual, self._affordable_moves() / 30):
            yield from self._cool(self._planner.first(self._score), length)
        share = self._affordable_moves() / COOLINGS_WANTED
        usual = min(usual, max(LEAST_MOVES_A_PIECE * pieces, share))
        if usual > self._affordable_moves() / 3:
            yield from self._cool(self._planner.first(self._score), 3 * usual)
        while True:
            cooling = self._planner.next(self._score)
            yield from self._cool(cooling, cooling.effort * usual)

    def _cool(self, cooling: Cooling, length: float) -> Iterator[None]:
        """Cool in `length` moves, or in fewer if the budget would end first."""
        if cooling.from_best:
            self.chain.load(self.run.best.schedule)
        if cooling.grudge:
            yield from self._linger(cooling, length)
        temperature, prices = cooling.hot, cooling.prices
        most_moves = length / LEAST_SLICES_A_COOLING + 1
        while length >= 1:
            length_left = max(1, min(length, self._affordable_moves()))
            moves = max(1, int(min(self._slice_moves(), length_left, most_moves)))
            # Once frozen, a reward for near misses would only cost on the later levels.
            prices = prices._replace(leniency=LENIENCY * min(1, temperature / cooling.frozen) ** 2)
            factor = (cooling.cold / temperature) ** (moves / length_left)
            self._advance(
                Slice(moves, temperature, factor ** (1 / moves), prices, cooling.may_omit)
            )
            if self._score is None:  # the colder it gets, the dearer a broken rule becomes
                prices = prices._replace(violation=prices.violation / factor**STRICTNESS)
            temperature *= factor
            length = 0 if moves >= length_left else length - moves
            yield
            if cooling.grudge and temperature < cooling.frozen and self._trails():
                return

    def _linger(self, cooling: Cooling, length: float) -> Iterator[None]:
        """Stay hot while the chain's grudges drive it from one set of losses to the next."""
        prices = cooling.prices._replace(leniency=LENIENCY)
        moves = max(1, int(min(MOVES_A_GRUDGE, self._slice_moves())))
        for _ in range(int(LINGER_LENGTHS * length / moves)):
            if self._affordable_moves() < length + moves:
                return
            self._advance(Slice(moves, cooling.hot, 1.0, prices, cooling.may_omit, cooling.grudge))
            yield

    def _trails(self) -> bool:
        return self._score is None or self._score[:-1] > self.run.best.score[:-1]

    def _affordable_moves(self) -> float:
        if self.run.options.iterations is None:
            return self._moves_per_second * self.run.seconds_left
        return self.moves_left

    def _slice_moves(self) -> float:
        if self.run.options.iterations is None:
            return self._moves_per_second * SLICE_SECONDS
        return 300_000 / (30 + self.scales.steps_a_move)

    def _advance(self, work: Slice) -> None:
        started = time.perf_counter()
        self._score = self.chain.advance(work)
        pace = min(work.moves / (time.perf_counter() - started), 8 * self._moves_per_second)
        self._moves_per_second += 0.2 * (pace - self._moves_per_second)
        self.moves_left -= work.moves
