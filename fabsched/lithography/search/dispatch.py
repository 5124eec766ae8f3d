"""A first schedule in one pass: the machine that is free first takes its most pressing lot."""

from typing import NamedTuple

import numpy as np

from fabsched.compiled import Array, Record, inner, kernel
from fabsched.lithography.search.bay import ANY_FAMILY, NEVER, NONE, Bay
from fabsched.problem import Placement

URGENT_WITHIN_LOTS = 3  # a qualification this close to lapsing goes before the others
URGENCY = 20.0


class Floor(NamedTuple):
    """The bay's state as it changes, and the schedule so far."""

    machines: Array
    pairs: Array
    lots_run: Array
    waiting: Array  # like Bay.placeable; each family's lots that are still waiting come first
    waiting_count: Array
    placements: Array


def dispatch(bay: Bay) -> list[Placement]:
    floor = Floor(
        machines=bay.machines.copy(),
        pairs=bay.pairs.copy(),
        lots_run=np.zeros(len(bay.machines), np.int64),
        waiting=bay.placeable.copy(),
        waiting_count=bay.families["lots"].copy(),
        placements=np.zeros((len(bay.lots), 3), np.int64),
    )
    return [Placement(*row) for row in floor.placements[: _dispatch_all(bay, floor)].tolist()]


@kernel
def _dispatch_all(bay: Bay, floor: Floor) -> int:
    placed = 0
    while True:
        index = 0
        for other in range(len(floor.machines)):
            if floor.machines[other].available_at < floor.machines[index].available_at:
                index = other
        machine = floor.machines[index]
        if machine.available_at == NEVER:
            return placed
        place, start, end = _most_pressing(bay, floor, index)
        if place == NONE:
            machine.available_at = NEVER
            continue
        lot = floor.waiting[place]
        floor.placements[placed, 0], floor.placements[placed, 1] = lot, index
        floor.placements[placed, 2] = start
        placed += 1
        machine.available_at, machine.current_family = end, bay.lots[lot].family
        family = bay.families[machine.current_family]
        floor.waiting_count[machine.current_family] -= 1
        last = family.first_lot + floor.waiting_count[machine.current_family]
        floor.waiting[place] = floor.waiting[last]
        floor.lots_run[index] += 1
        pair = floor.pairs[bay.pair_at[index, machine.current_family]]
        pair.expires, pair.idle_lots = start + family.max_idle_time, -floor.lots_run[index]


@inner
def _most_pressing(bay: Bay, floor: Floor, index: int) -> tuple[int, int, int]:
    """The waiting lot with the most weight for the machine's time: its place, start and end."""
    machine = floor.machines[index]
    chosen, best = (NONE, 0, 0), -1.0
    for pair in floor.pairs[machine.first_pair : machine.first_pair + machine.pairs]:
        family = bay.families[pair.family]
        spare_lots = family.max_idle_lots - pair.idle_lots - floor.lots_run[index]
        is_set_up = (machine.current_family == pair.family) | (machine.current_family == ANY_FAMILY)
        ready = machine.available_at + (0 if is_set_up else family.setup)
        for place in range(family.first_lot, family.first_lot + floor.waiting_count[pair.family]):
            lot = bay.lots[floor.waiting[place]]
            start, urgency = max(ready, lot.release), 1.0
            if start > pair.expires or spare_lots < 0:
                if family.qual_run == NONE:
                    continue
                start = max(ready + family.qual_run, lot.release)
            elif start == ready and _is_urgent(bay, family, pair.expires - start, spare_lots):
                urgency = URGENCY
            end = start + (lot.duration or pair.duration)
            pressure = urgency * lot.omission_cost / (end - machine.available_at)
            if start > ready + max(family.qual_run, 0):
                pressure *= 1e-3  # idling is for when nothing else is there
            if end <= bay.horizon and pressure > best:
                chosen, best = (place, start, end), pressure
    return chosen


@inner
def _is_urgent(bay: Bay, family: Record, spare_time: int, spare_lots: int) -> bool:
    matters = bay.counts_lapses or family.qual_run == NONE
    return bool(
        matters and (spare_time < URGENT_WITHIN_LOTS * bay.usual_duration or spare_lots < 1)
    )
