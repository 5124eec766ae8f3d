"""A first schedule in one pass: the machine that is free first takes its most pressing lot."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fabsched.compiled.decorators import NEVER, NONE, Array, Record, inner, kernel, records
from fabsched.model.placements import Placement
from fabsched.search.serial.arrays import Arrays
from fabsched.search.serial.steps import duration_at, setup_time
from fabsched.search.shared.common_rules import earliest_fit

URGENT_WITHIN_LOTS = 3  # a qualification or a queue time this close to its end goes first
URGENCY = 20.0
LOTS_CONSIDERED = 2000  # for one choice, shared among the machine's families
# When lots are held back, the shares of a threshold to leave for the machine's other work.
MARGINS = (0.1, 0.25, 0.5)
IDLING = 1e-3  # a factor on the pressure: idling is for when nothing else is there

# What no lot of a family exceeds, or for its own duration undercuts.
EXTREMES = records(omission_cost=np.int64, urgency=np.float64, duration=np.int64)


class DispatchState(NamedTuple):
    """The bay's state as it changes, and the schedule so far."""

    machines: Array
    pairs: Array
    lots_run: Array
    waiting: Array  # like Arrays.placeable; each family's lots that are still waiting come last
    first_waiting: Array  # by family
    held_until: Array  # by lot
    extremes: Array  # by family
    allows: Array  # `Arrays.may_use` by machine first, as it is read here
    reticles: Array  # where each is, and from when it is free
    placements: Array  # lot, machine, start and reticle


def dispatch(data: Arrays, should_stop: Callable[[], bool] = lambda: False) -> list[Placement]:
    """If lots are lost, tries again with some held back to bridge the gaps between arrivals."""
    attempts = [_dispatch(data, data.lots["release"].copy())]
    for margin in MARGINS:
        if len(attempts[-1]) == len(data.placeable) or should_stop():
            break
        if ((held_until := _held_back(data, margin)) == data.lots["release"]).all():
            continue
        attempts.append(_dispatch(data, held_until))
    best = max(attempts, key=lambda rows: data.lots["omission_cost"][rows[:, 0]].sum()).tolist()
    return [Placement(lot, m, start, None if r == NONE else r) for lot, m, start, r in best]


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
        extremes=_extremes(data),
        allows=data.may_use.T.copy(),
        placements=np.zeros((len(data.lots), 4), np.int64),
        reticles=data.reticles.all.copy(),
    )
    return dispatched.placements[: _dispatch_all(data, dispatched)]


def _extremes(data: Arrays) -> Array:
    extremes, lots = np.zeros(len(data.families), EXTREMES), data.lots
    extremes["urgency"], extremes["duration"] = 1, NEVER
    extremes["urgency"][lots["family"][lots["start_by"] < NEVER]] = URGENCY
    np.maximum.at(extremes["omission_cost"], lots["family"], lots["omission_cost"])
    is_own = lots["duration"] > 0
    np.minimum.at(extremes["duration"], lots["family"][is_own], lots["duration"][is_own])
    return extremes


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
        copy = _first_copy(data, dispatched, data.lots[lot], index)[0]
        dispatched.placements[placed, 2], dispatched.placements[placed, 3] = start, copy
        if copy != NONE:
            dispatched.reticles[copy].home, dispatched.reticles[copy].available_at = index, end
        placed += 1
        _, window = earliest_fit(data.windows, machine.first_window, start, end - start)
        machine.first_window = window
        machine.available_at, machine.current_family = end, data.lots[lot].family
        family = data.families[machine.current_family]
        for later in range(place, dispatched.first_waiting[machine.current_family], -1):
            dispatched.waiting[later] = dispatched.waiting[later - 1]
        dispatched.first_waiting[machine.current_family] += 1
        dispatched.lots_run[index] += 1
        pair = dispatched.pairs[data.pair_at[index, machine.current_family]]
        # Counted so, `idle_lots` plus the machine's lots so far is the pair's true count.
        pair.expires, pair.idle_lots = start + family.max_idle_time, -dispatched.lots_run[index]


@inner
def _most_pressing(data: Arrays, dispatched: DispatchState, index: int) -> tuple[int, int, int]:
    """The waiting lot with the most weight for the machine's time: its place, start and end."""
    machine = dispatched.machines[index]
    chosen, best = (NONE, 0, 0), -1.0
    reticle_free = _first_free(dispatched.reticles, machine.available_at)
    for pair in dispatched.pairs[machine.first_pair : machine.first_pair + machine.pairs]:
        family, extremes = data.families[pair.family], dispatched.extremes[pair.family]
        first, stop = dispatched.first_waiting[pair.family], family.first_lot + family.lots
        if first == stop:
            continue
        spare_lots = family.max_idle_lots - pair.idle_lots - dispatched.lots_run[index]
        setup = setup_time(data, index, machine.current_family, pair.family)
        ready, to_consider = machine.available_at + setup, 4 + LOTS_CONSIDERED // machine.pairs
        is_urgent = _is_urgent(data, family, pair.expires - ready, spare_lots)
        # Most lots cannot win even at their most urgent, and need not be timed.
        most_urgency = extremes.urgency * (URGENCY if is_urgent else 1.0)
        shortest = min(pair.duration, extremes.duration)
        busy_until = ready + max(family.qual_run, 0)
        for place in range(first, stop):
            lot = data.lots[dispatched.waiting[place]]
            wait = max(ready, lot.release) - machine.available_at
            most = most_urgency * extremes.omission_cost / (wait + shortest)
            if to_consider == 0 or most * (IDLING if lot.release > busy_until else 1.0) <= best:
                break  # The later lots are released no sooner.
            if lot.dedication != NONE and not dispatched.allows[index, lot.dedication]:
                continue
            to_consider -= 1
            duration, urgency = duration_at(lot, pair), 1.0
            soonest = max(ready, lot.release, reticle_free if lot.copies else 0)
            most = most_urgency * lot.omission_cost / (soonest + duration - machine.available_at)
            if most * (IDLING if soonest > busy_until else 1.0) <= best:
                continue
            held_until = min(dispatched.held_until[dispatched.waiting[place]], pair.expires)
            held_from = _first_copy(data, dispatched, lot, index)[1]
            start = _start(data, machine, setup, duration, max(lot.release, held_until, held_from))
            if start > pair.expires or spare_lots < 0:
                if family.qual_run == NONE:
                    continue
                not_before = max(lot.release, held_from + family.qual_run)
                start = _start(data, machine, setup + family.qual_run, duration, not_before)
            elif start == ready and is_urgent:
                urgency = URGENCY
            if 0 <= lot.start_by - start < URGENT_WITHIN_LOTS * data.usual_duration:
                urgency *= URGENCY
            elif start > lot.start_by and data.rates.queue_time_overrun:
                urgency *= URGENCY**0.5  # behind the lots that can still meet their limit
            end = start + duration
            pressure = urgency * lot.omission_cost / (end - machine.available_at)
            if start > busy_until:
                pressure *= IDLING
            if end <= data.horizon and pressure > best:
                chosen, best = (place, start, end), pressure
    return chosen


@inner
def _first_free(reticles: Array, now: int) -> int:
    """When the first of them is free, from now on."""
    first = NEVER
    for index in range(len(reticles)):
        if reticles[index].available_at <= now:
            return now
        first = min(first, reticles[index].available_at)
    return first


@inner
def _first_copy(
    data: Arrays, dispatched: DispatchState, lot: Record, machine: int
) -> tuple[int, int]:
    """The copy of the lot's reticle that can be at the machine first, and when."""
    first, ready = NONE, NEVER if lot.copies else 0
    for copy in data.reticles.copies[lot.first_copy : lot.first_copy + lot.copies]:
        own = dispatched.reticles[copy]
        time = own.available_at + data.reticles.transfer_time * (own.home != machine)
        time = max(time, dispatched.machines[machine].available_at)
        if time < ready or (time == ready and own.home == machine):
            first, ready = copy, time
    return first, ready


@inner
def _start(data: Arrays, machine: Record, preparation: int, duration: int, not_before: int) -> int:
    begin = max(machine.available_at, not_before - preparation)
    begin, _ = earliest_fit(data.windows, machine.first_window, begin, preparation + duration)
    return begin + preparation


@inner
def _is_urgent(data: Arrays, family: Record, spare_time: int, spare_lots: int) -> bool:
    matters = data.counts_lapses or family.qual_run == NONE
    is_near = spare_time < URGENT_WITHIN_LOTS * data.usual_duration or spare_lots < 1
    return bool(matters and is_near)
