"""A first schedule in one pass: each furnace, when free, runs the family that moves most weight."""

from heapq import heapify, heappop, heappush

import numpy as np

from fabsched.core.problem import Schedule
from fabsched.diffusion.search.arrays import Arrays
from fabsched.diffusion.search.places import new_places, schedule_of
from fabsched.diffusion.search.queues import Queues, join, leave, new_queues, next_set
from fabsched.solvers.compiled import NONE, Array, Record, inner, kernel

MOST_MISSES = 50  # lots that do not fit, before a batch is closed


def dispatch(data: Arrays) -> Schedule:
    """A valid schedule, in which no furnace waits for a fuller batch."""
    places = new_places(data)
    if len(data.lots):
        _dispatch_all(data, new_queues(data), places)
    return schedule_of(data, places)


@kernel
def _dispatch_all(data: Arrays, queues: Queues, places: Array) -> None:
    """A furnace that finds nothing to run sleeps until a lot arrives that it could."""
    is_asleep = np.zeros(len(data.available_at), np.bool_)
    # An arrival is a negative turn, so that it comes before the furnaces' turns at its time.
    turns = [(time, furnace) for furnace, time in enumerate(data.available_at)]
    turns += [(data.lots[lot].release, -1 - lot) for lot in range(len(data.lots))]
    heapify(turns)
    choice = 0
    while turns:
        time, turn = heappop(turns)
        if turn < 0:
            join(data, queues, -1 - turn)
            woken = _wake_for(data, data.lots[-1 - turn], is_asleep)
            if woken != NONE:
                heappush(turns, (time, woken))
            continue
        duration, choice = 0, choice + 1
        family = _best_family(data, queues, turn, time, choice)
        while family != NONE:
            duration = _fill(data, queues, family, turn, time, places)
            queues.families[family].tried_at = choice
            family = NONE if duration else _best_family(data, queues, turn, time, choice)
        is_asleep[turn] = duration == 0
        if duration:
            heappush(turns, (time + duration, turn))


@inner
def _wake_for(data: Arrays, lot: Record, is_asleep: Array) -> int:
    for furnace in range(len(is_asleep)):
        if is_asleep[furnace] and lot.size <= data.room[furnace, lot.family]:
            is_asleep[furnace] = False
            return furnace
    return NONE


@inner
def _best_family(data: Arrays, queues: Queues, furnace: int, time: int, choice: int) -> int:
    """Of those not yet tried for this choice, the one with the most weight a batch and a tick."""
    best, best_rate = NONE, 0.0
    family = next_set(queues.family_bits, 0, len(data.families))
    while family < len(data.families):
        queue, own = queues.families[family], data.families[family]
        room = data.room[furnace, family]
        may_fit = own.least_size <= room and time + own.least_duration <= data.horizon
        rate = queue.omission_cost * min(1.0, room / queue.size) / own.least_duration
        if may_fit and rate > best_rate and queue.tried_at != choice:
            best, best_rate = family, rate
        family = next_set(queues.family_bits, family + 1, len(data.families))
    return best


@inner
def _fill(data: Arrays, queues: Queues, family: int, furnace: int, time: int, places: Array) -> int:
    """Start the family's most urgent lots that fit; the batch's duration, or 0 if none does."""
    own, room = data.families[family], data.room[furnace, family]
    index, end, duration, misses = own.first_lot - 1, own.first_lot + own.lots, 0, 0
    while room >= own.least_size and misses < MOST_MISSES:
        index = next_set(queues.lot_bits, index + 1, end)
        if index >= end:
            break
        lot = data.lots[index]
        if lot.size > room or time + lot.duration > data.horizon:
            misses += duration > 0
        else:
            leave(data, queues, index)
            places[index, 0], places[index, 1] = furnace, time
            room, duration = room - lot.size, max(duration, lot.duration)
    return duration
