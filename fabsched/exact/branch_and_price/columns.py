"""Columns: schedules of one machine, reduced to what the master and the branching need."""

from functools import cache
from typing import Any

import numpy as np

from fabsched.compiled.decorators import Array
from fabsched.exact.branch_and_price.node import Group, Node
from fabsched.exact.branch_and_price.setting import Pair, Setting, Starts

MOST_POOLED = 20_000  # for each class of machine; the oldest are forgotten


def columns_of(setting: Setting, pairs: tuple[Pair, ...], schedules: list[Starts]) -> Array:
    """Records of `completion_time`, `end`, `counts` by family and `expiries` by pair."""
    rows, pair_of = [], {pair.family: pair for pair in pairs}
    for starts in schedules:
        counts, expiries = [0] * len(setting.lots), {p.family: p.expires for p in pairs}
        completion_time = last_end = 0
        for family, start in starts:
            end = start + pair_of[family].duration
            completion_time += setting.weights[family] * end
            last_end, counts[family] = max(last_end, end), counts[family] + 1
            expiries[family] = max(expiries[family], start + pair_of[family].threshold)
        rows.append((completion_time, last_end, counts, [*expiries.values()]))
    return np.array(rows, _record(len(setting.lots), len(pairs)))


def lapses_of(node: Node, columns: Array) -> Array:
    """For each column and pair, whether the node counts it as lapsed."""
    return np.asarray(columns["expiries"] < node.makespan[0])


class Pool:
    """Every column generated so far, for other nodes to use."""

    def __init__(self, setting: Setting) -> None:
        self._columns = {pairs: columns_of(setting, pairs, [[]]) for pairs in setting.pairs}

    def add(self, group: Group, columns: Array) -> None:
        """Keep a group's new columns."""
        known = self._columns[group.pairs][-MOST_POOLED:]
        self._columns[group.pairs] = np.concatenate([known, columns], dtype=known.dtype)

    def fitting(self, node: Node, group: Group) -> Array:
        """The columns that a group may use in a node."""
        columns = self._columns[group.pairs]
        earliest, latest = np.array(group.expiries, np.int64).reshape(-1, 2).T
        fits = (earliest <= columns["expiries"]) & (columns["expiries"] <= latest)
        has_few_lapses = lapses_of(node, columns).sum(axis=1) <= group.most_lapses
        return np.asarray(
            columns[fits.all(axis=1) & has_few_lapses & (columns["end"] <= node.makespan[1])]
        )


@cache
def _record(families: int, pairs: int) -> np.dtype[Any]:
    scalars = [("completion_time", np.int64), ("end", np.int64)]
    return np.dtype([*scalars, ("counts", np.int64, (families,)), ("expiries", np.int64, (pairs,))])
