"""Ways to split a node. Each gives no children if the solution offers nothing to split."""

from dataclasses import replace
from math import ceil

import numpy as np

from fabsched.compiled.decorators import Array
from fabsched.exact.branch_and_price.columns import lapses_of
from fabsched.exact.branch_and_price.master import Mix
from fabsched.exact.branch_and_price.node import Group, Node

LEAST_FRACTION = 0.01


def on_makespan(node: Node, columns: list[Array]) -> list[Node]:
    """If one column ends after a qualification expires that the node counts as kept."""
    shortest, longest = node.makespan
    end = max(int(own["end"].max(initial=0)) for own in columns)
    expiries = np.concatenate(
        [node.setting.unused_expiries, *(c["expiries"].ravel() for c in columns)]
    )
    expiry = int(expiries[expiries >= shortest].min(initial=longest))
    if end <= expiry:
        return []
    middle = (end + expiry - 1) // 2
    return [replace(node, makespan=half) for half in ((shortest, middle), (middle + 1, longest))]


def on_lapse(node: Node, solution: list[Mix]) -> list[Node]:
    """On the pair whose number of lapses in a group is furthest from whole."""
    best, children = LEAST_FRACTION, []
    for group, (columns, shares) in zip(node.groups, solution, strict=True):
        for pair, lapses in enumerate((shares @ lapses_of(node, columns)).tolist()):
            earliest, latest = group.expiries[pair]
            fraction = abs(lapses - round(lapses))
            if fraction > best and earliest < node.makespan[0] <= latest:
                best, children = fraction, _on_expiry(node, group, pair, node.makespan[0])
    return children


def on_last_start(node: Node, solution: list[Mix]) -> list[Node]:
    """On the pair whose last start is the most widely spread."""
    best, children = LEAST_FRACTION, []
    for group, (columns, shares) in zip(node.groups, solution, strict=True):
        for pair, expiries in enumerate(columns["expiries"].T if len(shares) else ()):
            mean = np.average(expiries, weights=shares)
            spread = np.average(abs(expiries - mean), weights=shares)
            if spread > best and group.pairs[pair].expires < node.makespan[1]:
                best, children = spread, _on_expiry(node, group, pair, ceil(mean))
    return children


def _on_expiry(node: Node, group: Group, pair: int, time: int) -> list[Node]:
    """Either no machine of the group expires before `time`, or its first one does.

    Any could be the first, so this orbital branching (Ostrowski et al., 2011) loses nothing.
    """
    earliest, latest = group.expiries[pair]
    return [
        node.with_expiry(group.machines, pair, (time, latest)),
        node.with_expiry(group.machines[:1], pair, (earliest, time - 1)),
    ]
