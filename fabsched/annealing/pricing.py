"""Annealing needs one number, the energy. This turns an objective's levels into prices for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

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

    duration: float
    overhead: float
    lots_per_machine: float
    pieces: int  # how many things there are to arrange
    cooling_moves: float  # what one thorough cooling needs
    steps_a_move: float  # about how many pieces a move has to time
    hopeless_weight: int  # of the lots that no schedule can hold
    coarseness: float = 1.0  # above 1, coolings end warmer, as the finest changes are of no use


@dataclass(frozen=True)
class Tariff:
    prices: Prices
    swings: list[float]  # for each level, the energy of a large change in it
    grain: float  # the energy of the least change that matters


def tariff(problem: Problem, scales: Scales, steepness: float) -> Tariff:
    """Price each level so that its least step is worth `steepness` large steps of the next."""
    grains, swings = _grains_and_swings(problem, scales)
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


def _grains_and_swings(problem: Problem, scales: Scales) -> tuple[Sequence[float], Sequence[float]]:
    """For each metric, the least change worth telling apart, and a large change by one move."""
    costs = [lot.omission_cost for lot in problem.lots]
    lot_time = scales.duration * (fmean(lot.weight for lot in problem.lots) or 1)
    sizes = {
        "unscheduled_lots": (1, 1),
        "unscheduled_weight": (max(min(costs), fmean(costs) / 100), fmean(costs)),
        "disqualifications": (1, 1),
        "completion_time": (max(1, 0.03 * lot_time), lot_time * scales.lots_per_machine),
        "overhead_time": (max(1, 0.2 * scales.overhead), max(1, scales.overhead)),
        "makespan": (max(1, 0.03 * scales.duration), scales.duration),
    }
    grains, swings = zip(*(sizes[name] for name in Figures._fields), strict=True)
    return grains, swings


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
