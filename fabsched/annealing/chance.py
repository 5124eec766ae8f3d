"""Random numbers for kernels, from a state that belongs to one chain (Vigna's SplitMix64)."""

import numpy as np

from fabsched.compiled import Array, inner


def new_dice(seed: int) -> Array:
    # Padded to a cache line, so that two threads never share one.
    return np.full(16, seed, dtype=np.uint64)


@inner
def _bits(dice: Array) -> int:
    dice[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = (dice[0] ^ (dice[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64(mixed >> np.uint64(33)))


@inner
def below(dice: Array, limit: int) -> int:
    """A whole number from 0 to limit - 1."""
    return (_bits(dice) * limit) >> 31


@inner
def tolerance(dice: Array, temperature: float) -> float:
    """The most energy that the next move may add. Drawn first, it lets a move be refused early."""
    return -temperature * float(np.log((_bits(dice) + 1) / 2.0**31))
