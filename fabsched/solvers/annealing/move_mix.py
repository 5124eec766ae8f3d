"""How often each option of a move is drawn, such as where to aim and how many lots to take."""

from collections.abc import Sequence

import numpy as np

from fabsched.solvers.annealing.rng import random_below
from fabsched.solvers.compiled import Array, inner

SLOTS = 256
LARGEST_CHANGE = 4.0  # in temperatures, so that one move cannot decide a slice's activity


def new_mix(shares: Sequence[Sequence[float]]) -> Array:
    """From a weight for each option of each choice. A likelier option gets more of the slots."""
    middles = (np.arange(SLOTS) + 0.5) / SLOTS
    return np.array(
        [np.searchsorted(np.cumsum(own) / sum(own), middles) for own in shares], np.int8
    )


@inner
def draw_option(mix: Array, rng: Array, choice: int) -> int:
    """One option of that choice."""
    return int(mix[choice, random_below(rng, SLOTS)])


@inner
def activity_of(added: float, temperature: float) -> float:
    """What an accepted move counts for."""
    return min(abs(added) / temperature, LARGEST_CHANGE)
