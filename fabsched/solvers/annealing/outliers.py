"""Typical sizes that a few extreme values, such as a weight of 999,999, do not distort."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

OUTLIER_FACTOR = 20  # a value above so many medians is an outlier


class Magnitude(NamedTuple):
    """How large some values are. Without outliers, `extreme` equals `usual`."""

    usual: float
    extreme: float


def magnitude_of(values: ArrayLike) -> Magnitude:
    """The trimmed mean of values that are not negative, and the largest outlier."""
    numbers = np.asarray(values, np.float64)
    if not numbers.any():
        return Magnitude(0.0, 0.0)
    is_outlier = numbers > OUTLIER_FACTOR * np.median(numbers[numbers > 0])
    usual = float(numbers[~is_outlier].mean())
    return Magnitude(usual, float(numbers[is_outlier].max(initial=usual)))
