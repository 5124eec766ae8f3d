"""From one machine's sequence to its starts and its subtotals, in two stages.

`time_sequence` starts each lot as early as its qualification allows. `keep_qualifications` needs
the makespan, and so all machines: it adds the waiting that keeps qualifications valid until then.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from fabsched.compiled.decorators import NEVER, NONE, Array, Record, inner, records
from fabsched.search.serial.arrays import Arrays
from fabsched.search.serial.steps import (
    Workspace,
    duration_at,
    fit,
    note_use,
    setup_time,
    take_copy,
)
from fabsched.search.serial.waiting import find_latest_starts, wait
from fabsched.search.shared.common_rules import (
    SUBTOTAL_FIELDS,
    add_lateness,
    clear_lateness,
    nearness,
)
from fabsched.search.shared.scalarisation import LEAST_VIOLATION

SUBTOTALS = records(
    **SUBTOTAL_FIELDS,
    overhead=np.int64,
    requalified=np.int64,  # lapses followed by a qual-run
    requalified_nearness=np.float64,
    lapsed_families=np.int64,  # of both stages, a bit each: see `family_bit`
    # The part of `keep_qualifications`.
    slack_until=np.int64,  # up to this makespan, that stage changes nothing
    waiting_cost=np.int64,  # what it has added to `completion`
    lost=np.int64,
    lost_penalty=np.float64,
    lost_nearness=np.float64,
)


class Progress(NamedTuple):
    """A machine after some of its lots."""

    free: int
    family: int
    work: int  # its busy time
    overhead: int
    completion: int


class Excess(NamedTuple):
    """By how much a qualification's thresholds are exceeded. It has lapsed if either is above 0."""

    time: int
    lots: int


@inner
def time_sequence(data: Arrays, workspace: Workspace, subtotals: Record) -> None:
    """The compiled twin of the builder: each rule in turn may make a lot start later."""
    index, lots, steps, has_waited = workspace.sequence, workspace.lots, workspace.steps, False
    machine = data.machines[index]
    forget_steps(data, workspace)
    subtotals.requalified, subtotals.requalified_nearness = 0, 0.0
    subtotals.lapsed_families, subtotals.violation = 0, 0.0
    so_far = Progress(machine.available_at, machine.current_family, 0, 0, 0)
    window, down_at = machine.first_window, data.windows[machine.first_window].start
    for position in range(len(lots)):
        lot, step = data.lots[lots[position]], steps[position]
        pair = data.pairs[data.pair_at[index, lot.family]]
        step.lot, step.duration = lots[position], duration_at(lot, pair)
        _set_up(data, index, so_far, lot, step)
        in_run = steps[position - 1].reticle if position and so_far.family == lot.family else NONE
        may_wait = data.has_reticles and take_copy(data, workspace, step, in_run)
        if may_wait or step.start + step.duration > down_at:
            window = fit(data, workspace, step, window)
            down_at = data.windows[window].start
        excess = _renew(data, workspace, pair, lot.family, position)
        if excess.time > 0 or excess.lots > 0:
            if excess.lots <= 0 and _wait_to_renew(data, workspace, position):
                has_waited = True
            else:
                _requalify(data, pair, step, so_far, excess, subtotals)
                window = fit(data, workspace, step, machine.first_window)
                down_at = data.windows[window].start
        if data.has_reticles and lot.copies:
            note_use(workspace, position)
        so_far = _after(so_far, lot, step)
    subtotals.end = so_far.free if len(lots) else 0
    subtotals.completion, subtotals.overhead = so_far.completion, so_far.overhead
    if has_waited or data.has_dates:
        _add_up_lots(data, steps, len(lots), subtotals)
    if subtotals.end > data.horizon:
        overrun = subtotals.end - data.horizon
        subtotals.violation += LEAST_VIOLATION + overrun / data.usual_duration


@inner
def forget_steps(data: Arrays, workspace: Workspace) -> None:
    """Before a machine's first lot, no step has renewed any of its qualifications."""
    machine = data.machines[workspace.sequence]
    for number in range(machine.first_pair, machine.first_pair + machine.lapsing_pairs):
        workspace.last_step[data.pairs[number].family] = NONE


@inner
def _set_up(data: Arrays, index: int, so_far: Progress, lot: Record, step: Record) -> None:
    setup = step.preparation = setup_time(data, index, so_far.family, lot.family)
    step.start, step.work_before = max(so_far.free + setup, lot.release), so_far.work + setup


@inner
def _renew(data: Arrays, workspace: Workspace, pair: Record, own: int, position: int) -> Excess:
    """Link a step to the one that keeps it qualified, and make it the last of its own family."""
    step, family = workspace.steps[position], data.families[own]
    step.previous, step.reach = NONE, NEVER
    if not pair.can_lapse:
        return Excess(0, 0)
    previous = step.previous = workspace.last_step[own]
    workspace.last_step[own] = position
    if previous == NONE:
        step.reach, since, idle_lots = pair.expires, 0, pair.idle_lots + position
    else:
        step.reach, since = family.max_idle_time, workspace.steps[previous].start
        idle_lots = position - previous - 1
    return Excess(step.start - since - step.reach, idle_lots - family.max_idle_lots)


@inner
def _after(so_far: Progress, lot: Record, step: Record) -> Progress:
    end, work = step.start + step.duration, so_far.work + step.preparation + step.duration
    overhead, completion = so_far.overhead + step.preparation, so_far.completion + lot.weight * end
    return Progress(end, lot.family, work, overhead, completion)


@inner
def _wait_to_renew(data: Arrays, workspace: Workspace, position: int) -> bool:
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
        for later in workspace.lots[position:]:
            value += rates.completion_time * delay * data.lots[later].weight
    return wait(data, workspace, position, step.previous, needed, value)


@inner
def _requalify(
    data: Arrays, pair: Record, step: Record, so_far: Progress, excess: Excess, subtotals: Record
) -> None:
    """Add a qual-run to a step; where a lapse is final, note the broken rule instead."""
    qual_run, shortfall = data.families[pair.family].qual_run, _in_lots(data, excess)
    if qual_run == NONE:
        subtotals.violation += LEAST_VIOLATION + shortfall
    else:
        step.preparation, step.qual_run = step.preparation + qual_run, qual_run
        step.start = max(step.start, so_far.free + step.preparation)
        step.work_before += qual_run
        if step.previous != NONE or not pair.is_lapsed:
            subtotals.requalified += 1
            subtotals.lapsed_families |= family_bit(pair.family)
            subtotals.requalified_nearness += nearness(shortfall, 1.0)
    step.previous, step.reach = NONE, NEVER


@inner
def keep_qualifications(
    data: Arrays, workspace: Workspace, makespan: int, subtotals: Record, may_wait: bool
) -> None:
    """Count the pairs that lapse by the makespan, after waiting where that saves one."""
    machine, steps, count = data.machines[workspace.sequence], workspace.steps, len(workspace.lots)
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
            elif wait(data, workspace, count, last, needed, data.lapse_value):
                late, has_waited = 0, True
        note = workspace.penalties[number]
        note.is_lost = late > 0 or excess > 0
        if note.is_lost:
            subtotals.lost += 1
            subtotals.lapsed_families |= family_bit(pair.family)
            subtotals.lost_penalty += note.penalty
            shortfall = _in_lots(data, Excess(late, excess))
            subtotals.lost_nearness += note.penalty * nearness(shortfall, 1.0)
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
def _in_lots(data: Arrays, excess: Excess) -> float:
    """By how many lots' worth a threshold is missed."""
    return max(excess.time, 0) / data.usual_duration + max(excess.lots, 0)


@inner
def family_bit(family: int) -> int:
    """Families that share a bit only cause a few needless moves to be drawn or timed."""
    return 1 << (family & 63)
