"""The volume algorithm (Barahona and Anbil, 2000), which raises a Lagrangian bound.

It steps along an average of recent subgradients, which zigzags far less than the last one.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fabsched.compiled.decorators import Array

FIRST_STEP = 0.1  # as a share of the step that would reach the target if the bound were linear
LARGEST_STEP = 2.0
SMALLEST_STEP = 1e-4
GROWTH, SHRINKAGE = 1.2, 0.66
PATIENCE = 5  # failures in a row before the step shrinks
MOST_NOVELTY = 0.2  # the newest subgradient's share in the average


class Evaluation(NamedTuple):
    """The bound that some prices prove, and how it changes with each of them."""

    bound: float
    slopes: Array


class Ascent:
    """The best prices so far, none below 0. `target` gives the cost of a known schedule."""

    def __init__(
        self, evaluate: Callable[[Array], Evaluation], prices: Array, target: Callable[[], float]
    ) -> None:
        self._evaluate, self._target = evaluate, target
        self.prices = prices
        self.bound, self._direction = evaluate(prices)
        self._step, self._failures = FIRST_STEP, 0

    @property
    def has_converged(self) -> bool:
        """Whether more steps would gain next to nothing. Costs are whole numbers."""
        return self._step < SMALLEST_STEP or self.bound > self._target() - 1

    def advance(self) -> None:
        """Try one step."""
        direction = self._direction * ((self.prices > 0) | (self._direction > 0))
        if not (length := _dot(direction, direction)):
            self._step = 0
            return
        step = self._step * (self._target() - self.bound) / length
        prices = np.maximum(self.prices + step * direction, 0)
        bound, slopes = self._evaluate(prices)
        if bound > self.bound:
            self.prices, self.bound, self._failures = prices, bound, 0
            if _dot(slopes, direction) >= 0:
                self._step = min(self._step * GROWTH, LARGEST_STEP)
        else:
            self._failures += 1
            if self._failures % PATIENCE == 0:
                self._step *= SHRINKAGE
        change = slopes - self._direction
        shortest = -_dot(direction, change) / (_dot(change, change) or 1)
        self._direction += min(max(shortest, MOST_NOVELTY / 10), MOST_NOVELTY) * change


def _dot(first: Array, second: Array) -> float:
    """Not `np.dot`, which may start threads of its own."""
    return float((first * second).sum())
