"""Prices on lots of one step. Each machine earns all it can as if it were alone.

A schedule runs each lot once. So it costs at least the sum of the prices, less what the machines
then earn. A machine may run a lot again, but only in another batch or after another setup.

A machine's values are, for evenly spaced times, the least of cost less price from then on.
Between two times, the earlier one's value is never too high, which gives a proof. A line between
the two values is far closer, so a coarse grid will do to find the prices.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fabsched.capacity.queues import ANY, Queues
from fabsched.capacity.relaxation import Tables
from fabsched.capacity.time_prices import EPSILON, lesser
from fabsched.capacity.volume import Evaluation
from fabsched.compiled.decorators import (
    NEVER,
    NONE,
    Array,
    Record,
    inner,
    inner_kernel,
    not_inlined,
)

CELLS_PER_CALL = 1_000_000


class _Work(NamedTuple):
    width: int
    is_proof: bool
    prices: Array
    # By time. Column 0 is before any setup. A serial queue has one before each of its jobs, from
    # which on they may follow with no setup, and one after the last.
    values: Array
    order: Array  # the jobs of each batch queue, roughly the most gainful first
    gains: Array  # for a unit of room, in that order
    runs: Array  # by lot


class LotPrices:
    """Evaluates prices, one for each row of lots, on a grid of times up to `end`.

    The grid's width must be a power of two, and no longer than any job.
    """

    def __init__(
        self, queues: Queues, tables: Tables, end: int, check_time: Callable[[], None]
    ) -> None:
        self._queues, self._end, self._check_time = queues, end, check_time
        self._counts, self._order = tables.lots["count"], np.arange(len(queues.jobs))
        # At a higher price, a lot would be worth running where no machine is seen to run it.
        has_jobs = np.bincount(queues.jobs["lot"], minlength=len(self._counts)) > 0
        self._highest = _costs_at(tables, end * has_jobs)
        lengths = queues.queues["stop"] - queues.queues["first"]
        is_batch = queues.queues["batch_time"] > 0
        self._jobs = self._by_group(lengths)
        self._columns = 1 + self._by_group((lengths + 1) * ~is_batch).max()
        self._swaps = self._by_group(lengths**2 * is_batch) / 8  # to keep batch queues sorted

    def cells(self, width: int, is_proof: bool) -> Array:
        """For each group, about how many values one evaluation computes."""
        groups = self._queues.groups
        walks = 0 if is_proof else (groups["stop_machine"] - groups["first_machine"]) / 4
        cells: Array = (self._jobs * (self._end // width + 1) + self._swaps) * (1 + walks)
        return cells

    def estimate(self, prices: Array, width: int) -> Evaluation:
        """No bound, but close to one."""
        work, total, earned = self._evaluate(prices, width, is_proof=False)
        return Evaluation(total - earned, self._counts * (prices <= self._highest) - work.runs)

    def bound(self, prices: Array, width: int) -> float:
        """It allows for the rounding of every sum."""
        work, total, earned = self._evaluate(prices, width, is_proof=True)
        # A machine takes at most one load at each time, and no load's prices exceed the total.
        loads = len(work.values) * self._queues.machines["count"].sum()
        roundings = 16 + 2 * self._counts.sum() + len(self._queues.terms)
        return float(total - earned - EPSILON * loads * (roundings * total + 2 * earned))

    def _evaluate(self, prices: Array, width: int, is_proof: bool) -> tuple[_Work, float, float]:
        values = np.zeros((self._end // width + 3, self._columns))
        prices, gains = np.minimum(prices, self._highest), np.empty(len(self._order))
        work = _Work(width, is_proof, prices, values, self._order, gains, np.zeros(len(prices)))
        calls, earned = np.cumsum(self.cells(width, is_proof)) // CELLS_PER_CALL, 0.0
        for first, stop in pairwise([0, *np.flatnonzero(np.diff(calls)) + 1, len(calls)]):
            self._check_time()
            earned += _earn(self._queues, work, int(first), int(stop))
        return work, (self._counts * prices).sum(), earned

    def _by_group(self, by_queue: Array) -> Array:
        until, groups = np.concatenate([[0], np.cumsum(by_queue)]), self._queues.groups
        sums: Array = until[groups["stop"]] - until[groups["first"]]
        return sums


def _costs_at(tables: Tables, ends: Array) -> Array:
    """Of each lot, if it ended then, or as soon after as it can."""
    steps, terms = tables.steps, tables.terms
    owners = np.repeat(np.arange(len(steps)), steps["stop_term"] - steps["first_term"])
    late = np.maximum(ends, steps["earliest_end"])[owners] - terms["after"]
    return np.bincount(owners, (terms["slope"] * late + terms["jump"]) * (late > 0), len(steps))


@inner_kernel
def _earn(queues: Queues, work: _Work, first_group: int, stop_group: int) -> float:
    """What the machines of these groups earn. Unless for a proof, it counts the lots' runs."""
    earned = 0.0
    for number in range(first_group, stop_group):
        group = queues.groups[number]
        if group.first == group.stop:
            continue
        runs_batches = queues.queues[group.first].batch_time > 0
        for row in range(len(work.values) - 3, -1, -1):
            if runs_batches:
                value = _best_batch(queues, work, number, row * work.width)[0]
                work.values[row, 0] = lesser(value, work.values[row + 1, 0])
            else:
                _fill_row(queues, work, number, row)
        for index in range(group.first_machine, group.stop_machine):
            machine = queues.machines[index]
            value = _value(work, machine.available_at, 0)
            for own in range(group.first, group.first if runs_batches else group.stop):
                if machine.queue == own or machine.queue == ANY:
                    column = _column(queues, group, own, queues.queues[own].first)
                    value = lesser(value, _value(work, machine.available_at, column))
            earned -= machine.count * value
            if work.is_proof:
                continue
            if runs_batches:
                _count_batches(queues, work, number, machine)
            else:
                _count_jobs(queues, work, number, machine)
    return earned


@inner
def _fill_row(queues: Queues, work: _Work, number: int, row: int) -> None:
    group, time = queues.groups[number], row * work.width
    now, later, window = work.values[row], work.values[row + 1], _next_window(queues, number, time)
    before_setup = later[0]
    for own in range(group.first, group.stop):
        queue = queues.queues[own]
        offset = _column(queues, group, own, 0)
        least = now[offset + queue.stop] = later[offset + queue.stop]
        out_of_order = 0.0
        for index in range(queue.stop - 1, queue.first - 1, -1):
            job = queues.jobs[index]
            if job.head < time + work.width:
                end = _fit(window, max(time, job.head), job.duration) + job.duration
                loss = _cost(queues, job, end) - work.prices[job.lot]
                if loss < 0:
                    value = loss + _value(work, end, offset + index + 1)
                    least = lesser(value, least)
                    if time <= job.overtaken_until:
                        out_of_order = lesser(value, out_of_order)
            now[offset + index] = lesser(least, later[offset + index])
        for column in range(offset + queue.first, offset + queue.stop + 1 if out_of_order else 0):
            now[column] = lesser(now[column], out_of_order)
        before_setup = lesser(before_setup, _value(work, time + queue.setup, offset + queue.first))
    now[0] = 0
    for column in range(_column(queues, group, group.stop, queues.queues[group.stop - 1].stop)):
        now[column] = lesser(now[column], before_setup)


@inner
def _count_jobs(queues: Queues, work: _Work, number: int, machine: Record) -> None:
    """Follow the values in true time."""
    group, time, current, position = queues.groups[number], machine.available_at, machine.queue, 0
    while True:
        least, chosen, chosen_queue, chosen_end = 0.0, NONE, NONE, 0
        window = _next_window(queues, number, time)
        for own in range(group.first, group.stop):
            queue = queues.queues[own]
            offset = _column(queues, group, own, 0)
            for index in range(queue.first, queue.stop):
                job = queues.jobs[index]
                may_follow = index >= position or time <= job.overtaken_until
                is_set_up = current == ANY or (current == own and may_follow)
                start = max(time if is_set_up else time + queue.setup, job.head)
                end = _fit(window, start, job.duration) + job.duration
                loss = _cost(queues, job, end) - work.prices[job.lot]
                if loss < 0:
                    value = loss + _value(work, end, offset + index + 1)
                    if value < least:
                        least, chosen, chosen_queue, chosen_end = value, index, own, end
        if chosen == NONE:
            return
        work.runs[queues.jobs[chosen].lot] += machine.count
        time, current, position = chosen_end, chosen_queue, chosen + 1


@inner
def _count_batches(queues: Queues, work: _Work, number: int, machine: Record) -> None:
    time = machine.available_at
    while time // work.width < len(work.values) - 2:
        value, own, start = _best_batch(queues, work, number, time)
        later = time // work.width + 1
        if value >= work.values[later, 0]:
            time = later * work.width
            continue
        queue, room = queues.queues[own], 1.0
        for place in range(queue.first, queue.stop):
            job = queues.jobs[work.order[place]]
            if work.gains[place] > 0 and room > 0:
                work.runs[job.lot] += machine.count * lesser(room / job.share, 1.0)
                room -= job.share
        time = start + queue.batch_time


@not_inlined
def _best_batch(queues: Queues, work: _Work, number: int, time: int) -> tuple[float, int, int]:
    """Its value, queue and start. Its last lot may fit only in part."""
    group, window = queues.groups[number], _next_window(queues, number, time)
    order, gains = work.order, work.gains
    least, chosen, chosen_start = 0.0, NONE, 0
    for own in range(group.first, group.stop):
        queue = queues.queues[own]
        start = _fit(window, time, queue.batch_time)
        last_head = max(start, time + (work.width - 1 if work.is_proof else work.width // 2))
        for place in range(queue.first, queue.stop):
            index, gain = order[place], 0.0
            job = queues.jobs[index]
            if job.head <= last_head:
                cost = _cost(queues, job, max(start, job.head) + job.duration)
                gain = max(work.prices[job.lot] - cost, 0.0) / job.share
            while place > queue.first and gains[place - 1] < gain:
                order[place], gains[place] = order[place - 1], gains[place - 1]
                place -= 1
            order[place], gains[place] = index, gain
        value, room, place = _value(work, start + queue.batch_time, 0), 1.0, queue.first
        while place < queue.stop and room > 0:
            share = lesser(room, queues.jobs[order[place]].share)
            value, room, place = value - share * gains[place], room - share, place + 1
        if value < least:
            least, chosen, chosen_start = value, own, start
    return least, chosen, chosen_start


@inner
def _column(queues: Queues, group: Record, queue: int, job: int) -> int:
    return int(1 + job - queues.queues[group.first].first + queue - group.first)


@inner
def _value(work: _Work, time: int, column: int) -> float:
    """The width is a power of two, so the division is exact."""
    position = time * (1.0 / work.width)
    row = min(int(position), len(work.values) - 2)
    value: float = work.values[row, column]
    if work.is_proof:
        return value
    return value + (position - row) * float(work.values[row + 1, column] - value)


@inner
def _cost(queues: Queues, job: Record, end: int) -> float:
    cost: float = job.slope * end
    for index in range(job.first_term, job.stop_term):
        term = queues.terms[index]
        if end > term.after:
            cost += term.slope * (end - term.after) + term.jump
    return cost


@inner
def _next_window(queues: Queues, number: int, time: int) -> tuple[int, int]:
    low, stop = queues.first_window[number], queues.first_window[number + 1]
    high = stop
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if queues.windows[middle].end > time else (middle + 1, high)
    return (queues.windows[low].start, queues.windows[low].end) if low < stop else (NEVER, NEVER)


@inner
def _fit(window: tuple[int, int], start: int, duration: int) -> int:
    return max(start, window[1]) if start + duration > window[0] else start
