"""From a schedule's figures to its score, in exact whole numbers."""

from collections.abc import Sequence
from fractions import Fraction
from math import gcd, lcm
from typing import NamedTuple

from fabsched.schema.options import Level
from fabsched.schema.result import Number
from fabsched.units import Units

Score = tuple[int, ...]


class Figures(NamedTuple):
    """One whole number for each metric."""

    unscheduled_lots: int = 0
    unscheduled_weight: int = 0
    disqualifications: int = 0
    completion_time: int = 0
    overhead_time: int = 0
    makespan: int = 0


class Objective:
    """Levels that are minimised in order; `unscheduled_weight` comes first, unasked.

    `levels` holds each level's whole coefficients, which have no common divisor.
    """

    def __init__(self, asked: Sequence[Level], units: Units) -> None:
        sizes = metric_sizes(units)
        self.levels: list[Figures] = []
        self._steps: list[Fraction] = []
        for level in ["unscheduled_weight", *asked]:
            weights = {level: 1} if isinstance(level, str) else level
            worth = {name: _as_meant(w) * sizes[name] for name, w in weights.items()}
            step = Fraction(
                gcd(*(value.numerator for value in worth.values())),
                lcm(*(value.denominator for value in worth.values())),
            )
            self.levels.append(Figures(**{name: int(v / step) for name, v in worth.items()}))
            self._steps.append(step)

    def score(self, figures: Figures) -> Score:
        return tuple(
            sum(coefficient * figure for coefficient, figure in zip(level, figures, strict=True))
            for level in self.levels
        )

    def counts(self, metric: str) -> bool:
        return any(getattr(level, metric) for level in self.levels)

    def in_user_units(self, score: Score) -> list[Number]:
        return [as_number(value * step) for value, step in zip(score, self._steps, strict=True)]


def metric_sizes(units: Units) -> dict[str, Fraction]:
    """What 1 stands for in each of the figures."""
    return {
        "unscheduled_lots": Fraction(1),
        "unscheduled_weight": units.omission.size,
        "disqualifications": Fraction(1),
        "completion_time": units.weight.size * units.time.size,
        "overhead_time": units.time.size,
        "makespan": units.time.size,
    }


def _as_meant(weight: float) -> Fraction:
    """0.3333333333333333 means a third; its sixteen decimals would make any cost overflow."""
    simple = Fraction(weight).limit_denominator(10_000)
    return simple if float(simple) == weight else Fraction(repr(weight))


def as_number(value: Fraction) -> Number:
    return int(value) if value.denominator == 1 else float(value)
