"""What each cooling is for. Levels pull against each other, so no one recipe suits them all."""

from dataclasses import dataclass, replace
from random import Random
from typing import Any

from fabsched.model.metrics import METRICS
from fabsched.model.objective import Score
from fabsched.run.run import Run
from fabsched.search.annealing.parameters import PARAMETERS, Range
from fabsched.search.shared.scalarisation import Scales, Weights, scalarise, steps_of

FIRST_COOLINGS = 8  # until then there may be no time for another, so none is left to chance


@dataclass(frozen=True)
class Cooling:
    """One run of the temperature from `hot` to `cold`."""

    weights: Weights
    hot: float
    frozen: float  # below this temperature the earlier levels no longer move
    cold: float
    may_omit: bool
    from_best: bool
    length: float = 1.0  # as a share of the usual one
    penalty_step: float = 0.0  # above 0, it begins with guided local search at its hottest
    is_settled: bool = False  # only the last level is meant to move
    least_slices: int = 12  # between slices, the weights and the pace can change
    curve: float = 0.0  # this power of the temperature falls evenly; 0 is geometric cooling

    def factor(self, temperature: float, share: float) -> float:
        """By how much the temperature falls in this share of the moves that are left."""
        ratio = self.cold / temperature
        if not self.curve:
            return float(ratio**share)
        return float((1 - share + share * ratio**self.curve) ** (1 / self.curve))


class Phases:
    """Draws coolings of three sorts.

    One *for the last level* weighs the earlier levels just enough to match the best schedule on
    them, so that the last level guides the choice among such schedules. One *for the earlier
    levels* weighs them far more, to beat the best schedule on them. A *reheating* warms the best
    schedule a little.

    Outliers, such as a lot of enormous weight, freeze at a far higher temperature than the other
    lots. A few coolings start hot enough to place them, and the rest start from the best schedule
    at the others' temperature, where an outlier moves only to its gain.
    """

    def __init__(self, run: Run, scales: Scales, random: Random) -> None:
        self.run, self.scales, self.random = run, scales, random
        self._level_ratio = PARAMETERS.usual_level_ratio
        self._was_for_last_level = False
        self._is_for_outliers = False
        self._outliers_outbid = False  # whether ordinary weights let them outweigh levels or rules
        self._coolings = 0

    @property
    def is_settled(self) -> bool:
        """Whether the earlier levels are at their bounds, but for those that may stay above."""
        run, (_, *levels, _) = self.run, self.run.problem.objective.levels
        return run.best.score[0] <= self.scales.unplaceable_weight and all(
            metric.may_stay_above_bound
            for level, score, bound in zip(levels, run.best.score[1:], run.bound[1:], strict=False)
            for weight, metric in zip(level, METRICS.values(), strict=True)
            if weight and score > bound
        )

    def first(self, last_score: Score | None) -> Cooling:
        """The cooling to choose when there is time for only one."""
        self._choose_scale(last_score)
        if self.is_settled:
            cooling = self._cooling(
                PARAMETERS.settled_level_ratio,
                PARAMETERS.first_settled_temperature,
                is_settled=True,
                violation_weight=PARAMETERS.lone_violation_weight,
            )
            return replace(cooling, curve=PARAMETERS.lone_curve)
        return self._cooling(PARAMETERS.usual_level_ratio, PARAMETERS.first_temperature)

    def next(self, last_score: Score | None) -> Cooling:
        """`last_score` is where the last cooling ended; None if that broke a rule."""
        self._choose_scale(last_score)
        best, draw = self.run.best.score, self.random.random()
        if self._was_for_last_level and last_score:
            ratio = self._level_ratio * (1.6 if last_score[:-1] > best[:-1] else 0.7)
            self._level_ratio = min(max(ratio, 1), PARAMETERS.highest_level_ratio)
        self._was_for_last_level = False
        if draw < PARAMETERS.reheating_share:
            return self._reheating()
        may_gain = best[:-1] != self.run.bound[:-1]
        if may_gain and draw < PARAMETERS.reheating_share + PARAMETERS.earlier_levels_share:
            return self._for_earlier_levels()
        return self._for_last_level()

    def polishing(self) -> Cooling:
        """Warms the best schedule too little to change its outline, which other coolings chose."""
        self._is_for_outliers = self._outliers_outbid
        temperature = self._draw(PARAMETERS.polishing_temperature) / self.scales.hot_factor**0.5
        cooling = self._cooling(PARAMETERS.usual_level_ratio, temperature, is_settled=True)
        return replace(cooling, from_best=True)

    def mending(self) -> Cooling:
        """For a crossover of two schedules. Short setups make room for lots that are late."""
        temperature = self._draw(PARAMETERS.mending_temperature)
        cooling = self._cooling(PARAMETERS.usual_level_ratio, temperature, is_settled=True)
        of = cooling.weights.of
        overhead: Any = of.overhead_time + of.tardiness * self._draw(PARAMETERS.setup_weight)
        weights = cooling.weights._replace(of=of._replace(overhead_time=overhead))
        return replace(cooling, weights=weights, from_best=False, least_slices=2)

    def _for_earlier_levels(self) -> Cooling:
        temperature = self._draw(PARAMETERS.earlier_levels_temperature)
        return self._guided(self._cooling(PARAMETERS.highest_level_ratio, temperature))

    def _for_last_level(self) -> Cooling:
        if self.is_settled and self.random.random() < PARAMETERS.settled_share:
            temperature = self._draw(PARAMETERS.settled_temperature)
            cooling = self._cooling(PARAMETERS.settled_level_ratio, temperature, is_settled=True)
            return replace(cooling, length=self._draw(PARAMETERS.last_level_length))
        self._was_for_last_level = True
        cooling = self._cooling(self._level_ratio, self._draw(PARAMETERS.last_level_temperature))
        if any(self.run.best.score[1:-1]) and self.random.random() < PARAMETERS.guided_share:
            return self._guided(cooling)
        return replace(cooling, length=self._draw(PARAMETERS.last_level_length))

    def _reheating(self) -> Cooling:
        self._is_for_outliers = self.scales.has_outliers  # for its weights; the heat is ordinary
        cooling = self._cooling(PARAMETERS.highest_level_ratio, temperature=0)
        large_step = scalarise(self.run.problem, self.scales, 1).large_steps[-1]
        temperature = self._draw(
            PARAMETERS.reheating_temperature
            if len(self.run.bound) > 2 and not self.is_settled
            else PARAMETERS.lone_level_reheating_temperature
        )
        hot = max(cooling.cold, large_step * temperature)
        return replace(cooling, hot=hot, from_best=True, length=0.5)

    def _guided(self, cooling: Cooling) -> Cooling:
        return replace(cooling, length=0.5, penalty_step=self._draw(PARAMETERS.penalty_step))

    def _cooling(
        self,
        level_ratio: float,
        temperature: float,
        is_settled: bool = False,
        violation_weight: float = 0,
    ) -> Cooling:
        problem, scales = self.run.problem, self.scales
        may_omit = self.run.best.score[0] > scales.unplaceable_weight
        weights, large_steps = scalarise(problem, scales, level_ratio, self._is_for_outliers)
        large_step = max(large_steps[-1 if is_settled else 0 if may_omit else 1 :])
        cold = PARAMETERS.final_temperature * scales.cold_factor
        violation_weight = violation_weight or self._draw(PARAMETERS.violation_weight)
        return Cooling(
            weights._replace(violation=large_step * violation_weight),
            hot=max(cold, temperature * large_step * (scales.hot_factor if is_settled else 1)),
            frozen=PARAMETERS.freezing_temperature * large_step,
            cold=cold,
            may_omit=may_omit,
            is_settled=is_settled,
            curve=PARAMETERS.settled_curve * is_settled,
            from_best=self.random.random() < PARAMETERS.from_best_share or scales.has_outliers,
        )

    def _choose_scale(self, last_score: Score | None) -> None:
        if not self.scales.has_outliers:
            return
        if self._coolings and not self._is_for_outliers:
            self._outliers_outbid = last_score is None or self._has_bought_a_level(last_score)
        self._coolings += 1
        may_differ = self._coolings >= FIRST_COOLINGS
        is_exception = may_differ and self.random.random() < PARAMETERS.outlier_share
        self._is_for_outliers = self._coolings == 1 or self._outliers_outbid != is_exception

    def _has_bought_a_level(self, score: Score) -> bool:
        """Whether a loss on an earlier level came with more gain than ordinary lots can make."""
        best, last_level = self.run.best.score, self.run.problem.objective.levels[-1]
        gain = steps_of(last_level, self.scales.steps()).large * PARAMETERS.highest_level_ratio
        return score[:-1] > best[:-1] and score[-1] < best[-1] - gain

    def _draw(self, limits: Range) -> float:
        low, high = limits
        return float(low * (high / low) ** self.random.random())
