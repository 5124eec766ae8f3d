"""The pricing problem of one group of machines: its cheapest schedule at given prices."""

from typing import NamedTuple

import numpy as np

from fabsched.compiled.decorators import NONE, Array
from fabsched.exact.branch_and_price import labelling
from fabsched.exact.branch_and_price.labelling import Labels, Limits
from fabsched.exact.branch_and_price.node import Group, Node
from fabsched.exact.branch_and_price.prefix_bounds import (
    PRICED_PAIR,
    fill_prefix_bounds,
)
from fabsched.exact.branch_and_price.setting import Starts

SCALE = 64  # Prices are whole numbers of these parts of a unit of cost, so bounds are exact.
NO_BEAM = 2**31


class Costs(NamedTuple):
    """The cost of a schedule, from its completion time and its lapses."""

    completion_time: int
    lapse: int


class Prices(NamedTuple):
    """The master's duals, times SCALE."""

    lots: Array  # by family
    lapse: int


class Priced(NamedTuple):
    """What the labelling found."""

    cost: int  # of the cheapest schedule found, or else just above the limit
    schedules: list[Starts]
    is_exhaustive: bool  # then no schedule costs less


class Pricing:
    """A schedule costs its lots' weighted ends and its lapses, less the prices of its lots."""

    def __init__(self, node: Node, group: Group, costs: Costs, prices: Prices) -> None:
        self.group, setting, (shortest, longest) = group, node.setting, node.makespan
        rows = [
            (
                pair.duration,
                pair.setup,
                pair.earliest,
                latest_expiry - pair.threshold,
                pair.threshold,
                pair.expires,
                min(pair.threshold, longest) + 1 if pair.expires < longest else 0,
                SCALE * costs.completion_time * setting.weights[pair.family],
                prices.lots[pair.family],
                setting.packed([0] * pair.family + [1]),
            )
            for pair, (_, latest_expiry) in zip(group.pairs, group.expiries, strict=True)
        ]
        self.pairs = np.array(rows, PRICED_PAIR)
        shape = len(rows), longest + 1, len(rows) + 1, self.pairs["ages"].max(initial=0) + 1
        self._bounds = np.empty(shape, np.int64)
        fill_prefix_bounds(self.pairs, self._bounds)
        self._roots = _roots(group, shortest, SCALE * costs.lapse + prices.lapse)

    def cheapest(self, labels: Labels, most_cost: int, beam: int, room: int) -> Priced:
        """Among the schedules that cost at most so much."""
        status = self.label(labels, Limits(most_cost, beam, NONE, room))
        found = labels.found[: labels.counters[labelling.FOUND]].tolist()
        cost = min((int(labels.all["cost"][index]) for index in found), default=most_cost + 1)
        schedules = [self.starts(labels, _ancestry(labels, index)) for index in found]
        return Priced(cost, schedules, status == labelling.EXHAUSTIVE)

    def label(self, labels: Labels, limits: Limits) -> int:
        """Run the labelling, and give its status."""
        return labelling.label(self.pairs, self._bounds, self._roots, limits, labels)

    def starts(self, labels: Labels, path: list[int]) -> Starts:
        """The lots that these labels add."""
        steps = labels.all[["pair", "start"]][path].tolist()
        return [(self.group.pairs[pair].family, start) for pair, start in steps if pair != NONE]


def _roots(group: Group, makespan: int, lapse_cost: int) -> Array:
    """Each way to keep some pairs to the makespan, and let the others lapse."""
    roots = [(0, 0)]
    for number, (pair, (earliest, latest)) in enumerate(
        zip(group.pairs, group.expiries, strict=True)
    ):
        choices = [(max(earliest, makespan), 0)] if makespan <= latest else []
        choices += [(earliest, 1)] if earliest < makespan else []
        shift = labelling.NEED_BITS * number
        needs = [
            (max(expiry - pair.threshold, 0) + 1 if expiry > pair.expires else 0, lapses)
            for expiry, lapses in choices
        ]
        roots = [
            (packed | need << shift, lapses + more)
            for packed, lapses in roots
            for need, more in needs
            if lapses + more <= group.most_lapses
        ]
    rows = [(packed % 2**64, packed >> 64, n, n * lapse_cost) for packed, n in roots]
    return np.array(rows if group.most_lapses >= 0 else [], np.int64).reshape(-1, 4)


def _ancestry(labels: Labels, index: int) -> list[int]:
    path, parents = [], labels.all["parent"]
    while index != NONE:
        path.append(index)
        index = int(parents[index])
    return path
