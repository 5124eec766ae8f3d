"""A first schedule in one pass: each furnace, when free, runs the family that moves most weight."""

from heapq import heapify, heappop, heappush

import numpy as np

from fabsched.compiled import NONE, Array, Record, inner, kernel
from fabsched.diffusion.search.area import Area
from fabsched.diffusion.search.places import new_places, schedule_of
from fabsched.diffusion.search.queues import Queues, join, leave, new_queues, next_set
from fabsched.problem import Schedule

MOST_MISSES = 50  # lots that do not fit, before a batch is closed


def dispatch(area: Area) -> Schedule:
    places = new_places(area)
    if len(area.lots):
        _dispatch_all(area, new_queues(area), places)
    return schedule_of(area, places)


@kernel
def _dispatch_all(area: Area, queues: Queues, places: Array) -> None:
    """A furnace that finds nothing to run sleeps until a lot arrives that it could."""
    is_asleep = np.zeros(len(area.available_at), np.bool_)
    # An arrival is a negative turn, so that it comes before the furnaces' turns at its time.
    turns = [(time, furnace) for furnace, time in enumerate(area.available_at)]
    turns += [(area.lots[lot].release, -1 - lot) for lot in range(len(area.lots))]
    heapify(turns)
    choice = 0
    while turns:
        time, turn = heappop(turns)
        if turn < 0:
            join(area, queues, -1 - turn)
            woken = _wake_for(area, area.lots[-1 - turn], is_asleep)
            if woken != NONE:
                heappush(turns, (time, woken))
            continue
        duration, choice = 0, choice + 1
        family = _best_family(area, queues, turn, time, choice)
        while family != NONE:
            duration = _fill(area, queues, family, turn, time, places)
            queues.families[family].tried_at = choice
            family = NONE if duration else _best_family(area, queues, turn, time, choice)
        is_asleep[turn] = duration == 0
        if duration:
            heappush(turns, (time + duration, turn))


@inner
def _wake_for(area: Area, lot: Record, is_asleep: Array) -> int:
    for furnace in range(len(is_asleep)):
        if is_asleep[furnace] and lot.size <= area.room[furnace, lot.family]:
            is_asleep[furnace] = False
            return furnace
    return NONE


@inner
def _best_family(area: Area, queues: Queues, furnace: int, time: int, choice: int) -> int:
    """Of those not yet tried for this choice, the one with the most weight a batch and a tick."""
    best, best_rate = NONE, 0.0
    family = next_set(queues.family_bits, 0, len(area.families))
    while family < len(area.families):
        queue, own = queues.families[family], area.families[family]
        room = area.room[furnace, family]
        may_fit = own.least_size <= room and time + own.least_duration <= area.horizon
        rate = queue.omission_cost * min(1.0, room / queue.size) / own.least_duration
        if may_fit and rate > best_rate and queue.tried_at != choice:
            best, best_rate = family, rate
        family = next_set(queues.family_bits, family + 1, len(area.families))
    return best


@inner
def _fill(area: Area, queues: Queues, family: int, furnace: int, time: int, places: Array) -> int:
    """Start the family's most urgent lots that fit; the batch's duration, or 0 if none does."""
    own, room = area.families[family], area.room[furnace, family]
    index, end, duration, misses = own.first_lot - 1, own.first_lot + own.lots, 0, 0
    while room >= own.least_size and misses < MOST_MISSES:
        index = next_set(queues.lot_bits, index + 1, end)
        if index >= end:
            break
        lot = area.lots[index]
        if lot.size > room or time + lot.duration > area.horizon:
            misses += duration > 0
        else:
            leave(area, queues, index)
            places[index, 0], places[index, 1] = furnace, time
            room, duration = room - lot.size, max(duration, lot.duration)
    return duration
