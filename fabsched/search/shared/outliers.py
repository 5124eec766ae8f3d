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
    numbers = np.sort(np.asarray(values, np.float64))
    if not len(positive := numbers[numbers.searchsorted(0, "right") :]):
        return Magnitude(0.0, 0.0)
    median = (positive[len(positive) // 2] + positive[(len(positive) - 1) // 2]) / 2
    ordinary = int(numbers.searchsorted(OUTLIER_FACTOR * median, "right"))
    usual = float(numbers[:ordinary].sum()) / ordinary
    return Magnitude(usual, usual if ordinary == len(numbers) else float(numbers[-1]))
