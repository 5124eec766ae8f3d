"""From a schedule's totals to its score, in exact whole numbers."""

from collections.abc import Sequence
from fractions import Fraction
from math import gcd, lcm
from operator import mul

from fabsched.model.metrics import METRICS, MILLION, Totals
from fabsched.model.units import Units
from fabsched.schema.options import Level
from fabsched.schema.result import Number

Score = tuple[int, ...]


class Objective:
    """Levels that are minimised in lexicographic order; `unscheduled_weight` comes first, unasked.

    `levels` holds each level's whole coefficients, which have no common divisor.
    """

    def __init__(self, asked: Sequence[Level], units: Units) -> None:
        self.asked, self.units = asked, units
        self.levels: list[Totals] = []
        self._steps: list[Fraction] = []  # by level, what a score of 1 is in the client's units
        for level in ["unscheduled_weight", *asked]:
            weights = {level: 1} if isinstance(level, str) else level
            values = {
                name: _exact(w) * METRICS[name].millionths(units) for name, w in weights.items()
            }
            divisor = gcd(*(value.numerator for value in values.values()))
            factor = lcm(*(value.denominator for value in values.values()))
            self.levels.append(
                Totals(**{name: v * factor // divisor for name, v in values.items()})
            )
            self._steps.append(Fraction(divisor, factor * MILLION))

    def score(self, totals: Totals) -> Score:
        """The value of each level."""
        return tuple(sum(map(mul, level, totals)) for level in self.levels)

    def counts(self, metric: str) -> bool:
        """Whether some level has the metric."""
        return any(getattr(level, metric) for level in self.levels)

    @property
    def metrics(self) -> set[str]:
        """The names of the metrics that count."""
        return set(filter(self.counts, METRICS))

    def in_user_units(self, score: Score) -> list[Number]:
        """A score as the client reads it."""
        pairs = zip(score, self._steps, strict=True)
        return [as_number(value * step.numerator, step.denominator) for value, step in pairs]


def _exact(weight: float) -> Fraction | int:
    """0.3333333333333333 means a third; its sixteen decimals would make any cost overflow."""
    if isinstance(weight, int):
        return weight
    simple = Fraction(weight).limit_denominator(10_000)
    return simple if float(simple) == weight else Fraction(repr(weight))


def as_number(numerator: int, denominator: int) -> Number:
    """A JSON number, which is whole where it can be."""
    return numerator / denominator if numerator % denominator else numerator // denominator
