"""Closes a node as in route enumeration (Baldacci, Christofides and Mingozzi, 2008).

A schedule costs the node's Lagrangian bound plus the *excess* of each machine's reduced cost over
its least. So a schedule within a gap of the bound is made of machines' schedules within that gap.
"""

from typing import NamedTuple

import numpy as np

from fabsched.compiled.decorators import NONE, Array
from fabsched.exact.branch_and_price.labelling import EXHAUSTIVE, Labels, Limits
from fabsched.exact.branch_and_price.node import Node
from fabsched.exact.branch_and_price.paths import (
    ENTRY,
    CountLimits,
    cheapest_paths,
    convolve,
)
from fabsched.exact.branch_and_price.pricing import NO_BEAM, Costs, Prices, Pricing
from fabsched.exact.branch_and_price.setting import Starts


class OutOfRoom(Exception):
    """The labels or their paths would take too much memory, or the run has stopped."""


class Found(NamedTuple):
    """The best schedule of a node's relaxation."""

    excess: int
    starts: dict[int, Starts]  # by machine


class Enumeration:
    """`least_costs` holds, for each group, a reduced cost that none of its schedules beats."""

    def __init__(
        self, node: Node, costs: Costs, prices: Prices, least_costs: list[int], labels: Labels
    ) -> None:
        setting = node.setting
        self._node, self._labels, self._least_costs = node, labels, least_costs
        self._pricings = [Pricing(node, group, costs, prices) for group in node.groups]
        self._lapse_price, self._spare_lapses = prices.lapse, node.most_lapses - node.fixed_lapses
        self._wanted = np.array([*setting.counts, self._spare_lapses])
        self._widths = np.array(setting.field_widths)
        counts_lapses = node.most_lapses < setting.pair_count or prices.lapse > 0
        self._limits = CountLimits(
            least=0,
            most=setting.packed(self._wanted.tolist()),
            guards=setting.packed(1 << width - 1 for width in setting.field_widths),
            lapse_step=setting.packed([0] * len(setting.lots) + [1]) if counts_lapses else 0,
        )

    def best_within(self, gap: int, room: int) -> Found | None:
        """None if no schedule is so near the bound. Raises OutOfRoom."""
        entries, options = np.empty(room, ENTRY), {}
        for number in range(len(self._pricings)):
            options[number] = np.sort(self._schedules(number, gap, entries), order="cost")
            options[number]["cost"] -= self._least_costs[number]
            if not len(options[number]):
                return None
        machines = [(m, n) for n, group in enumerate(self._node.groups) for m in group.machines]
        machines.sort(key=lambda machine: len(options[machine[1]]))
        sums = self._sums([options[number] for _, number in machines], gap, entries)
        unspent_lapses = self._spare_lapses - self._unpacked(sums[-1])[:, -1]
        excesses = sums[-1]["cost"] + self._lapse_price * unspent_lapses
        if excesses.min(initial=gap + 1) > gap:
            return None
        index, starts = int(excesses.argmin()), {}
        for (machine, number), layer in zip(reversed(machines), reversed(sums), strict=False):
            _, _, index, option = layer[index].tolist()
            starts[machine] = self._starts(number, options[number][option], entries)
        return Found(int(excesses.min()), starts)

    def _schedules(self, number: int, gap: int, entries: Array) -> Array:
        """A group's cheapest schedule within the gap for each vector of counts and lapses."""
        pricing, most = self._pricings[number], self._least_costs[number] + gap
        if pricing.label(self._labels, Limits(most, NO_BEAM, gap, len(entries))) != EXHAUSTIVE:
            raise OutOfRoom
        first, end = cheapest_paths(pricing.pairs, self._labels, most, self._limits, entries)
        if end == NONE:
            raise OutOfRoom
        return entries[first:end]

    def _sums(self, options: list[Array], gap: int, entries: Array) -> list[Array]:
        """After each machine, the sums that the later machines could still complete."""
        counts = [self._unpacked(own) for own in options]
        sums, packed = [np.zeros(1, ENTRY)], self._node.setting.packed
        for done, own in enumerate(options, start=1):
            most = self._wanted - sum(later.min(axis=0) for later in counts[done:])
            least = self._wanted - sum(later.max(axis=0) for later in counts[done:])
            if most.min() < 0:
                return [sums[0][:0]]
            limits = self._limits._replace(
                least=packed(least[:-1].clip(0).tolist()), most=packed(most.tolist())
            )
            room = entries[: len(entries) - sum(map(len, sums))]
            if (used := convolve(sums[-1], own, gap, limits, room, self._labels.counters)) == NONE:
                raise OutOfRoom
            sums.append(room[:used].copy())
        return sums

    def _starts(self, number: int, option: Array, entries: Array) -> Starts:
        """The labels have been reused since, so this finds the option's path again."""
        schedules = self._schedules(number, int(option["cost"]), entries)
        [(_, _, parent, step)] = schedules[schedules["counts"] == option["counts"]].tolist()
        path = [step]
        while parent != NONE:
            _, _, parent, step = entries[parent].tolist()
            path.append(step)
        return self._pricings[number].starts(self._labels, path)

    def _unpacked(self, entries: Array) -> Array:
        shifts = self._widths.cumsum() - self._widths
        return np.asarray(entries["counts"][:, None] >> shifts & (1 << self._widths) - 1)
