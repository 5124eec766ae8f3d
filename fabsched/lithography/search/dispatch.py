"""A first schedule in one pass: the machine that is free first takes its most pressing lot."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fabsched.core.problem import Placement
from fabsched.lithography.search.arrays import ANY_FAMILY, Arrays
from fabsched.solvers.compiled import NEVER, NONE, Array, Record, inner, kernel

URGENT_WITHIN_LOTS = 3  # a qualification this close to lapsing goes before the others
URGENCY = 20.0
LOTS_CONSIDERED = 2000  # for one choice, shared among the machine's families
# When lots are held back, the shares of a threshold to leave for the machine's other work.
MARGINS = (0.1, 0.25, 0.5)


class DispatchState(NamedTuple):
    """The bay's state as it changes, and the schedule so far."""

    machines: Array
    pairs: Array
    lots_run: Array
    waiting: Array  # like Arrays.placeable; each family's lots that are still waiting come last
    first_waiting: Array  # by family
    held_until: Array  # by lot
    placements: Array


def dispatch(data: Arrays, should_stop: Callable[[], bool] = lambda: False) -> list[Placement]:
    """If lots are lost, tries again with some held back to bridge the gaps between arrivals."""
    attempts = [_dispatch(data, data.lots["release"].copy())]
    for margin in MARGINS:
        if len(attempts[-1]) == len(data.placeable) or should_stop():
            break
        if ((held_until := _held_back(data, margin)) == data.lots["release"]).all():
            continue
        attempts.append(_dispatch(data, held_until))
    best = max(attempts, key=lambda rows: data.lots["omission_cost"][rows[:, 0]].sum())
    return [Placement(*row) for row in best.tolist()]


def _held_back(data: Arrays, margin: float) -> Array:
    """For each lot, the earliest start that keeps its family's next lot within the threshold."""
    held_until = data.lots["release"].copy()
    is_fragile = (data.families["qual_run"] == NONE) & (data.families["max_idle_time"] < NEVER)
    for family in data.families[is_fragile]:
        lots = data.placeable[family["first_lot"] :][: family["lots"]].tolist()
        gap = int(family["max_idle_time"] * (1 - margin))
        for later, lot in pairwise(reversed(lots)):
            held_until[lot] = max(held_until[lot], held_until[later] - gap)
    return held_until


def _dispatch(data: Arrays, held_until: Array) -> Array:
    dispatched = DispatchState(
        machines=data.machines.copy(),
        pairs=data.pairs.copy(),
        lots_run=np.zeros(len(data.machines), np.int64),
        waiting=data.placeable.copy(),
        first_waiting=data.families["first_lot"].copy(),
        held_until=held_until,
        placements=np.zeros((len(data.lots), 3), np.int64),
    )
    return dispatched.placements[: _dispatch_all(data, dispatched)]


@kernel
def _dispatch_all(data: Arrays, dispatched: DispatchState) -> int:
    placed = 0
    while True:
        index = 0
        for other in range(len(dispatched.machines)):
            if dispatched.machines[other].available_at < dispatched.machines[index].available_at:
                index = other
        machine = dispatched.machines[index]
        if machine.available_at == NEVER:
            return placed
        place, start, end = _most_pressing(data, dispatched, index)
        if place == NONE:
            machine.available_at = NEVER
            continue
        lot = dispatched.waiting[place]
        dispatched.placements[placed, 0], dispatched.placements[placed, 1] = lot, index
        dispatched.placements[placed, 2] = start
        placed += 1
        machine.available_at, machine.current_family = end, data.lots[lot].family
        family = data.families[machine.current_family]
        for later in range(place, dispatched.first_waiting[machine.current_family], -1):
            dispatched.waiting[later] = dispatched.waiting[later - 1]
        dispatched.first_waiting[machine.current_family] += 1
        dispatched.lots_run[index] += 1
        pair = dispatched.pairs[data.pair_at[index, machine.current_family]]
        pair.expires, pair.idle_lots = start + family.max_idle_time, -dispatched.lots_run[index]


@inner
def _most_pressing(data: Arrays, dispatched: DispatchState, index: int) -> tuple[int, int, int]:
    """The waiting lot with the most weight for the machine's time: its place, start and end."""
    machine = dispatched.machines[index]
    chosen, best = (NONE, 0, 0), -1.0
    for pair in dispatched.pairs[machine.first_pair : machine.first_pair + machine.pairs]:
        family = data.families[pair.family]
        spare_lots = family.max_idle_lots - pair.idle_lots - dispatched.lots_run[index]
        is_set_up = (machine.current_family == pair.family) | (machine.current_family == ANY_FAMILY)
        ready = machine.available_at + (0 if is_set_up else family.setup)
        first, window = dispatched.first_waiting[pair.family], 4 + LOTS_CONSIDERED // machine.pairs
        for place in range(first, min(first + window, family.first_lot + family.lots)):
            lot, held_until = (
                data.lots[dispatched.waiting[place]],
                dispatched.held_until[dispatched.waiting[place]],
            )
            start, urgency = max(ready, lot.release, min(held_until, pair.expires)), 1.0
            if start > pair.expires or spare_lots < 0:
                if family.qual_run == NONE:
                    continue
                start = max(ready + family.qual_run, lot.release)
            elif start == ready and _is_urgent(data, family, pair.expires - start, spare_lots):
                urgency = URGENCY
            end = start + (lot.duration or pair.duration)
            pressure = urgency * lot.omission_cost / (end - machine.available_at)
            if start > ready + max(family.qual_run, 0):
                pressure *= 1e-3  # idling is for when nothing else is there
            if end <= data.horizon and pressure > best:
                chosen, best = (place, start, end), pressure
    return chosen


@inner
def _is_urgent(data: Arrays, family: Record, spare_time: int, spare_lots: int) -> bool:
    matters = data.counts_lapses or family.qual_run == NONE
    return bool(
        matters and (spare_time < URGENT_WITHIN_LOTS * data.usual_duration or spare_lots < 1)
    )
