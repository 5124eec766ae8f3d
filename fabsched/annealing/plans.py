"""What each cooling is for. Levels pull against each other, so no one recipe suits them all."""

from dataclasses import dataclass, replace
from random import Random
from typing import Any

from fabsched.annealing.pricing import Prices, Scales, tariff
from fabsched.objective import Score
from fabsched.run import Run

USUAL_STEEPNESS = 12.0
FULL_STEEPNESS = 150.0
# Temperatures, as shares of the energy of a large change.
USUAL_HEAT = 0.05
HEAT_RANGE = (0.05, 0.25)
POLISH_HEAT_RANGE = (0.05, 3.0)
FROZEN_HEAT = 0.015
VIOLATION_RANGE = (0.3, 2.0)
COLD_GRAINS = 0.7
POLISH_SHARE = 0.2
HUNT_SHARE = 0.45
FROM_BEST_SHARE = 0.2


@dataclass(frozen=True)
class Cooling:
    prices: Prices
    hot: float
    cold: float
    may_omit: bool
    from_best: bool
    frozen: float  # below this temperature the earlier levels no longer move
    effort: float = 1.0  # its length, as a share of the usual one
    gives_up: bool = False  # if, once frozen, it trails on an earlier level


class Planner:
    """Draws coolings of three sorts.

    A *trade* prices the earlier levels just high enough to match the best schedule on them, so
    that the last level guides the choice among such schedules. A *hunt* prices them far higher,
    to beat the best schedule on them. A *polish* reheats the best schedule a little.
    """

    def __init__(self, run: Run[Any], scales: Scales, random: Random) -> None:
        self.run, self.scales, self.random = run, scales, random
        self._trade_steepness = USUAL_STEEPNESS
        self._was_trade = False

    def first(self) -> Cooling:
        """The cooling to choose when there is time for only one."""
        self._was_trade = False
        return self._cooling(USUAL_STEEPNESS, heat=USUAL_HEAT)

    def next(self, last_score: Score | None) -> Cooling:
        """`last_score` is where the last cooling ended; None if that broke a rule."""
        best, draw = self.run.best.score, self.random.random()
        if self._was_trade and last_score:
            factor = 1.6 if last_score[:-1] > best[:-1] else 0.7
            self._trade_steepness = min(max(self._trade_steepness * factor, 1), FULL_STEEPNESS)
        self._was_trade = False
        heat = self._between(*HEAT_RANGE)
        if draw < POLISH_SHARE:
            return self._polish()
        if draw < POLISH_SHARE + HUNT_SHARE and best[:-1] != self.run.bound[:-1]:
            return replace(self._cooling(FULL_STEEPNESS, heat), effort=0.5, gives_up=True)
        self._was_trade = True
        return self._cooling(self._trade_steepness, heat)

    def _cooling(self, steepness: float, heat: float) -> Cooling:
        may_omit = self.run.best.score[0] > self.scales.hopeless_weight
        priced = tariff(self.run.problem, self.scales, steepness)
        swing = max(priced.swings[0 if may_omit else 1 :])
        cold = COLD_GRAINS * priced.grain
        return Cooling(
            priced.prices._replace(violation=swing * self._between(*VIOLATION_RANGE)),
            hot=max(cold, heat * swing),
            cold=cold,
            may_omit=may_omit,
            from_best=self.random.random() < FROM_BEST_SHARE,
            frozen=FROZEN_HEAT * swing,
        )

    def _polish(self) -> Cooling:
        usual = self._cooling(FULL_STEEPNESS, heat=0)
        swing = tariff(self.run.problem, self.scales, 1).swings[-1]
        hot = max(usual.cold, swing * self._between(*POLISH_HEAT_RANGE))
        return replace(usual, hot=hot, from_best=True, effort=0.5)

    def _between(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self.random.random())
