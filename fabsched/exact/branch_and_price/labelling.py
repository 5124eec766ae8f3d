"""The pricing kernel: a labelling algorithm that builds one machine's schedule backwards in time.

A label is the end of a schedule, from some time on. For each pair it holds a *need*: the earliest
start that the pair's previous lot may have, plus 1, or 0 if the qualification needs no earlier lot.
A label with no need is a whole schedule. Lots are not counted; their prices stand in for that.
"""

from typing import NamedTuple

import numpy as np

from fabsched.compiled.decorators import NONE, Array, allocating, inner, kernel, records
from fabsched.exact.branch_and_price.prefix_bounds import INFINITE

# Needs are packed four to a word, each under a guard bit, so that one subtraction compares them.
NEED_BITS = 16
LARGEST_NEED = 2**14 - 1
GUARDS = 0x4000_4000_4000_4000
MOST_PAIRS = 8

LABEL = records(
    cost=np.int64,
    rank=np.int64,  # a label that dominates another has no higher rank
    low=np.int64,  # the needs of pairs 0 to 3
    high=np.int64,  # and of pairs 4 to 7
    parent=np.int32,
    next=np.int32,  # in its bucket; once it is kept, the next label that has its very state
    number=np.int32,  # among the kept labels
    start=np.int16,  # of the lot that it added to its parent
    pair=np.int8,  # of that lot; NONE for a setup or a root
    lapses=np.int8,  # of a root
)
RANK_SHIFT = 17
EXHAUSTIVE, BEAM_CUT, UNFINISHED = range(3)
STOP, USED, KEPT, FOUND = range(4)
MOST_FOUND = 3


class Labels(NamedTuple):
    """Working space. Memory that is never written is never taken."""

    all: Array
    kept: Array  # each after its parent
    found: Array  # the last few whole schedules, each cheaper than the one before
    counters: Array  # by STOP, USED, KEPT and FOUND; another thread may set the first


def new_labels(room: int) -> Labels:
    """With room for so many labels."""
    kept, found = np.empty(room, np.int32), np.zeros(MOST_FOUND, np.int32)
    return Labels(np.empty(room, LABEL), kept, found, np.zeros(4, np.int64))


class Limits(NamedTuple):
    """What one run of the labelling looks for."""

    cost: int  # no schedule that costs more is of interest
    beam: int  # the most labels to keep for one time and family
    gap: int  # NONE: find the cheapest. Else keep every schedule within this of the cheapest
    room: int


@kernel
def label(pairs: Array, bounds: Array, roots: Array, limits: Limits, labels: Labels) -> int:
    """Returns EXHAUSTIVE, BEAM_CUT or UNFINISHED. A root is low and high needs, lapses and cost."""
    paid, counters, most, status = len(pairs), labels.counters, limits.cost, EXHAUSTIVE
    buckets = np.full((bounds.shape[1], paid + 1), NONE, np.int32)
    counters[USED] = counters[KEPT] = counters[FOUND] = 0
    for root in roots:
        for time in range(len(buckets) - 1, -1, -1):
            state = (time, paid, root[0], root[1])
            if not _add(pairs, bounds, buckets, labels, state, root[3], most, NONE, NONE, 0):
                break
            labels.all[counters[USED] - 1].lapses = root[2]
    for time in range(len(buckets) - 1, -1, -1):
        for following in range(paid + 1):
            if buckets[time, following] == NONE:
                continue
            waiting = _by_rank(labels.all, buckets[time, following])
            rivals, first = np.empty((3, len(waiting)), np.int64), counters[KEPT]
            for index in waiting:
                if counters[STOP] or counters[USED] >= limits.room:
                    return UNFINISHED
                if labels.all[index].rank >> RANK_SHIFT > most:
                    break
                if _is_dominated(labels, index, rivals, first, limits.gap):
                    continue
                if counters[KEPT] - first == limits.beam:
                    status = BEAM_CUT
                    break
                most = _keep(labels, index, rivals, first, most, limits.gap)
                _extend(pairs, bounds, buckets, labels, index, time, following, most)
    return UNFINISHED if counters[USED] >= limits.room else status


@allocating
def _by_rank(labels: Array, first: int) -> Array:
    count, index = 0, first
    while index != NONE:
        count, index = count + 1, labels[index].next
    indices, ranks = np.empty(count, np.int64), np.empty(count, np.int64)
    for place in range(count):
        indices[place], ranks[place], first = first, labels[first].rank, labels[first].next
    order = np.argsort(ranks)
    for place in range(count):
        order[place] = indices[order[place]]
    return order


@inner
def _is_dominated(labels: Labels, index: int, rivals: Array, first: int, gap: int) -> bool:
    """By a kept label with no greater cost or need. One with the same needs adopts it as an arc."""
    own = labels.all[index]
    low, high = own.low | GUARDS, own.high | GUARDS
    for rival in range(labels.counters[KEPT] - first - 1, -1, -1):
        if (low - rivals[0, rival]) & (high - rivals[1, rival]) & GUARDS == GUARDS:
            if rivals[2, rival] + gap < own.cost:
                return True
            if rivals[0, rival] == own.low and rivals[1, rival] == own.high:
                same = labels.all[labels.kept[first + rival]]
                own.next, same.next = same.next, index
                return True
    return False


@inner
def _keep(labels: Labels, index: int, rivals: Array, first: int, most: int, gap: int) -> int:
    """Returns the cost that is still of interest."""
    own, counters = labels.all[index], labels.counters
    place = counters[KEPT] - first
    rivals[0, place], rivals[1, place], rivals[2, place] = own.low, own.high, own.cost
    own.next, own.number, labels.kept[counters[KEPT]] = NONE, counters[KEPT], index
    counters[KEPT] += 1
    if gap != NONE or own.low | own.high or own.cost > most:
        return most
    labels.found[counters[FOUND] % MOST_FOUND] = index
    counters[FOUND] += 1
    return int(own.cost - 1)


@inner
def _extend(
    pairs: Array,
    bounds: Array,
    buckets: Array,
    labels: Labels,
    index: int,
    time: int,
    following: int,
    most: int,
) -> None:
    """Put a setup or a lot in front of a label."""
    own, paid = labels.all[index], len(pairs)
    if following < paid and pairs[following].setup <= time:
        state = (time - pairs[following].setup, paid, own.low, own.high)
        _add(pairs, bounds, buckets, labels, state, own.cost, most, index, NONE, 0)
    for number in range(0 if following == paid else following, min(following + 1, paid)):
        pair, need = pairs[number], _need(own.low, own.high, number)
        start, earliest = time - pair.duration, max(need - 1, pair.earliest)
        if not earliest <= start <= pair.latest:
            continue
        new_need = max(start - pair.threshold, 0) + 1 if start > pair.expires else 0
        change = (new_need - need) << NEED_BITS * (number & 3)
        low, high = own.low + change * (number < 4), own.high + change * (number >= 4)
        cost = own.cost + pair.cost_a_tick * time - pair.price
        # A machine idles only before a lot that may not start sooner; any other idling is waste.
        for busy_until in range(start, -1 if start == earliest else start - 1, -1):
            state = (busy_until, number, low, high)
            if not _add(pairs, bounds, buckets, labels, state, cost, most, index, number, start):
                break


@inner
def _add(
    pairs: Array,
    bounds: Array,
    buckets: Array,
    labels: Labels,
    state: tuple[int, int, int, int],
    cost: int,
    most: int,
    parent: int,
    pair: int,
    start: int,
) -> bool:
    """File a new label, unless no schedule of interest can end with it."""
    time, following, low, high = state
    rest, needs = -INFINITE if len(pairs) else 0, 0
    for number in range(len(pairs)):
        need, ages = _need(low, high, number), pairs[number].ages
        if need - 1 > time:
            return False
        age = min(time - need + 1, ages) if need else ages
        rest, needs = max(rest, bounds[number, time, following, age]), needs + need
    index = labels.counters[USED]
    if rest > INFINITE // 2 or cost + rest > most or index == len(labels.all):
        return False
    new = labels.all[index]
    new.cost, new.rank, new.low, new.high = cost, ((cost + rest) << RANK_SHIFT) + needs, low, high
    new.parent, new.pair, new.start = parent, pair, start
    new.next, buckets[time, following] = buckets[time, following], index
    labels.counters[USED] += 1
    return True


@inner
def _need(low: int, high: int, pair: int) -> int:
    return (low if pair < 4 else high) >> NEED_BITS * (pair & 3) & LARGEST_NEED
