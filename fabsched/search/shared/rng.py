"""Random numbers for kernels, from a state that belongs to one chain (Vigna's SplitMix64)."""

import numpy as np

from fabsched.compiled.decorators import Array, inner, padded_zeros


def new_rng(seed: int) -> Array:
    """The generator's state."""
    (rng := padded_zeros(1).view(np.uint64))[0] = seed
    return rng


@inner
def _bits(rng: Array) -> int:
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = (rng[0] ^ (rng[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64(mixed >> np.uint64(33)))


@inner
def random_below(rng: Array, limit: int) -> int:
    """A whole number from 0 to limit - 1."""
    return (_bits(rng) * limit) >> 31


@inner
def acceptance_threshold(rng: Array, temperature: float) -> float:
    """The most energy that the next move may add. Drawn first, it lets a move be refused early."""
    return -temperature * float(np.log((_bits(rng) + 1) / 2.0**31))
