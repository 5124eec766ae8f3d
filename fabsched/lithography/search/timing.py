"""From one machine's sequence to its starts and its tally, in two stages.

`lay_out` starts each lot as early as its qualification allows. `keep_qualifications` needs the
makespan, and so all machines: it adds the waiting that keeps qualifications valid until then.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from fabsched.annealing.pricing import LEAST_VIOLATION
from fabsched.compiled import NEVER, NONE, Array, Record, inner, records
from fabsched.lithography.search.bay import ANY_FAMILY, Bay
from fabsched.lithography.search.waiting import STEP, find_latest_starts, wait

HALF_NEAR_LOTS = 4.0

TALLY = records(
    end=np.int64,
    completion=np.int64,
    overhead=np.int64,
    omitted_lots=np.int64,
    omitted_weight=np.int64,
    mended=np.int64,  # lapses followed by a qual-run
    mended_nearness=np.float64,
    violation=np.float64,  # how badly rules are broken; the search may cross such ground
    # The second stage's part.
    calm_until=np.int64,  # up to this makespan, that stage changes nothing
    waiting_cost=np.int64,
    lost=np.int64,
    lost_grudge=np.float64,
    lost_nearness=np.float64,
)
PAIR_NOTE = records(
    grudge=np.float64,  # a factor on the price of losing it, raised while it stays lost
    is_lost=np.bool_,  # when its machine was last timed
)


class Layout(NamedTuple):
    """Working space for timing one machine."""

    steps: Array
    last_step: Array  # by family
    pair_notes: Array


def new_layout(bay: Bay, pair_notes: Array) -> Layout:
    return Layout(
        np.zeros(len(bay.lots), STEP), np.zeros(len(bay.families) + 16, np.int64), pair_notes
    )


@inner
def lay_out(bay: Bay, index: int, sequence: Array, layout: Layout, tally: Record) -> None:
    machine, steps, last_step = bay.machines[index], layout.steps, layout.last_step
    for number in range(machine.first_pair, machine.first_pair + machine.watched_pairs):
        last_step[bay.pairs[number].family] = NONE
    tally.mended, tally.mended_nearness, tally.violation = 0, 0.0, 0.0
    free, current, work, overhead = machine.available_at, machine.current_family, 0, 0
    for position in range(len(sequence)):
        lot, step = bay.lots[sequence[position]], steps[position]
        family, pair = bay.families[lot.family], bay.pairs[bay.pair_at[index, lot.family]]
        step.preparation = family.setup * ((current != lot.family) & (current != ANY_FAMILY))
        step.start = max(free + step.preparation, lot.release)
        step.duration, step.weight = lot.duration or pair.duration, lot.weight
        step.previous, step.reach = NONE, NEVER
        if pair.is_watched:
            previous = step.previous = last_step[lot.family]
            if previous == NONE:
                step.reach, since, idle_lots = pair.expires, 0, pair.idle_lots + position
            else:
                step.reach, since = family.max_idle_time, steps[previous].start
                idle_lots = position - previous - 1
            late, excess = step.start - since - step.reach, idle_lots - family.max_idle_lots
            if late > 0 or excess > 0:
                step.work_before = work + step.preparation
                if excess > 0 or not _bridge(bay, sequence, steps, position):
                    _lapse(bay, lot, pair, step, free, _shortfall(bay, late, excess), tally)
            last_step[lot.family] = position
        step.work_before = work + step.preparation
        free, current = step.start + step.duration, lot.family
        work, overhead = step.work_before + step.duration, overhead + step.preparation
    tally.end = free if len(sequence) else 0
    tally.completion, tally.overhead = _completion(steps, len(sequence)), overhead
    if tally.end > bay.horizon:
        tally.violation += LEAST_VIOLATION + _shortfall(bay, tally.end - bay.horizon, 0)


@inner
def _bridge(bay: Bay, sequence: Array, steps: Array, position: int) -> bool:
    """Try to keep a lot qualified by delaying its family's last lot into idle time."""
    step, lot = steps[position], bay.lots[sequence[position]]
    if step.previous == NONE or step.work_before - steps[step.previous].work_before > step.reach:
        return False
    find_latest_starts(steps, position, step.start - step.preparation)
    if steps[step.previous].latest < step.start - step.reach:
        return False
    worth, qual_run = inf, bay.families[lot.family].qual_run
    if qual_run != NONE:
        before = steps[position - 1]
        delay = max(0, before.start + before.duration + step.preparation + qual_run - step.start)
        worth = bay.lapse_worth + (qual_run * bay.overhead_worth if qual_run else 0.0)
        for later in sequence[position:]:
            worth += delay * bay.lots[later].weight
    return wait(steps, position, step.previous, step.start - step.reach, worth)


@inner
def _lapse(
    bay: Bay, lot: Record, pair: Record, step: Record, free: int, shortfall: float, tally: Record
) -> None:
    """Requalify for a lot; where a lapse is final, note the broken rule instead."""
    qual_run = bay.families[lot.family].qual_run
    if qual_run == NONE:
        tally.violation += LEAST_VIOLATION + shortfall
    else:
        step.preparation += qual_run
        step.start = max(step.start, free + step.preparation)
        if step.previous != NONE or not pair.is_dead:
            tally.mended += 1
            tally.mended_nearness += _nearness(shortfall)
    step.previous, step.reach = NONE, NEVER


@inner
def keep_qualifications(
    bay: Bay, index: int, count: int, layout: Layout, makespan: int, tally: Record
) -> None:
    machine, steps = bay.machines[index], layout.steps
    tally.calm_until, tally.waiting_cost, tally.lost, tally.lost_nearness = NEVER, 0, 0, 0.0
    tally.lost_grudge = 0.0
    if not bay.counts_lapses:
        return
    knows_latest = has_waited = False
    for number in range(machine.first_pair, machine.first_pair + machine.watched_pairs):
        pair = bay.pairs[number]
        family, last = bay.families[pair.family], layout.last_step[pair.family]
        if last != NONE:
            expires, idle_lots = steps[last].start + family.max_idle_time, count - 1 - last
        elif pair.is_dead:
            continue
        else:
            expires, idle_lots = pair.expires, pair.idle_lots + count
        tally.calm_until = min(tally.calm_until, expires)
        late, excess = makespan - expires, idle_lots - family.max_idle_lots
        if late > 0 and excess <= 0 and last != NONE and bay.lapse_worth > 0:
            if not knows_latest:
                find_latest_starts(steps, count, makespan)
                knows_latest = True
            needed = makespan - family.max_idle_time
            if steps[last].latest < needed:
                late = needed - steps[last].latest
            elif wait(steps, count, last, needed, bay.lapse_worth):
                late, has_waited = 0, True
        note = layout.pair_notes[number]
        note.is_lost = late > 0 or excess > 0
        if note.is_lost:
            tally.lost += 1
            tally.lost_grudge += note.grudge
            tally.lost_nearness += note.grudge * _nearness(_shortfall(bay, late, excess))
    if has_waited:
        tally.waiting_cost = _completion(steps, count) - tally.completion


@inner
def _completion(steps: Array, count: int) -> int:
    total = 0
    for index in range(count):
        total += steps[index].weight * (steps[index].start + steps[index].duration)
    return total


@inner
def _shortfall(bay: Bay, late: int, excess_lots: int) -> float:
    """By how many lots' worth a threshold is missed."""
    return max(late, 0) / bay.usual_duration + max(excess_lots, 0)


@inner
def _nearness(shortfall: float) -> float:
    """From 1 for a lapse by a hair down to 0. A reward for it gives the search a slope."""
    return HALF_NEAR_LOTS / (shortfall + HALF_NEAR_LOTS)
