"""Lower bounds on the part of a machine's schedule that a label has yet to build.

For each pair, a forward dynamic programme finds the cheapest way to fill the time up to `t` when
only that pair's threshold holds. Its state is `t`, what comes next, and how recently the pair must
have started. The largest of the pairs' answers is a bound.
"""

import numpy as np

from fabsched.compiled.decorators import Array, inner, kernel, records

INFINITE = 2**56

PRICED_PAIR = records(
    duration=np.int64,
    setup=np.int64,
    earliest=np.int64,  # the limits of a lot's start
    latest=np.int64,
    threshold=np.int64,
    expires=np.int64,
    ages=np.int64,  # how many ages the table tells apart; this index itself means "no need"
    cost_a_tick=np.int64,  # of a lot's end
    price=np.int64,  # what a lot earns: the dual of its family's row
    count_step=np.int64,  # one more lot, in packed counts
)


@kernel
def fill_prefix_bounds(pairs: Array, bounds: Array) -> None:
    """`bounds[pair, t, following, age]`: the pair's last start is at most `age` before `t`.

    `following` is the pair whose lot starts at `t`, or `len(pairs)` if its setup is paid.
    """
    paid = len(pairs)
    for own in range(len(pairs)):
        table, ages = bounds[own], pairs[own].ages
        for time in range(len(table)):
            now = table[time]
            _idle_until(table, time, ages)
            for last in range(len(pairs)):
                _end_lot_at(table, time, pairs, own, last)
            for last in range(len(pairs)):
                for age in range(ages + 1):
                    now[paid, age] = min(now[paid, age], now[last, age])
            for following in range(len(pairs)):
                setup = pairs[following].setup
                if setup <= time:
                    _carry(now[following], table[time - setup, paid], setup, ages, 0)


@inner
def _idle_until(table: Array, time: int, ages: int) -> None:
    for following in range(table.shape[1]):
        row = table[time, following]
        for age in range(ages):
            row[age] = INFINITE
        row[ages] = 0
        if time:
            _carry(row, table[time - 1, following], 1, ages, 0)


@inner
def _end_lot_at(table: Array, time: int, pairs: Array, own: int, last: int) -> None:
    pair, ages = pairs[last], pairs[own].ages
    start, cost = time - pair.duration, pair.cost_a_tick * time - pair.price
    if not pair.earliest <= start <= pair.latest:
        return
    row, before = table[time, last], table[start, last]
    if last != own:
        _carry(row, before, pair.duration, ages, cost)
        return
    cost += before[ages if start <= pair.expires else min(pair.threshold, start)]
    for age in range(min(pair.duration, ages), ages + 1):
        row[age] = min(row[age], cost)


@inner
def _carry(row: Array, earlier: Array, elapsed: int, ages: int, cost: int) -> None:
    """Let time pass with no start of the table's own pair."""
    for age in range(elapsed, ages):
        row[age] = min(row[age], earlier[age - elapsed] + cost)
    row[ages] = min(row[ages], earlier[ages] + cost)
