"""The enumeration's kernels. Both keep the cheapest entry for each packed vector of counts."""

from typing import NamedTuple

import numpy as np

from fabsched.compiled.decorators import NONE, Array, allocating, inner, kernel, records
from fabsched.exact.branch_and_price.labelling import KEPT, STOP, Labels
from fabsched.exact.branch_and_price.prefix_bounds import INFINITE

ENTRY = records(
    counts=np.int64,
    cost=np.int64,
    parent=np.int32,  # the entry that it extends
    step=np.int32,  # the label, or the machine's schedule, that it adds
)


class CountLimits(NamedTuple):
    """Packed counts. Each field's top bit is a guard, so one subtraction compares them all."""

    least: int
    most: int
    guards: int
    lapse_step: int


@kernel
def cheapest_paths(
    pairs: Array, labels: Labels, most_cost: int, limits: CountLimits, entries: Array
) -> tuple[int, int]:
    """Count the lots along the kept labels. Returns the range of the whole schedules' entries.

    It is NONE twice if there was no room, or a stop.
    """
    kept = labels.kept[: labels.counters[KEPT]]
    rest = _cheapest_rests(labels.all, kept)
    firsts, slots = np.zeros(len(kept) + 1, np.int64), np.empty(4 * len(entries), np.int32)
    used = 0
    for number, index in enumerate(kept):
        room = min(_arriving(labels.all, index, firsts), len(entries) - used)
        table, arc, most = slots[: _clear(slots, room)], index, most_cost - rest[number]
        while arc != NONE and used != NONE and labels.all[index].cost <= most:
            own = labels.all[arc]
            if own.parent == NONE:
                entry = (own.lapses * limits.lapse_step, own.cost, NONE, arc)
                used = _offer(entries, used, table, entry, most, limits)
            else:
                parent = labels.all[own.parent]
                step = 0 if own.pair == NONE else pairs[own.pair].count_step
                for before in range(firsts[parent.number], firsts[parent.number + 1]):
                    cost = entries[before].cost + own.cost - parent.cost
                    entry = (entries[before].counts + step, cost, before, arc)
                    used = _offer(entries, used, table, entry, most, limits)
            arc = own.next
        if used == NONE or labels.counters[STOP]:
            return NONE, NONE
        firsts[number + 1] = used
    first, table = used, slots[: _clear(slots, min(used, len(entries) - used))]
    for number, index in enumerate(kept):
        if labels.all[index].low | labels.all[index].high == 0:
            for whole in entries[firsts[number] : firsts[number + 1]]:
                entry = (whole.counts, whole.cost, whole.parent, whole.step)
                used = _offer(entries, used, table, entry, most_cost, limits)
    return (NONE, NONE) if used == NONE else (first, used)


@kernel
def convolve(
    sums: Array, options: Array, most_cost: int, limits: CountLimits, entries: Array, stop: Array
) -> int:
    """Min-plus convolution with one more machine's options, which are in order of cost.

    Returns the number of entries, or NONE if there was no room, or a stop.
    """
    room = min(len(sums) * len(options), len(entries))
    slots = np.empty(4 * room + 4, np.int32)
    table, used = slots[: _clear(slots, room)], 0
    for before in range(len(sums)):
        for option in range(len(options)):
            cost = sums[before].cost + options[option].cost
            if cost > most_cost:
                break
            entry = (sums[before].counts + options[option].counts, cost, before, option)
            used = _offer(entries, used, table, entry, most_cost, limits)
        if used == NONE or stop[STOP]:
            return NONE
    return used


@allocating
def _cheapest_rests(labels: Array, kept: Array) -> Array:
    """For each kept label, the least that it costs to make a whole schedule of it."""
    rest = np.full(len(kept), INFINITE, np.int64)
    for number in range(len(kept) - 1, -1, -1):
        arc = kept[number]
        if labels[arc].low | labels[arc].high == 0:
            rest[number] = min(rest[number], 0)
        while arc != NONE:
            if labels[arc].parent != NONE:
                parent = labels[labels[arc].parent]
                through = rest[number] + labels[arc].cost - parent.cost
                rest[parent.number] = min(rest[parent.number], through)
            arc = labels[arc].next
    return rest


@inner
def _arriving(labels: Array, arc: int, firsts: Array) -> int:
    count = 0
    while arc != NONE:
        if labels[arc].parent == NONE:
            count += 1
        else:
            number = labels[labels[arc].parent].number
            count += firsts[number + 1] - firsts[number]
        arc = labels[arc].next
    return count


@inner
def _clear(slots: Array, room: int) -> int:
    """Empty a hash table that so many entries fill no more than half, and give its size."""
    size = 2
    while size < 2 * room:
        size *= 2
    for slot in range(size):
        slots[slot] = NONE
    return size


@inner
def _offer(
    entries: Array,
    used: int,
    table: Array,
    entry: tuple[int, int, int, int],
    most_cost: int,
    limits: CountLimits,
) -> int:
    """Keep an entry if it is the cheapest with its counts. Returns `used`, or NONE once full."""
    counts, cost, parent, step = entry
    guards = limits.guards
    within = ((limits.most | guards) - counts) & ((counts | guards) - limits.least) & ~counts
    if used == NONE or cost > most_cost or within & guards != guards:
        return used
    mask = len(table) - 1
    slot = (counts * 0x2545F4914F6CDD1D ^ counts * 0x2545F4914F6CDD1D >> 32) >> 8 & mask
    while table[slot] != NONE and entries[table[slot]].counts != counts:
        slot = (slot + 1) & mask
    if table[slot] == NONE:
        if used == len(entries):
            return NONE
        table[slot], used = used, used + 1
    elif entries[table[slot]].cost <= cost:
        return used
    kept = entries[table[slot]]
    kept.counts, kept.cost, kept.parent, kept.step = counts, cost, parent, step
    return used
