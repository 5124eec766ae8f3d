"""A first schedule in one pass: each furnace, when free, runs the family that moves most weight."""

from heapq import heapify, heappop, heappush

from fabsched.compiled import NONE, Array, inner, kernel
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
    turns = [(time, furnace) for furnace, time in enumerate(area.available_at)]
    heapify(turns)
    arrived = choice = 0
    while turns:
        time, furnace = heappop(turns)
        while arrived < len(area.lots) and area.lots[area.arrivals[arrived]].release <= time:
            join(area, queues, area.arrivals[arrived])
            arrived += 1
        duration, choice = 0, choice + 1
        family = _best_family(area, queues, furnace, choice)
        while family != NONE:
            duration = _fill(area, queues, family, furnace, time, places)
            queues.families[family].tried_at = choice
            family = NONE if duration else _best_family(area, queues, furnace, choice)
        if duration:
            heappush(turns, (time + duration, furnace))
        elif arrived < len(area.lots):
            heappush(turns, (area.lots[area.arrivals[arrived]].release, furnace))


@inner
def _best_family(area: Area, queues: Queues, furnace: int, choice: int) -> int:
    """Of those not yet tried for this choice, the one with the most weight a batch and a tick."""
    best, best_rate = NONE, 0.0
    family = next_set(queues.family_bits, 0, len(area.families))
    while family < len(area.families):
        queue = queues.families[family]
        weight = queue.omission_cost * min(1.0, area.room[furnace, family] / queue.size)
        rate = weight / area.families[family].least_duration
        if rate > best_rate and queue.tried_at != choice:
            best, best_rate = family, rate
        family = next_set(queues.family_bits, family + 1, len(area.families))
    return best


@inner
def _fill(area: Area, queues: Queues, family: int, furnace: int, time: int, places: Array) -> int:
    """Start the family's most urgent lots that fit; the batch's duration, or 0 if none does."""
    own, room, time_left = area.families[family], area.room[furnace, family], area.horizon - time
    index, end, duration, misses = own.first_lot - 1, own.first_lot + own.lots, 0, 0
    while room >= own.least_size and time_left >= own.least_duration and misses < MOST_MISSES:
        index = next_set(queues.lot_bits, index + 1, end)
        if index >= end:
            break
        lot = area.lots[index]
        if lot.size > room or lot.duration > time_left:
            misses += duration > 0
        else:
            leave(area, queues, index)
            places[index, 0], places[index, 1] = furnace, time
            room, duration = room - lot.size, max(duration, lot.duration)
    return duration
