"""What each cooling is for. Levels pull against each other, so no one recipe suits them all."""

from dataclasses import dataclass
from random import Random
from typing import Any

from fabsched.annealing.pricing import Prices, Scales, tariff
from fabsched.objective import Score
from fabsched.run import Run

T = dict(len=200, st=4.0, steep=150, h0=0.05, h1=0.25, cold=0.5, v0=0.3, v1=2.0, vk=1.5, hunt=0.45, polish=0.2, p0=0.05, p1=3, frozen=0.015, hl=0.4, adopt=0.2)


@dataclass(frozen=True)
class Cooling:
    prices: Prices
    hot: float
    cold: float
    may_omit: bool
    from_best: bool
    effort: float = 1.0  # its length, as a share of the usual one
    frozen: float = 0.0  # below this, a chain that trails on an earlier level gives up


class Planner:
    """Draws coolings of three sorts.

    A *trade* prices the earlier levels just high enough to match the best schedule on them, so
    that the last level guides the choice among such schedules. A *hunt* prices them far higher,
    to beat the best schedule on them. A *polish* reheats the best schedule a little.
    """

    def __init__(self, run: Run[Any], scales: Scales, random: Random) -> None:
        self.run, self.scales, self.random = run, scales, random
        self._trade_steepness = T["st"]
        self._was_trade = False

    def first(self) -> Cooling:
        """The cooling to choose when there is time for only one."""
        self._was_trade = False
        return self._cooling(T["st"], heat=(T["h0"] * T["h1"]) ** 0.5)

    def next(self, last_score: Score | None) -> Cooling:
        """`last_score` is where the last cooling ended; None if that broke a rule."""
        best, draw = self.run.best.score, self.random.random()
        if self._was_trade and last_score:
            factor = 1.6 if last_score[:-1] > best[:-1] else 0.7
            self._trade_steepness = min(max(self._trade_steepness * factor, 1), T["steep"])
        self._was_trade = False
        heat = self._between(T["h0"], T["h1"])
        if draw < T["polish"]:
            return self._polish()
        if draw < T["polish"] + T["hunt"] and best[:-1] != self.run.bound[:-1]:
            return self._cooling(T["steep"], heat, T["hl"])
        self._was_trade = True
        return self._cooling(self._trade_steepness, heat)

    def _cooling(self, steepness: float, heat: float, effort: float = 1.0) -> Cooling:
        may_omit = self.run.best.score[0] > self.scales.hopeless_weight
        priced = tariff(self.run.problem, self.scales, steepness)
        swing = max(priced.swings[0 if may_omit else 1 :])
        cold = T["cold"] * priced.grain
        return Cooling(
            priced.prices._replace(violation=swing * self._between(T["v0"], T["v1"])),
            hot=max(cold, heat * swing),
            cold=cold,
            may_omit=may_omit,
            from_best=self.random.random() < T["adopt"],
            effort=effort,
            frozen=T["frozen"] * swing if effort < 1 else 0,
        )

    def _polish(self) -> Cooling:
        usual = self._cooling(T["steep"], heat=0)
        swing = tariff(self.run.problem, self.scales, 1).swings[-1]
        hot = max(usual.cold, swing * self._between(T["p0"], T["p1"]))
        return Cooling(usual.prices, hot, usual.cold, usual.may_omit, from_best=True, effort=0.5)

    def _between(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self.random.random())
