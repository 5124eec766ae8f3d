"""Annealing needs one number, the energy. This turns an objective's levels into prices for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fabsched.annealing.outliers import Magnitude
from fabsched.objective import Figures
from fabsched.problem import Problem

LEAST_VIOLATION = 0.3  # what a rule that is broken by a hair counts for


class Prices(NamedTuple):
    """The energy of one unit of each metric, and of one broken rule."""

    unscheduled_lots: float
    unscheduled_weight: float
    disqualifications: float
    completion_time: float
    overhead_time: float
    makespan: float
    violation: float = 0.0
    leniency: float = 0.0  # the share of its price that a lapse by a hair is let off


@dataclass(frozen=True)
class Scales:
    """An instance's typical sizes, which make the search the same in any unit."""

    duration: Magnitude
    overhead: Magnitude
    weight: Magnitude
    omission_cost: Magnitude
    least_omission_cost: int
    lots_per_machine: float
    pieces: int  # how many things there are to arrange
    cooling_moves: float  # what one thorough cooling needs
    steps_a_move: float  # about how many pieces a move has to time
    hopeless_weight: int  # of the lots that no schedule can hold
    coarseness: float = 1.0  # above 1, coolings end warmer, as the finest changes are of no use

    @property
    def has_outliers(self) -> bool:
        magnitudes = self.duration, self.overhead, self.weight, self.omission_cost
        return any(each.extreme > each.usual for each in magnitudes)


@dataclass(frozen=True)
class Tariff:
    prices: Prices
    swings: list[float]  # for each level, the energy of a large change in it
    grain: float  # the energy of the least change that matters


def tariff(
    problem: Problem, scales: Scales, steepness: float, for_outliers: bool = False
) -> Tariff:
    """Price each level so that its least step is worth `steepness` large steps of the next.

    A large step is that of an ordinary lot, or `for_outliers` that of the most extreme one.
    """
    grains, swings = _grains_and_swings(scales)
    if for_outliers:
        swings = list(map(max, swings, _outlier_swings(scales)))
    prices = [0.0] * len(Figures._fields)
    level_swings: list[float] = []
    level_grains: list[float] = []
    for level in reversed(problem.objective.levels):
        grain = min(c * size for c, size in zip(level, grains, strict=True) if c)
        swing = max(c * size for c, size in zip(level, swings, strict=True) if c)
        level_grains.append(steepness * level_swings[-1] if level_swings else 1.0)
        factor = level_grains[-1] / grain
        prices = [price + factor * c for price, c in zip(prices, level, strict=True)]
        level_swings.append(factor * swing)
    priced = _deter_omission(problem, Prices(*prices), grains[1])
    return Tariff(priced, level_swings[::-1], level_grains[0])


def large_step(level: Figures, scales: Scales) -> float:
    """A large change in a level by one move of an ordinary lot."""
    return max(c * size for c, size in zip(level, _grains_and_swings(scales)[1], strict=True))


def _grains_and_swings(scales: Scales) -> tuple[Sequence[float], Sequence[float]]:
    """For each metric, the least change worth telling apart, and a large change by one move."""
    duration, overhead = scales.duration.usual, scales.overhead.usual
    cost, lot_time = scales.omission_cost.usual, duration * (scales.weight.usual or 1)
    sizes = {
        "unscheduled_lots": (1, 1),
        "unscheduled_weight": (max(scales.least_omission_cost, cost / 100), cost),
        "disqualifications": (1, 1),
        "completion_time": (max(1, 0.03 * lot_time), lot_time * scales.lots_per_machine),
        "overhead_time": (max(1, 0.2 * overhead), max(1, overhead)),
        "makespan": (max(1, 0.03 * duration), duration),
    }
    grains, swings = zip(*(sizes[name] for name in Figures._fields), strict=True)
    return grains, swings


def _outlier_swings(scales: Scales) -> Sequence[float]:
    time = max(scales.duration.extreme, scales.overhead.extreme)
    sizes = {
        "unscheduled_weight": scales.omission_cost.extreme,
        "completion_time": time * scales.weight.extreme,
        "overhead_time": scales.overhead.extreme,
        "makespan": time,
    }
    return [sizes.get(name, 1) for name in Figures._fields]


def _deter_omission(problem: Problem, prices: Prices, grain: float) -> Prices:
    """Leaving a lot out must never pay, not even a late lot or one of almost no weight."""
    last_release = max(lot.release for lot in problem.lots)
    weight_per_cost = problem.units.omission.thousandths / problem.units.weight.thousandths
    saved = prices.completion_time * last_release * weight_per_cost
    has_light_lots = any(lot.omission_cost < grain for lot in problem.lots)
    floor = prices.unscheduled_weight * grain if has_light_lots else 0
    return prices._replace(
        unscheduled_weight=prices.unscheduled_weight + saved,
        unscheduled_lots=prices.unscheduled_lots + floor,
    )
