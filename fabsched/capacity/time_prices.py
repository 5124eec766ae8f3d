"""Prices on machine time. Each lot takes its cheapest way as if it were alone.

No schedule uses more time than there is. So it costs at least what the lots then pay, less the
price of all the time. Time is cut into buckets of one width, and is free after the last.
"""

from collections.abc import Sequence

import numpy as np

from fabsched.capacity.relaxation import Tables
from fabsched.capacity.volume import Evaluation
from fabsched.compiled.decorators import Array, Record, inner, inner_kernel
from fabsched.model.calendar import Calendar

EPSILON = 2.0**-52


class TimePrices:
    """Evaluates prices: for each group of machines, that of a whole bucket on one of them."""

    def __init__(
        self, tables: Tables, calendars: Sequence[Sequence[Calendar]], width: int, buckets: int
    ) -> None:
        self._tables, self._width = tables, width
        edges = width * np.arange(buckets + 1)
        self._supply = np.array([sum(_uptime(one, edges) for one in own) for own in calendars])
        self._supply = self._supply / width
        self._charges = np.empty((len(tables.modes), buckets + 1))
        longest = (tables.lots["stop"] - tables.lots["first"]).max()
        self._costs = np.empty((longest, buckets + 1))
        self._operations = int(tables.lots["count"].sum() * longest)
        self._lot_costs = np.empty(len(tables.lots))

    def __call__(self, prices: Array) -> Evaluation:
        """The bound allows for the rounding of every sum."""
        groups, buckets = prices.shape
        until = np.zeros((groups, buckets + 2))  # It begins a bucket before time 0.
        np.cumsum(prices, axis=1, out=until[:, 2:])
        usage = np.zeros_like(prices)
        paid = _choose(
            self._tables, self._width, until, self._charges, self._costs, usage, self._lot_costs
        )
        refund = (prices * self._supply).sum()
        # No number is made by more than this many roundings of sums of at most this size.
        roundings = 16 + buckets + groups + 8 * self._operations + len(self._tables.terms)
        size = paid + refund + 4 * self._operations * until[:, -1].max()
        return Evaluation(paid - refund - EPSILON * roundings * size, usage - self._supply)

    def paid_by_lots(self, prices: Array) -> Array:
        """For each row of lots, the cost and the charges of its cheapest way."""
        self(prices)
        return self._lot_costs.copy()


def cells_per_bucket(tables: Tables) -> int:
    """About how many values one evaluation computes for each."""
    return len(tables.places) + int((tables.steps["stop"] - tables.steps["first"]).sum())


def _uptime(calendar: Calendar, edges: Array) -> Array:
    """In each bucket."""
    until = np.maximum(edges, calendar.available_at)
    if calendar.downtime:
        starts, ends = np.maximum(calendar.downtime, calendar.available_at).T
        last = np.maximum(np.searchsorted(starts, until) - 1, 0)
        until -= np.cumsum(ends - starts)[last] - (ends[last] - until.clip(starts[0])).clip(0)
    return np.diff(until)


@inner_kernel
def _choose(
    tables: Tables,
    width: int,
    until: Array,
    charges: Array,
    costs: Array,
    usage: Array,
    lot_costs: Array,
) -> float:
    """What all lots pay. A step is known by the bucket in which it ends."""
    for index in range(len(tables.modes)):
        _fill_charges(tables, tables.modes[index], width, until, charges[index])
    paid = 0.0
    for index in range(len(tables.lots)):
        lot = tables.lots[index]
        for position in range(lot.stop - lot.first):
            _fill_costs(tables, tables.steps[lot.first + position], position, width, charges, costs)
        lot_costs[index] = costs[lot.stop - lot.first - 1, -1]
        paid += lot.count * lot_costs[index]
        _trace(tables, lot, width, until, charges, costs, usage)
    return paid


@inner
def _fill_charges(tables: Tables, mode: Record, width: int, until: Array, charges: Array) -> None:
    """By bucket, the least that a step pays for its machine."""
    last = len(charges) - 1
    for bucket in range(last):
        charges[bucket] = np.inf
    charges[last] = 0
    whole, rest = mode.duration // width, mode.duration % width
    part, most, share = rest / width, (width - 1) / width, mode.share
    for index in range(mode.first, mode.stop):
        place = tables.places[index]
        first = (place.start + mode.duration) // width
        stop_window = tables.first_window[place.group + 1]
        for window in range(tables.first_window[place.group], stop_window + 1):
            stop = last
            if window < stop_window:
                stop = min(last, tables.windows[window].start // width + 1)
            if first < stop:
                ends, starts = until[place.group, first + 1 :], until[place.group, first - whole :]
                own = charges[first:stop]
                for n in range(len(own)):
                    early, between, late = _corners(ends, starts, n, part, most)
                    charge = share * lesser(early, lesser(between, late))
                    own[n] = lesser(charge, own[n])
            if window < stop_window:
                first = max(first, (tables.windows[window].end + mode.duration) // width)


@inner
def _corners(
    ends: Array, starts: Array, n: int, part: float, most: float
) -> tuple[float, float, float]:
    """The price if it ends first in the bucket, if it starts on an edge, and if it ends last.

    Between these, the price is linear.
    """
    between, at_end = ends[n] - starts[n + 1], ends[n + 1] - ends[n]
    return (
        between + part * (starts[n + 1] - starts[n]),
        between + part * at_end,
        between + most * at_end - (most - part) * (starts[n + 2] - starts[n + 1]),
    )


@inner
def _fill_costs(
    tables: Tables, step: Record, position: int, width: int, charges: Array, costs: Array
) -> None:
    """By bucket, the least that the lot pays up to this step, if that ends there or sooner."""
    row, last = costs[position], costs.shape[1] - 1
    for bucket in range(last):
        row[bucket] = np.inf
    row[last] = costs[position - 1, last] if position else 0.0
    for index in range(step.first, step.stop):
        duration = tables.modes[index].duration
        first = min((step.head + duration) // width, last)
        own, charged = row[first:last], charges[index, first:]
        if position:
            before = costs[position - 1, max(first - (step.delay + duration) // width, 0) :]
            for n in range(len(own)):
                own[n] = lesser(charged[n] + before[n], own[n])
        else:
            for n in range(len(own)):
                own[n] = lesser(charged[n], own[n])
    first = min(step.earliest_end // width, last)
    own = row[first:]
    _add_terms(tables, step, first * width, width, step.earliest_end, own)
    least = np.inf
    for n in range(len(own)):
        least = lesser(own[n], least)
        own[n] = least


@inner
def _add_terms(
    tables: Tables, step: Record, first_end: int, width: int, earliest_end: int, row: Array
) -> None:
    for index in range(step.first_term, step.stop_term):
        term = tables.terms[index]
        slope, jump = term.slope, term.jump
        offset, least = float(first_end - term.after), float(earliest_end - term.after)
        for n in range(len(row)):
            late = offset + n * float(width)
            late = late if late > least else least
            row[n] += slope * late + jump if late > 0 else 0.0


@inner
def _trace(
    tables: Tables,
    lot: Record,
    width: int,
    until: Array,
    charges: Array,
    costs: Array,
    usage: Array,
) -> None:
    """Add the time that the lot's cheapest way takes. It only guides the prices."""
    bucket = last = costs.shape[1] - 1
    for position in range(lot.stop - lot.first - 1, -1, -1):
        step, row = tables.steps[lot.first + position], costs[position]
        least, low = row[bucket], 0
        while low < bucket:
            middle = (low + bucket) // 2
            low, bucket = (low, middle) if row[middle] == least else (middle + 1, bucket)
        if bucket == last:
            continue
        least, chosen, earlier = np.inf, step.first, 0
        for index in range(step.first, step.stop):
            duration = tables.modes[index].duration
            if bucket >= (step.head + duration) // width:
                before = max(bucket - (step.delay + duration) // width, 0)
                cost = charges[index, bucket] + (costs[position - 1, before] if position else 0.0)
                if cost < least:
                    least, chosen, earlier = cost, index, before
        _use(tables, tables.modes[chosen], bucket, lot.count, width, until, charges[chosen], usage)
        bucket = earlier


@inner
def _use(
    tables: Tables,
    mode: Record,
    bucket: int,
    count: int,
    width: int,
    until: Array,
    charges: Array,
    usage: Array,
) -> None:
    whole, part, most = mode.duration // width, mode.duration % width / width, (width - 1) / width
    nearest, group, end = np.inf, 0, 0.0
    for index in range(mode.first, mode.stop):
        place = tables.places[index]
        if bucket >= (place.start + mode.duration) // width:
            own = until[place.group]
            early, between, late = _corners(own[bucket + 1 :], own[bucket - whole :], 0, part, most)
            price = lesser(early, lesser(between, late))
            # A machine that is down then may be cheaper than the one that was charged.
            miss = abs(mode.share * price - charges[bucket])
            if miss < nearest:
                nearest, group = miss, place.group
                end = bucket + (0.0 if early == price else part if between == price else most)
    start = end - whole - part
    for n in range(max(bucket - whole - 1, 0), bucket + 1):
        usage[group, n] += count * mode.share * max(min(end, n + 1.0) - max(start, float(n)), 0.0)


@inner
def lesser(first: float, second: float) -> float:
    """Unlike `min`, which minds NaN, it is one vector instruction."""
    return first if first < second else second
