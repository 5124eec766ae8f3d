"""A first schedule in one pass: each furnace, when free, runs the family that moves most weight."""

from heapq import heapify, heappop, heappush

import numpy as np

from fabsched.compiled.decorators import NEVER, NONE, Array, inner, kernel
from fabsched.model.placements import Schedule
from fabsched.search.batch.arrays import Arrays
from fabsched.search.batch.places import new_places, schedule_of
from fabsched.search.batch.queues import Queues, join, leave, new_queues, next_set

MOST_MISSES = 50  # lots that do not fit, before a batch is closed
MOST_REFILLS = 8  # of a batch that stays under its minimum


def dispatch(data: Arrays) -> Schedule:
    """A valid schedule, in which no furnace waits for a fuller batch."""
    places = new_places(data)
    if len(data.lots):
        _dispatch_all(data, new_queues(data), places)
    return schedule_of(data, places)


@kernel
def _dispatch_all(data: Arrays, queues: Queues, places: Array) -> None:
    """A furnace that finds nothing to run sleeps until a lot arrives or an obstacle ends."""
    is_asleep = np.zeros(len(data.furnaces), np.bool_)
    next_turn = data.furnaces["available_at"].copy()
    batch = np.empty(len(data.lots), np.int64)
    # An arrival is a negative turn, so that it comes before the furnaces' turns at its time.
    turns = [(time, furnace) for furnace, time in enumerate(next_turn)]
    turns += [(data.lots[lot].release, -1 - lot) for lot in range(len(data.lots))]
    heapify(turns)
    while turns:
        time, turn = heappop(turns)
        if turn < 0:
            join(data, queues, -1 - turn)
            lot = data.lots[-1 - turn]
            for furnace in range(len(is_asleep)):
                if not is_asleep[furnace] or lot.size > data.room[furnace, lot.family]:
                    continue
                time_left = _uptime(data, furnace, time)[0]
                start = _choose_batch(data, queues, lot.family, furnace, time_left, batch)[1]
                start = max(start, time)
                if start < next_turn[furnace]:
                    is_asleep[furnace], next_turn[furnace] = start > time, start
                    heappush(turns, (start, furnace))
                    if not data.has_fab_rules:  # Then this one is sure to run something.
                        break
        elif time == next_turn[turn]:
            is_asleep[turn], next_turn[turn] = _take_turn(data, queues, turn, time, batch, places)
            if next_turn[turn] < NEVER:
                heappush(turns, (next_turn[turn], turn))


@inner
def _uptime(data: Arrays, furnace: int, time: int) -> tuple[int, int]:
    """How long the furnace may run from now, and when its next downtime ends."""
    window = data.furnaces[furnace].first_window
    while data.windows[window].end <= time:
        window += 1
    return min(data.horizon, data.windows[window].start) - time, data.windows[window].end


@inner
def _take_turn(
    data: Arrays, queues: Queues, furnace: int, time: int, batch: Array, places: Array
) -> tuple[bool, int]:
    """Start the batch that moves most weight a tick.

    Returns whether none could start, and when to look again.
    """
    time_left, again_at = _uptime(data, furnace, time)
    best, best_rate = NONE, 0.0
    family = next_set(queues.family_bits, 0, len(data.families))
    while family < len(data.families):
        queue, own = queues.families[family], data.families[family]
        room = data.room[furnace, family]
        rate = queue.omission_cost * min(1.0, room / queue.size) / own.least_duration
        if rate > best_rate and own.least_size <= room and own.least_duration <= time_left:
            allowed_from = _choose_batch(data, queues, family, furnace, time_left, batch)[1]
            if allowed_from <= time:
                best, best_rate = family, rate
            again_at = min(again_at, allowed_from)
        family = next_set(queues.family_bits, family + 1, len(data.families))
    if best == NONE:
        return True, again_at
    duration = 0
    for lot in batch[: _choose_batch(data, queues, best, furnace, time_left, batch)[0]]:
        leave(data, queues, lot)
        places[lot, 0], places[lot, 1] = furnace, time
        duration = max(duration, data.lots[lot].usual_duration)
    return False, time + duration


@inner
def _choose_batch(
    data: Arrays, queues: Queues, family: int, furnace: int, time_left: int, batch: Array
) -> tuple[int, int]:
    """Returns how many lots, and when they may start: NEVER if there are none.

    An urgent lot that keeps the batch under its minimum makes way for the lots that it shuts out.
    """
    own, queue = data.families[family], queues.families[family]
    whole, least = data.room[furnace, family], own.min_batch_size
    # Leave enough for the family's later batches to reach their minimum too.
    spare = queue.unplaced_size - least * ((queue.unplaced_size - 1) // whole)
    room = min(whole, spare) if spare >= max(least, own.least_size) and least else whole
    count, size, short_from = _fill(data, queues, own.first_lot, furnace, room, time_left, batch)
    first, end = own.first_lot, own.first_lot + own.lots
    if size < least <= queue.size:
        for _ in range(MOST_REFILLS):
            count, size, short_from = _fill(data, queues, first, furnace, whole, time_left, batch)
            if size >= least or count == 0 or batch[0] + 1 == end:
                break
            first = batch[0] + 1
        if size < least:
            first = own.first_lot
            count, size, short_from = _fill(data, queues, first, furnace, whole, time_left, batch)
    strands_last_lots = 0 < queue.unplaced_size - size < least and queue.size < queue.unplaced_size
    return count, 0 if count and size >= least and not strands_last_lots else short_from


@inner
def _fill(
    data: Arrays, queues: Queues, first: int, furnace: int, room: int, time_left: int, batch: Array
) -> tuple[int, int, int]:
    """Take the most urgent lots that fit, of the family of `first` and from that lot on.

    Returns their number, their size, and from when they may run short.
    """
    own = data.families[data.lots[first].family]
    index, end = first - 1, own.first_lot + own.lots
    count, size, misses, short_from = 0, 0, 0, NEVER
    while room - size >= own.least_size and misses < MOST_MISSES:
        index = next_set(queues.lot_bits, index + 1, end)
        if index >= end:
            break
        lot = data.lots[index]
        is_allowed = lot.dedication == NONE or data.may_use[lot.dedication, furnace]
        if size + lot.size > room or lot.usual_duration > time_left or not is_allowed:
            misses += count > 0
        else:
            batch[count], count, size = index, count + 1, size + lot.size
            short_from = min(short_from, lot.short_from)
    return count, size, short_from
