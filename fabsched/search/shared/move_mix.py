"""How often each option of a move is drawn, such as where to aim and how many lots to take."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from fabsched.compiled.decorators import Array, inner
from fabsched.search.shared.rng import random_below

SLOTS = 256
LARGEST_CHANGE = 4.0  # in temperatures, so that one move cannot decide a slice's activity


def new_mix(shares: Sequence[Sequence[float]]) -> Array:
    """From a weight for each option of each choice. A likelier option gets more of the slots."""
    middles, sums = np.arange(0.5, SLOTS) / SLOTS, (np.array([*accumulate(own)]) for own in shares)
    return np.array([(own / own[-1]).searchsorted(middles) for own in sums], np.int8)


@inner
def draw_option(mix: Array, rng: Array, choice: int) -> int:
    """One option of that choice."""
    return int(mix[choice, random_below(rng, SLOTS)])


@inner
def activity_of(added: float, temperature: float) -> float:
    """What an accepted move counts for."""
    return min(abs(added) / temperature, LARGEST_CHANGE)
