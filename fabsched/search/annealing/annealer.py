"""One chain's cooling schedule: cooling after cooling, in slices of a few milliseconds."""

import time
from collections.abc import Iterator
from math import inf
from random import Random

from fabsched.model.metrics import Totals
from fabsched.model.objective import Score
from fabsched.run.run import Run
from fabsched.search.annealing.chain import Chain, Slice
from fabsched.search.annealing.parameters import PARAMETERS
from fabsched.search.annealing.phases import Cooling, Phases
from fabsched.search.shared.scalarisation import Weights

SLICE_SECONDS = 0.004
FIRST_SLICE_MOVES = 200
SHARED_MOVES_AN_ITEM = 4  # for each thread and slice, as each then loads all items anew
MAKESPAN = Totals(makespan=1)  # as a level of its own; in a sum, the other terms give a slope


class Progress:
    """How far one cooling has come."""

    def __init__(self, cooling: Cooling, length: float) -> None:
        self.cooling, self.moves_left = cooling, length
        self.temperature, self.violation = cooling.hot, cooling.weights.violation
        self.most_moves = length / cooling.least_slices + 1  # in a slice
        self.idle_moves = 0
        self.guided: list[Slice] = []  # the slices of guided local search that are yet to run


class Annealer:
    """Steers a chain. Given `iterations`, no decision in here depends on the clock."""

    def __init__(self, run: Run, chain: Chain, random: Random, threads: int = 1) -> None:
        self.run, self.chain, self.scales = run, chain, chain.scales
        iterations = run.options.iterations
        self.moves_left = inf if iterations is None else iterations * threads
        self._fewest_moves = SHARED_MOVES_AN_ITEM * self.scales.items * threads * (threads > 1)
        self._phases = Phases(run, chain.scales, random)
        self._score: Score | None = None
        self._moves_made = 0
        self._moves_per_second = FIRST_SLICE_MOVES / SLICE_SECONDS
        self._plan = self._coolings()
        self._progress: Progress | None = None

    def step(self) -> None:
        """Run the next slice."""
        if (now := self._progress) is None or self._is_over(now):
            if now:
                self.chain.descend()
            now = self._progress = self._begin(*next(self._plan))
        if now.guided and self._affordable_moves() >= now.moves_left + now.guided[-1].moves:
            self._advance(now.guided.pop(), now.cooling.penalty_step)
        else:
            now.guided.clear()
            self._cool(now)

    def _coolings(self) -> Iterator[tuple[Cooling, float]]:
        """Each with its length in moves, and chosen when the one before it is over."""
        self.chain.load(self.run.best.schedule)
        items, usual = self.scales.items, self.scales.cooling_moves
        # Short coolings first give good answers early, for a proof or an impatient user.
        yield self._phases.first(self._score), (length := 5 * items)
        while (length := 8 * length) < min(usual, self._affordable_moves() / 30):
            yield self._phases.first(self._score), length
        share = self._affordable_moves() / PARAMETERS.coolings_wanted
        usual = min(usual, max(PARAMETERS.least_moves_an_item * items, share))
        fewest = PARAMETERS.fewest_settled_coolings if self._phases.is_settled else 3
        if usual > self._affordable_moves() / fewest:
            yield self._phases.first(self._score), fewest * usual
        while True:
            if self._phases.is_settled and self._share_left() < PARAMETERS.polishing_share:
                cooling = self._phases.polishing()
            else:
                cooling = self._phases.next(self._score)
            yield cooling, cooling.length * usual

    def _begin(self, cooling: Cooling, length: float) -> Progress:
        if cooling.from_best:
            self.chain.load(self.run.best.schedule)
        now = Progress(cooling, length)
        if cooling.penalty_step:  # guided local search (Voudouris and Tsang, 1999)
            weights = self._weights_at(max(cooling.hot, cooling.frozen), cooling)
            wanted = min(PARAMETERS.moves_a_penalty_step, self._slice_moves())
            moves = max(1, self._fewest_moves, int(wanted))
            work = Slice(moves, cooling.hot, 1.0, weights, cooling.may_omit)
            now.guided = [work] * int(PARAMETERS.guided_lengths * length / moves)
        return now

    def _cool(self, now: Progress) -> None:
        """One slice. The cooling goes faster if the budget would end before it."""
        cooling, temperature = now.cooling, now.temperature
        left = max(1, min(now.moves_left, self._affordable_moves()))
        wanted = max(self._fewest_moves, self._slice_moves())
        moves = max(1, int(min(wanted, left, now.most_moves)))
        weights = self._weights_at(temperature, cooling)._replace(violation=now.violation)
        factor = cooling.factor(temperature, moves / left)
        self._advance(Slice(moves, temperature, factor ** (1 / moves), weights, cooling.may_omit))
        activity = self.chain.activity
        is_too_hot = activity > PARAMETERS.highest_activity and temperature > 4 * cooling.cold
        if cooling.is_settled and is_too_hot:
            factor = max(factor**PARAMETERS.speed_up, factor / 2)
        if self._score is None:  # the colder it gets, the dearer a broken rule becomes
            now.violation /= factor**PARAMETERS.violation_growth
        now.temperature *= factor
        now.moves_left = 0 if moves >= left else now.moves_left - moves
        is_idle = cooling.is_settled and self._score and activity < PARAMETERS.lowest_activity
        now.idle_moves = now.idle_moves + moves if is_idle else 0

    def _is_over(self, now: Progress) -> bool:
        """It also ends once nothing moves, or if it is guided and has frozen behind the best."""
        trails = self._score is None or self._score[:-1] > self.run.best.score[:-1]
        return (
            now.moves_left < 1
            or now.idle_moves > PARAMETERS.idle_moves_an_item * self.scales.items
            or (now.cooling.penalty_step > 0 and now.temperature < now.cooling.frozen and trails)
        )

    def _weights_at(self, temperature: float, cooling: Cooling) -> Weights:
        """Once frozen, what gives the earlier levels a slope would only cost on the later ones."""
        slope = min(1, temperature / cooling.frozen) ** 2
        weights = cooling.weights._replace(near_miss_discount=PARAMETERS.near_miss_discount * slope)
        levels, best, bound = self.run.problem.objective.levels, self.run.best.score, self.run.bound
        if MAKESPAN not in levels or best[level := levels.index(MAKESPAN)] <= bound[level]:
            return weights
        is_last = levels[-1] == MAKESPAN
        is_fresh = is_last and not cooling.from_best
        return self.chain.steer(weights, best[level] - 1, 1 if is_last else slope, is_fresh)

    def _affordable_moves(self) -> float:
        if self.run.options.iterations is None:
            return self._moves_per_second * self.run.seconds_left
        return self.moves_left

    def _share_left(self) -> float:
        left = self._affordable_moves()
        return left / (left + self._moves_made) if left > 0 else 0

    def _slice_moves(self) -> float:
        if self.run.options.iterations is None:
            return self._moves_per_second * SLICE_SECONDS
        return 300_000 / (30 + self.scales.steps_a_move)

    def _advance(self, work: Slice, penalty_step: float = 0.0) -> None:
        started = time.perf_counter()
        self.chain.penalise(penalty_step)
        self._score = self.chain.advance(work)
        pace = min(work.moves / (time.perf_counter() - started), 8 * self._moves_per_second)
        self._moves_per_second += 0.2 * (pace - self._moves_per_second)
        self.moves_left -= work.moves
        self._moves_made += work.moves
