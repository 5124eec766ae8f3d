"""One chain's cooling schedule: cooling after cooling, in slices of a few milliseconds."""

import time
from bisect import bisect_left
from collections.abc import Iterator
from math import inf
from random import Random
from typing import Any

from fabsched.model.metrics import Totals
from fabsched.model.objective import Score
from fabsched.run.run import Run
from fabsched.search.annealing.chain import Chain, Slice
from fabsched.search.annealing.parameters import PARAMETERS
from fabsched.search.annealing.phases import Cooling, Phases
from fabsched.search.shared.scalarisation import Weights

SLICE_SECONDS = 0.004
FIRST_SLICE_MOVES = 200
LEAST_SLICES_A_COOLING = 12
MAKESPAN = Totals(makespan=1)  # as a level of its own; in a sum, the other terms give a slope


class Annealer:
    """Steers a chain. Given `iterations`, no decision in here depends on the clock."""

    def __init__(self, run: Run, chain: Chain, random: Random) -> None:
        self.run, self.chain, self.scales = run, chain, chain.scales
        self.moves_left = inf if run.options.iterations is None else run.options.iterations
        self._phases = Phases(run, chain.scales, random)
        self._score: Score | None = None
        self._moves_made = 0
        first_release = min(lot.release for lot in run.problem.operations)
        self._ready_at = sorted(max(m.available_at, first_release) for m in run.problem.machines)
        self._moves_per_second = FIRST_SLICE_MOVES / SLICE_SECONDS
        self._slices = self._cool_again_and_again()

    def step(self) -> None:
        """Run the next slice."""
        next(self._slices)

    def _cool_again_and_again(self) -> Iterator[None]:
        self.chain.load(self.run.best.schedule)
        items, usual = self.scales.items, self.scales.cooling_moves
        # Short coolings first give good answers early, for a proof or an impatient user.
        yield from self._cool(self._phases.first(self._score), length := 5 * items)
        while (length := 8 * length) < min(usual, self._affordable_moves() / 30):
            yield from self._cool(self._phases.first(self._score), length)
        share = self._affordable_moves() / PARAMETERS.coolings_wanted
        usual = min(usual, max(PARAMETERS.least_moves_an_item * items, share))
        fewest = PARAMETERS.fewest_settled_coolings if self._phases.is_settled else 3
        if usual > self._affordable_moves() / fewest:
            yield from self._cool(self._phases.first(self._score), fewest * usual)
        while True:
            is_settled, left = self._phases.is_settled, self._affordable_moves()
            if is_settled and left < PARAMETERS.polishing_share * (left + self._moves_made):
                cooling = self._phases.polishing()
            else:
                cooling = self._phases.next(self._score)
            grown = PARAMETERS.least_share_of_moves_made * self._moves_made * is_settled
            yield from self._cool(cooling, cooling.length * max(usual, grown))

    def _cool(self, cooling: Cooling, length: float) -> Iterator[None]:
        """Cool in `length` moves, or in fewer if the budget would end first."""
        if cooling.from_best:
            self.chain.load(self.run.best.schedule)
        if cooling.penalty_step:
            yield from self._search_guided(cooling, length)
        temperature, violation = cooling.hot, cooling.weights.violation
        most_moves, idle_moves = length / LEAST_SLICES_A_COOLING + 1, 0
        while length >= 1:
            length_left = max(1, min(length, self._affordable_moves()))
            moves = max(1, int(min(self._slice_moves(), length_left, most_moves)))
            weights = self._weights_at(temperature, cooling)._replace(violation=violation)
            factor = cooling.factor(temperature, moves / length_left)
            self._advance(
                Slice(moves, temperature, factor ** (1 / moves), weights, cooling.may_omit)
            )
            activity = self.chain.activity
            is_too_hot = activity > PARAMETERS.highest_activity and temperature > 4 * cooling.cold
            if cooling.is_settled and is_too_hot:
                factor = max(factor**PARAMETERS.speed_up, factor / 2)
            if self._score is None:  # the colder it gets, the dearer a broken rule becomes
                violation /= factor**PARAMETERS.violation_growth
            temperature *= factor
            length = 0 if moves >= length_left else length - moves
            is_idle = cooling.is_settled and self._score and activity < PARAMETERS.lowest_activity
            idle_moves = idle_moves + moves if is_idle else 0
            yield
            if idle_moves > PARAMETERS.idle_moves_an_item * self.scales.items:
                return
            if cooling.penalty_step and temperature < cooling.frozen and self._trails():
                return

    def _search_guided(self, cooling: Cooling, length: float) -> Iterator[None]:
        """Guided local search (Voudouris and Tsang, 1999), at the cooling's first temperature.

        The penalty of a qualification rises while it stays lapsed, so the chain tries giving up a
        different one.
        """
        weights = self._weights_at(max(cooling.hot, cooling.frozen), cooling)
        moves = max(1, int(min(PARAMETERS.moves_a_penalty_step, self._slice_moves())))
        work = Slice(moves, cooling.hot, 1.0, weights, cooling.may_omit, cooling.penalty_step)
        for _ in range(int(PARAMETERS.guided_lengths * length / moves)):
            if self._affordable_moves() < length + moves:
                return
            self._advance(work)
            yield

    def _weights_at(self, temperature: float, cooling: Cooling) -> Weights:
        """Once frozen, what gives the earlier levels a slope would only cost on the later ones."""
        slope = min(1, temperature / cooling.frozen) ** 2
        weights = cooling.weights._replace(near_miss_discount=PARAMETERS.near_miss_discount * slope)
        levels, best = self.run.problem.objective.levels, self.run.best.score
        if (
            MAKESPAN not in levels
            or best[(level := levels.index(MAKESPAN))] <= self.run.bound[level]
        ):
            return weights
        weight = weights.of.makespan * (1 if levels[-1] == MAKESPAN else slope)
        target = best[level] - 1
        # A machine that is ready only after the target has no part in reaching it.
        all_ready_at = self._ready_at[max(bisect_left(self._ready_at, target) - 1, 0)]
        if levels[-1] == MAKESPAN and not cooling.from_best:
            target -= int((1 - PARAMETERS.target_share) * (target - all_ready_at))
            makespan: Any = PARAMETERS.makespan_share * weight  # `Totals` says whole numbers
            weights = weights._replace(of=weights.of._replace(makespan=makespan))
        return weights._replace(
            machine_end=PARAMETERS.machine_end_share * weight,
            earliest_end=all_ready_at,
            overrun=PARAMETERS.overrun_share * weight,
            target=target,
        )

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
        self._moves_made += work.moves
