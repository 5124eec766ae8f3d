"""Follows the weighted rule through sampled futures, and adds up what each costs.

It only estimates, as the builder checks every start that is really planned.
"""

from math import inf

import numpy as np

from fabsched.compiled.decorators import NONE, Array, Record, inner, inner_kernel, records
from fabsched.model.metrics import Totals
from fabsched.rollout import rule
from fabsched.rollout.arrays import Data, Floor, Futures

# Beside the metrics: what `prices` puts a price on, and the work of playing.
_OTHERS = "long_waits", "qual_runs", "ageing", "changes", "steps", "batch_steps"
COST = records(**dict.fromkeys((*Totals._fields, *_OTHERS), np.float64))
# Beside a valid machine, a lot waits the qual-run's time and this many usual processing times
# before it gets one. A rule that soon requalified anyway would make a qual-run look free.
QUAL_RUN_PATIENCE = 2
LAST_CHOICE = 1000  # taken off the priority of such a start
# In steps. Compiled code cannot be stopped, so it has to return.
WORK_OF_A_CALL, MOST_WORK_OF_A_FUTURE = 2 * 10**6, 2 * 10**7
BATCH_STEPS_A_STEP = 10  # Looking for lots to fill a batch is that much quicker.
_priority = inner(rule.priority)


@inner_kernel
def play_futures(
    data: Data, start: Floor, floor: Floor, futures: Futures, waiting: int, costs: Array
) -> int:
    """Add to `costs[0]` the cost of each future from `start`. `floor` is room to work in.

    Returns how many it played, which may not be all, or NONE if one takes too much work.
    """
    work_before = _work(costs[0])
    for future in range(len(futures.times)):
        if _work(costs[0]) > work_before + WORK_OF_A_CALL:
            return future
        for n in range(len(start.tools)):
            floor.tools[n] = start.tools[n]
        for n in range(len(start.clocks)):
            floor.clocks[n] = start.clocks[n]
        for n in range(len(start.valid_until)):
            floor.valid_until[n] = start.valid_until[n]
        for n in range(len(start.reticles)):
            floor.reticles[n] = start.reticles[n]
        for n in range(waiting):
            floor.queue[n] = start.queue[n]
        if not _play(data, floor, futures, future, waiting, costs[0]):
            return NONE
    return len(futures.times)


@inner_kernel
def start_load(
    data: Data, floor: Floor, machine: int, start: float, load: Array, waiting: int, costs: Array
) -> int:
    """Start the known lots that `load` marks. Returns how many lots still wait."""
    left, size, duration, first = 0, 0, 0.0, NONE
    for n in range(waiting):
        if load[floor.queue[n].lot]:
            first, size = floor.queue[n].lot, size + 1
            duration = max(duration, data.durations[first, machine])
    for n in range(waiting):
        if load[floor.queue[n].lot]:
            _charge(data, floor.queue[n], start, start + duration, costs[0])
        else:
            floor.queue[left] = floor.queue[n]
            left += 1
    _occupy(data, floor, machine, first, start, start + duration, costs[0])
    return left


@inner
def _work(cost: Record) -> float:
    return float(cost.steps + cost.batch_steps / BATCH_STEPS_A_STEP)


@inner
def _play(
    data: Data, floor: Floor, futures: Futures, future: int, waiting: int, cost: Record
) -> bool:
    now, arrived, end, is_reviewed = 0.0, 0, 2 * data.length, False
    most_work = _work(cost) + MOST_WORK_OF_A_FUTURE
    while True:
        if _work(cost) > most_work:
            return False
        while futures.times[future, arrived] <= now:
            floor.queue[waiting].lot = data.known + futures.families[future, arrived]
            floor.queue[waiting].release = futures.times[future, arrived]
            arrived, waiting = arrived + 1, waiting + 1
        machine, chosen, start, wake = _choose(data, floor, waiting, now, cost)
        if chosen != NONE:
            waiting = _start(data, floor, machine, chosen, start, waiting, now, cost)
            continue
        now = min(wake if waiting else inf, futures.times[future, arrived])
        if now > data.length and not is_reviewed:
            _review_qualifications(data, floor, cost)
            is_reviewed = True
        if now > end:
            break
    for n in range(waiting):
        _charge_unstarted(data, floor, floor.queue[n], end, cost)
    makespan = end if waiting else 0.0
    for tool in floor.tools:
        makespan = max(makespan, tool.free_at if tool.starts else 0.0)
    cost.makespan += makespan
    return True


@inner
def _choose(
    data: Data, floor: Floor, waiting: int, now: float, cost: Record
) -> tuple[int, int, float, float]:
    """The best load's machine, place in the queue and start; and when to look again."""
    best, best_machine, chosen, best_start, wake = -inf, NONE, NONE, 0.0, inf
    unit = data.usual_time
    for machine in range(len(floor.tools)):
        tool = floor.tools[machine]
        if tool.free_at > now:
            wake = min(wake, tool.free_at)
            continue
        cost.steps += waiting
        for n in range(waiting):
            entry = floor.queue[n]
            duration = data.durations[entry.lot, machine]
            if duration == 0:
                continue
            lot = data.lots[entry.lot]
            family, pair = data.families[lot.family], data.pair_at[machine, lot.family]
            preparation = data.setups[data.machines[machine].setups, tool.family, lot.family]
            age = _age(data, floor, pair, max(now + preparation, entry.release))
            begin, penalty, weight = 0.0, 0.0, lot.weight
            if age > 1:
                if family.qual_run == inf:
                    continue
                preparation, age = preparation + family.qual_run, 0.0
                if floor.valid_until[lot.family] >= now:
                    patience = family.qual_run + QUAL_RUN_PATIENCE * unit
                    begin, penalty = entry.release - lot.waited + patience, LAST_CHOICE
            begin = max(
                begin,
                entry.release - preparation,
                _copy_ready(data, floor, lot, machine)[1] - preparation,
            )
            if entry.lot < data.known:
                begin = max(begin, tool.no_known_lot_until)
            if data.pairs[pair].room:
                weight, allowed_from = _batch(data, floor, machine, n, waiting, now)
                begin = max(begin, allowed_from)
                cost.batch_steps += waiting - n
            begin = _after_downtime(data, machine, max(begin, now), preparation + duration)
            if begin > now:
                wake = min(wake, begin)
                continue
            start = now + preparation
            score = -penalty + _priority(
                weight / data.usual_weight,
                max(now - entry.release + lot.waited, 0) / unit,
                (entry.release + min(lot.due - duration, lot.start_by) - start) / unit,
                preparation / unit,
                duration / unit,
                age,
                family.valid_machines,
                data.machines[machine].load,
            )
            if score > best:
                best, best_machine, chosen, best_start = score, machine, n, start
    return best_machine, chosen, best_start, wake


@inner
def _age(data: Data, floor: Floor, pair: int, time: float) -> float:
    """The share of its nearer threshold that a qualification has used. Above 1 it has lapsed."""
    own, clock = data.pairs[pair], floor.clocks[pair]
    if clock.last_start == -inf:
        return inf
    family, idle_lots = (
        data.families[own.family],
        floor.tools[own.machine].starts - clock.starts_then,
    )
    by_lots = idle_lots / family.most_lots if idle_lots else 0.0
    return max(
        by_lots, (time - clock.last_start) / family.most_time if time > clock.last_start else 0.0
    )


@inner
def _copy_ready(data: Data, floor: Floor, lot: Record, machine: int) -> tuple[int, float]:
    """The reticle that is first on the machine, and when."""
    first = NONE
    time = 0.0
    for n in range(lot.first_copy, lot.end_copy):
        copy = floor.reticles[data.copies[n]]
        ready = copy.free_at + data.transfer * (copy.place != machine)
        if first == NONE or ready < time:
            first = data.copies[n]
            time = ready
    return first, time


@inner
def _after_downtime(data: Data, machine: int, begin: float, length: float) -> float:
    for n in range(data.machines[machine].first_window, data.machines[machine].end_window):
        if begin + length <= data.windows[n, 0]:
            break
        begin = max(begin, data.windows[n, 1])
    return begin


@inner
def _joins(data: Data, entry: Record, first: Record, machine: int, room: float, now: float) -> bool:
    lot = data.lots[entry.lot]
    is_there = entry.release <= now and data.durations[entry.lot, machine] > 0
    return bool(lot.family == first.family and is_there and lot.size <= room)


@inner
def _batch(
    data: Data, floor: Floor, machine: int, chosen: int, waiting: int, now: float
) -> tuple[float, float]:
    """The weight of a lot and those behind it that fit, and from when that batch may run."""
    first = data.lots[floor.queue[chosen].lot]
    room = full = data.pairs[data.pair_at[machine, first.family]].room
    weight, short_from = 0.0, inf
    for n in range(chosen, waiting):
        entry = floor.queue[n]
        if _joins(data, entry, first, machine, room, now):
            lot = data.lots[entry.lot]
            room, weight = room - lot.size, weight + lot.weight
            short_from = min(short_from, entry.release + lot.short_from)
    is_enough = full - room >= data.families[first.family].least_size or not weight
    return weight, 0.0 if is_enough else short_from


@inner
def _start(
    data: Data,
    floor: Floor,
    machine: int,
    chosen: int,
    start: float,
    waiting: int,
    now: float,
    cost: Record,
) -> int:
    index = floor.queue[chosen].lot
    first, end = data.lots[index], start + data.durations[index, machine]
    room, left = data.pairs[data.pair_at[machine, first.family]].room, chosen
    for n in range(chosen, waiting):
        entry = floor.queue[n]
        if n == chosen or (room > 0 and _joins(data, entry, first, machine, room, now)):
            room -= data.lots[entry.lot].size
            _charge(data, entry, start, end, cost)
        else:
            floor.queue[left] = entry
            left += 1
    _occupy(data, floor, machine, index, start, end, cost)
    return left


@inner
def _occupy(
    data: Data, floor: Floor, machine: int, index: int, start: float, end: float, cost: Record
) -> None:
    tool, lot = floor.tools[machine], data.lots[index]
    family, pair = data.families[lot.family], data.pair_at[machine, lot.family]
    cost.overhead_time += data.setups[data.machines[machine].setups, tool.family, lot.family]
    if _age(data, floor, pair, start) > 1 and family.qual_run < inf:
        cost.overhead_time += family.qual_run
        cost.qual_runs += 1
        cost.disqualifications += 1
    copy, _ = _copy_ready(data, floor, lot, machine)
    if copy != NONE:
        cost.reticle_moves += floor.reticles[copy].place != machine
        floor.reticles[copy].free_at, floor.reticles[copy].place = end, machine
    tool.free_at, tool.family, tool.starts = end, lot.family, tool.starts + 1
    floor.clocks[pair].last_start, floor.clocks[pair].starts_then = start, tool.starts
    floor.valid_until[lot.family] = max(floor.valid_until[lot.family], start + family.most_time)


@inner
def _charge(data: Data, entry: Record, start: float, end: float, cost: Record) -> None:
    lot = data.lots[entry.lot]
    cost.completion_time += lot.weight * end
    cost.long_waits += lot.weight * (start - entry.release + lot.waited) ** 2
    if end > entry.release + lot.due:
        cost.tardiness += lot.weight * (end - entry.release - lot.due)
        cost.late_lots += 1
    if start > entry.release + lot.start_by:
        cost.queue_time_overrun += start - entry.release - lot.start_by
        cost.queue_time_breaches += 1


@inner
def _charge_unstarted(data: Data, floor: Floor, entry: Record, end: float, cost: Record) -> None:
    """It is taken to start at the end. A known lot that no machine can run by then is left out."""
    lot, can_run = data.lots[entry.lot], entry.lot >= data.known
    _charge(data, entry, end, end + data.usual_time, cost)
    for machine in range(0 if can_run else len(floor.tools)):
        if data.durations[entry.lot, machine] > 0:
            age = _age(data, floor, data.pair_at[machine, lot.family], end)
            can_run |= age <= 1 or data.families[lot.family].qual_run < inf
    if not can_run:
        cost.unscheduled_lots += 1
        cost.unscheduled_weight += lot.weight


@inner
def _review_qualifications(data: Data, floor: Floor, cost: Record) -> None:
    for pair in range(len(data.pairs)):
        age = _age(data, floor, pair, data.length)
        cost.disqualifications += age > 1
        cost.ageing += min(age, 1.0) ** 3
