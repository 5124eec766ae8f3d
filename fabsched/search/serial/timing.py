"""From one machine's sequence to its starts and its subtotals, in two stages.

`time_sequence` starts each lot as early as its qualification allows. `keep_qualifications` needs
the makespan, and so all machines: it adds the waiting that keeps qualifications valid until then.
"""

from math import inf

import numpy as np

from fabsched.compiled.decorators import NEVER, NONE, Array, Record, inner, records
from fabsched.search.serial.arrays import Arrays
from fabsched.search.serial.steps import (
    Workspace,
    choose_copy,
    fit,
    keeps_copy,
    note_use,
    setup_time,
)
from fabsched.search.serial.waiting import find_latest_starts, wait
from fabsched.search.shared.common_rules import (
    LATENESS_FIELDS,
    add_lateness,
    clear_lateness,
    nearness,
)
from fabsched.search.shared.scalarisation import LEAST_VIOLATION

SUBTOTALS = records(
    end=np.int64,
    completion=np.int64,
    overhead=np.int64,
    omitted_lots=np.int64,
    omitted_weight=np.int64,
    requalified=np.int64,  # lapses followed by a qual-run
    requalified_nearness=np.float64,
    lapsed_families=np.int64,  # of both stages, a bit each: see `family_bit`
    violation=np.float64,  # how badly rules are broken; the search may pass through such schedules
    **LATENESS_FIELDS,
    # The second stage's part.
    slack_until=np.int64,  # up to this makespan, that stage changes nothing
    waiting_cost=np.int64,  # what it has added to `completion`
    lost=np.int64,
    lost_penalty=np.float64,
    lost_nearness=np.float64,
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
    subtotals.lapsed_families = 0
    free, current, window = machine.available_at, machine.current_family, machine.first_window
    work, overhead, completion, has_waited = 0, 0, 0, False
    down_at = data.windows[window].start
    for position in range(len(lots)):
        lot, step = data.lots[lots[position]], steps[position]
        family, pair = data.families[lot.family], data.pairs[data.pair_at[index, lot.family]]
        step.lot, step.duration = lots[position], lot.duration or pair.duration
        step.preparation = setup_time(data, index, current, lot.family)
        step.start = max(free + step.preparation, lot.release)
        copy_of_run = steps[position - 1].reticle if position and current == lot.family else NONE
        may_wait = data.has_reticles and not keeps_copy(data, workspace, index, step, copy_of_run)
        if may_wait:
            choose_copy(data, workspace, index, step)
        if may_wait or step.start + step.duration > down_at:
            window = fit(data, workspace, index, step, window)
            down_at = data.windows[window].start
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
                if excess <= 0 and _wait_to_renew(data, index, lots, workspace, position):
                    has_waited = True
                else:
                    _requalify(data, pair, step, free, _shortfall(data, late, excess), subtotals)
                    window = fit(data, workspace, index, step, machine.first_window)
                    down_at = data.windows[window].start
            last_step[lot.family] = position
        if data.has_reticles and lot.copies:
            note_use(workspace, position)
        step.work_before = work + step.preparation
        free, current = step.start + step.duration, lot.family
        work, overhead = step.work_before + step.duration, overhead + step.preparation
        completion += lot.weight * free
    subtotals.end = free if len(lots) else 0
    subtotals.completion, subtotals.overhead = completion, overhead
    if has_waited or data.has_dates:
        _add_up_lots(data, steps, len(lots), subtotals)
    if subtotals.end > data.horizon:
        subtotals.violation += LEAST_VIOLATION + _shortfall(data, subtotals.end - data.horizon, 0)


@inner
def _wait_to_renew(
    data: Arrays, index: int, lots: Array, workspace: Workspace, position: int
) -> bool:
    """Try to keep a lot qualified by delaying its family's last lot into idle time."""
    steps = workspace.steps
    step, needed = steps[position], steps[position].start - steps[position].reach
    if step.previous == NONE or step.work_before - steps[step.previous].work_before > step.reach:
        return False
    find_latest_starts(steps, position, step.start - step.preparation)
    if steps[step.previous].latest < needed:
        return False
    value, qual_run = inf, data.families[data.lots[step.lot].family].qual_run
    if qual_run != NONE:
        before, rates = steps[position - 1], data.rates
        delay = max(0, before.start + before.duration + step.preparation + qual_run - step.start)
        value = data.lapse_value + qual_run * (rates.overhead_time + rates.makespan)
        for later in lots[position:]:
            value += rates.completion_time * delay * data.lots[later].weight
    return wait(data, index, workspace, position, step.previous, needed, value)


@inner
def _requalify(
    data: Arrays, pair: Record, step: Record, free: int, shortfall: float, subtotals: Record
) -> None:
    """Add a qual-run to a step; where a lapse is final, note the broken rule instead."""
    qual_run = data.families[pair.family].qual_run
    if qual_run == NONE:
        subtotals.violation += LEAST_VIOLATION + shortfall
    else:
        step.preparation, step.qual_run = step.preparation + qual_run, qual_run
        step.start = max(step.start, free + step.preparation)
        if step.previous != NONE or not pair.is_lapsed:
            subtotals.requalified += 1
            subtotals.lapsed_families |= family_bit(pair.family)
            subtotals.requalified_nearness += nearness(shortfall, 1.0)
    step.previous, step.reach = NONE, NEVER


@inner
def keep_qualifications(
    data: Arrays,
    index: int,
    count: int,
    workspace: Workspace,
    makespan: int,
    subtotals: Record,
    may_wait: bool,
) -> None:
    """Count the pairs that lapse by the makespan, after waiting where that saves one."""
    machine, steps = data.machines[index], workspace.steps
    knows_latest = has_waited = False
    # With reticles a wait stands, so it would still overrun the horizon once the makespan does not.
    may_wait = may_wait and not (data.has_reticles and makespan > data.horizon)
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
        if late > 0 and excess <= 0 and last != NONE and may_wait and data.lapse_value > 0:
            if not knows_latest:
                find_latest_starts(steps, count, makespan)
                knows_latest = True
            needed = makespan - family.max_idle_time
            if steps[last].latest < needed:
                late = needed - steps[last].latest
            elif wait(data, index, workspace, count, last, needed, data.lapse_value):
                late, has_waited = 0, True
        note = workspace.penalties[number]
        note.is_lost = late > 0 or excess > 0
        if note.is_lost:
            subtotals.lost += 1
            subtotals.lapsed_families |= family_bit(pair.family)
            subtotals.lost_penalty += note.penalty
            subtotals.lost_nearness += note.penalty * nearness(_shortfall(data, late, excess), 1.0)
    if has_waited:
        without_waiting = subtotals.completion
        _add_up_lots(data, steps, count, subtotals)
        subtotals.waiting_cost = subtotals.completion - without_waiting
        if data.has_reticles:  # Then the waits stand, whatever the makespan does.
            subtotals.end = steps[count - 1].start + steps[count - 1].duration


@inner
def _add_up_lots(data: Arrays, steps: Array, count: int, subtotals: Record) -> None:
    clear_lateness(subtotals)
    completion = 0
    for step in steps[:count]:
        lot, end = data.lots[step.lot], step.start + step.duration
        completion += lot.weight * end
        add_lateness(subtotals, lot, step.start, end, data.usual_duration)
    subtotals.completion = completion


@inner
def _shortfall(data: Arrays, late: int, excess_lots: int) -> float:
    """By how many lots' worth a threshold is missed."""
    return max(late, 0) / data.usual_duration + max(excess_lots, 0)


@inner
def family_bit(family: int) -> int:
    """Families that share a bit only cause a few needless moves to be drawn or timed."""
    return 1 << (family & 63)
