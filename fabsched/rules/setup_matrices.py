"""Every setup between two families, for compiled code."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fabsched.model.problem import Problem, SetupTable

_UNLISTED = -1


def setup_matrices(problem: Problem, tables: Sequence[SetupTable]) -> NDArray[np.int64]:
    """By table, the family before and another after. Each later table falls back on the first."""
    numbers: dict[str, int] = {}
    groups = np.array([numbers.setdefault(f.setup_group, len(numbers)) for f in problem.families])
    by_group = np.full((len(tables), len(numbers), len(numbers)), _UNLISTED)
    for listed, table in zip(by_group, tables, strict=True):
        listed[:] = by_group[0]
        for source in table.keys() & numbers.keys():
            for target in table[source].keys() & numbers.keys():
                listed[numbers[source], numbers[target]] = table[source][target]
    listed = by_group[:, groups[:, None], groups]
    usual = (groups[:, None] != groups) * np.array([f.setup_time for f in problem.families])
    return np.ascontiguousarray(np.where(listed == _UNLISTED, usual, listed), np.int64)
