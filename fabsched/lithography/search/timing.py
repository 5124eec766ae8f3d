"""From one machine's lots to its starts and its subtotals, in two stages.

`time_sequence` starts each lot as early as its qualification allows. `keep_qualifications` needs
the makespan, and so all machines: it adds the waiting that keeps qualifications valid until then.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from fabsched.lithography.search.arrays import ANY_FAMILY, Arrays
from fabsched.lithography.search.waiting import STEP, find_latest_starts, wait
from fabsched.solvers.annealing.scalarisation import LEAST_VIOLATION
from fabsched.solvers.compiled import NEVER, NONE, Array, Record, inner, records

HALF_NEAR_LOTS = 4.0

SUBTOTALS = records(
    end=np.int64,
    completion=np.int64,
    overhead=np.int64,
    omitted_lots=np.int64,
    omitted_weight=np.int64,
    requalified=np.int64,  # lapses followed by a qual-run
    requalified_nearness=np.float64,
    violation=np.float64,  # how badly rules are broken; the search may cross such ground
    # The second stage's part.
    slack_until=np.int64,  # up to this makespan, that stage changes nothing
    waiting_cost=np.int64,
    lost=np.int64,
    lost_penalty=np.float64,
    lost_nearness=np.float64,
)
PAIR_PENALTY = records(
    penalty=np.float64,  # a factor on the weight of its lapse, raised while it stays lost
    is_lost=np.bool_,  # when its machine was last timed
)


class Workspace(NamedTuple):
    """Working space for timing one machine."""

    steps: Array
    last_step: Array  # by family
    penalties: Array


def new_workspace(data: Arrays, penalties: Array) -> Workspace:
    """Large enough for every lot."""
    return Workspace(
        np.zeros(len(data.lots), STEP), np.zeros(len(data.families) + 16, np.int64), penalties
    )


@inner
def time_sequence(
    data: Arrays, index: int, lots: Array, workspace: Workspace, subtotals: Record
) -> None:
    """The compiled twin of the builder: start each lot as early as its qualification allows."""
    machine, steps, last_step = data.machines[index], workspace.steps, workspace.last_step
    for number in range(machine.first_pair, machine.first_pair + machine.lapsing_pairs):
        last_step[data.pairs[number].family] = NONE
    subtotals.requalified, subtotals.requalified_nearness, subtotals.violation = 0, 0.0, 0.0
    free, current, work, overhead = machine.available_at, machine.current_family, 0, 0
    for position in range(len(lots)):
        lot, step = data.lots[lots[position]], steps[position]
        family, pair = data.families[lot.family], data.pairs[data.pair_at[index, lot.family]]
        step.preparation = family.setup * ((current != lot.family) & (current != ANY_FAMILY))
        step.start = max(free + step.preparation, lot.release)
        step.duration, step.weight = lot.duration or pair.duration, lot.weight
        step.previous, step.reach = NONE, NEVER
        if pair.can_lapse:
            previous = step.previous = last_step[lot.family]
            if previous == NONE:
                step.reach, since, idle_lots = pair.expires, 0, pair.idle_lots + position
            else:
                step.reach, since = family.max_idle_time, steps[previous].start
                idle_lots = position - previous - 1
            late, excess = step.start - since - step.reach, idle_lots - family.max_idle_lots
            if late > 0 or excess > 0:
                step.work_before = work + step.preparation
                if excess > 0 or not _wait_to_renew(data, lots, steps, position):
                    _requalify(
                        data, lot, pair, step, free, _shortfall(data, late, excess), subtotals
                    )
            last_step[lot.family] = position
        step.work_before = work + step.preparation
        free, current = step.start + step.duration, lot.family
        work, overhead = step.work_before + step.duration, overhead + step.preparation
    subtotals.end = free if len(lots) else 0
    subtotals.completion, subtotals.overhead = _completion(steps, len(lots)), overhead
    if subtotals.end > data.horizon:
        subtotals.violation += LEAST_VIOLATION + _shortfall(data, subtotals.end - data.horizon, 0)


@inner
def _wait_to_renew(data: Arrays, lots: Array, steps: Array, position: int) -> bool:
    """Try to keep a lot qualified by delaying its family's last lot into idle time."""
    step, lot = steps[position], data.lots[lots[position]]
    if step.previous == NONE or step.work_before - steps[step.previous].work_before > step.reach:
        return False
    find_latest_starts(steps, position, step.start - step.preparation)
    if steps[step.previous].latest < step.start - step.reach:
        return False
    value, qual_run = inf, data.families[lot.family].qual_run
    if qual_run != NONE:
        before = steps[position - 1]
        delay = max(0, before.start + before.duration + step.preparation + qual_run - step.start)
        value = data.lapse_value + (qual_run * data.overhead_value if qual_run else 0.0)
        for later in lots[position:]:
            value += delay * data.lots[later].weight
    return wait(steps, position, step.previous, step.start - step.reach, value)


@inner
def _requalify(
    data: Arrays,
    lot: Record,
    pair: Record,
    step: Record,
    free: int,
    shortfall: float,
    subtotals: Record,
) -> None:
    """Requalify for a lot; where a lapse is final, note the broken rule instead."""
    qual_run = data.families[lot.family].qual_run
    if qual_run == NONE:
        subtotals.violation += LEAST_VIOLATION + shortfall
    else:
        step.preparation += qual_run
        step.start = max(step.start, free + step.preparation)
        if step.previous != NONE or not pair.is_lapsed:
            subtotals.requalified += 1
            subtotals.requalified_nearness += _nearness(shortfall)
    step.previous, step.reach = NONE, NEVER


@inner
def keep_qualifications(
    data: Arrays, index: int, count: int, workspace: Workspace, makespan: int, subtotals: Record
) -> None:
    """Count the pairs that lapse by the makespan, after waiting where that saves one."""
    machine, steps = data.machines[index], workspace.steps
    subtotals.slack_until, subtotals.waiting_cost, subtotals.lost, subtotals.lost_nearness = (
        NEVER,
        0,
        0,
        0.0,
    )
    subtotals.lost_penalty = 0.0
    if not data.counts_lapses:
        return
    knows_latest = has_waited = False
    for number in range(machine.first_pair, machine.first_pair + machine.lapsing_pairs):
        pair = data.pairs[number]
        family, last = data.families[pair.family], workspace.last_step[pair.family]
        if last != NONE:
            expires, idle_lots = steps[last].start + family.max_idle_time, count - 1 - last
        elif pair.is_lapsed:
            continue
        else:
            expires, idle_lots = pair.expires, pair.idle_lots + count
        subtotals.slack_until = min(subtotals.slack_until, expires)
        late, excess = makespan - expires, idle_lots - family.max_idle_lots
        if late > 0 and excess <= 0 and last != NONE and data.lapse_value > 0:
            if not knows_latest:
                find_latest_starts(steps, count, makespan)
                knows_latest = True
            needed = makespan - family.max_idle_time
            if steps[last].latest < needed:
                late = needed - steps[last].latest
            elif wait(steps, count, last, needed, data.lapse_value):
                late, has_waited = 0, True
        note = workspace.penalties[number]
        note.is_lost = late > 0 or excess > 0
        if note.is_lost:
            subtotals.lost += 1
            subtotals.lost_penalty += note.penalty
            subtotals.lost_nearness += note.penalty * _nearness(_shortfall(data, late, excess))
    if has_waited:
        subtotals.waiting_cost = _completion(steps, count) - subtotals.completion


@inner
def _completion(steps: Array, count: int) -> int:
    total = 0
    for index in range(count):
        total += steps[index].weight * (steps[index].start + steps[index].duration)
    return total


@inner
def _shortfall(data: Arrays, late: int, excess_lots: int) -> float:
    """By how many lots' worth a threshold is missed."""
    return max(late, 0) / data.usual_duration + max(excess_lots, 0)


@inner
def _nearness(shortfall: float) -> float:
    """From 1 for a lapse by a hair down to 0. A reward for it gives the search a slope."""
    return HALF_NEAR_LOTS / (shortfall + HALF_NEAR_LOTS)
