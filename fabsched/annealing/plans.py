"""What each cooling is for. Levels pull against each other, so no one recipe suits them all."""

from dataclasses import dataclass, replace
from random import Random
from typing import Any

from fabsched.annealing.pricing import Prices, Scales, large_step, tariff
from fabsched.objective import Score
from fabsched.run import Run

USUAL_STEEPNESS = 12.0
FULL_STEEPNESS = 60.0
# Temperatures and the price of a broken rule, as shares of the energy of a large change.
USUAL_HEAT = 0.05
TRADE_HEAT = (0.05, 0.25)
HUNT_HEAT = (0.025, 0.12)
POLISH_HEAT = (0.05, 3.0)
LONE_LEVEL_POLISH_HEAT = (0.03, 0.1)  # with no earlier level to hold it, more would melt it
FROZEN_HEAT = 0.01
VIOLATION = (0.04, 0.4)
COLD_GRAINS = 0.7
TRADE_EFFORT = (0.7, 4.0)
GRUDGE = (0.1, 0.3)

POLISH_SHARE = 0.25
HUNT_SHARE = 0.35
RESTLESS_SHARE = 0.5
FROM_BEST_SHARE = 0.2
OUTLIER_SHARE = 0.15


@dataclass(frozen=True)
class Cooling:
    prices: Prices
    hot: float
    frozen: float  # below this temperature the earlier levels no longer move
    cold: float
    may_omit: bool
    from_best: bool
    effort: float = 1.0  # its length, as a share of the usual one
    grudge: float = 0.0  # above 0, the cooling lingers hot first


class Planner:
    """Draws coolings of three sorts.

    A *trade* prices the earlier levels just high enough to match the best schedule on them, so
    that the last level guides the choice among such schedules. A *hunt* prices them far higher,
    to beat the best schedule on them. A *polish* reheats the best a little.

    Outliers, such as a lot of enormous weight, freeze at a far higher temperature than the other
    lots. A few coolings start hot enough to place them, and the rest start from the best schedule
    at the others' temperature, where an outlier moves only to its gain.
    """

    def __init__(self, run: Run[Any], scales: Scales, random: Random) -> None:
        self.run, self.scales, self.random = run, scales, random
        self._trade_steepness = USUAL_STEEPNESS
        self._was_trade = False
        self._is_for_outliers = False
        self._outliers_outbid = False  # whether ordinary prices let them buy lapses or violations
        self._coolings = 0

    def first(self, last_score: Score | None) -> Cooling:
        """The cooling to choose when there is time for only one."""
        self._choose_scale(last_score)
        return self._cooling(USUAL_STEEPNESS, USUAL_HEAT)

    def next(self, last_score: Score | None) -> Cooling:
        """`last_score` is where the last cooling ended; None if that broke a rule."""
        self._choose_scale(last_score)
        best, draw = self.run.best.score, self.random.random()
        if self._was_trade and last_score:
            factor = 1.6 if last_score[:-1] > best[:-1] else 0.7
            self._trade_steepness = min(max(self._trade_steepness * factor, 1), FULL_STEEPNESS)
        self._was_trade = False
        if draw < POLISH_SHARE:
            return self._polish()
        if draw < POLISH_SHARE + HUNT_SHARE and best[:-1] != self.run.bound[:-1]:
            hunt = self._cooling(FULL_STEEPNESS, self._between(*HUNT_HEAT))
            return replace(hunt, effort=0.5, grudge=self._between(*GRUDGE))
        self._was_trade = True
        trade = self._cooling(self._trade_steepness, self._between(*TRADE_HEAT))
        if any(best[1:-1]) and self.random.random() < RESTLESS_SHARE:
            return replace(trade, effort=0.5, grudge=self._between(*GRUDGE))
        return replace(trade, effort=self._between(*TRADE_EFFORT))

    def _choose_scale(self, last_score: Score | None) -> None:
        if not self.scales.has_outliers:
            return
        if self._coolings and not self._is_for_outliers:
            self._outliers_outbid = last_score is None or self._has_bought_a_level(last_score)
        self._coolings += 1
        share = 1 - OUTLIER_SHARE if self._outliers_outbid else OUTLIER_SHARE
        self._is_for_outliers = self._coolings == 1 or (
            self._outliers_outbid if self._coolings < 8 else self.random.random() < share
        )

    def _has_bought_a_level(self, score: Score) -> bool:
        """Whether a loss on an earlier level came with more gain than ordinary lots can make."""
        best = self.run.best.score
        gain = large_step(self.run.problem.objective.levels[-1], self.scales) * FULL_STEEPNESS
        return score[:-1] > best[:-1] and score[-1] < best[-1] - gain

    def _cooling(self, steepness: float, heat: float) -> Cooling:
        may_omit = self.run.best.score[0] > self.scales.hopeless_weight
        priced = tariff(self.run.problem, self.scales, steepness, self._is_for_outliers)
        swing = max(priced.swings[0 if may_omit else 1 :])
        cold = COLD_GRAINS * self.scales.coarseness * priced.grain
        return Cooling(
            priced.prices._replace(violation=swing * self._between(*VIOLATION)),
            hot=max(cold, heat * swing),
            frozen=FROZEN_HEAT * swing,
            cold=cold,
            may_omit=may_omit,
            from_best=self.random.random() < FROM_BEST_SHARE or self.scales.has_outliers,
        )

    def _polish(self) -> Cooling:
        self._is_for_outliers = self.scales.has_outliers  # for its prices; the heat is ordinary
        usual = self._cooling(FULL_STEEPNESS, heat=0)
        swing = tariff(self.run.problem, self.scales, 1).swings[-1]
        heat = POLISH_HEAT if len(self.run.bound) > 2 else LONE_LEVEL_POLISH_HEAT
        hot = max(usual.cold, swing * self._between(*heat))
        return replace(usual, hot=hot, from_best=True, effort=0.5)

    def _between(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self.random.random())
