"""The exact energy of a move that has been timed, and the bookkeeping once it is accepted."""

from fabsched.compiled.decorators import NEVER, NONE, Record, inner
from fabsched.search.routes.arrays import Arrays
from fabsched.search.routes.qualifications import lapsed_at_end
from fabsched.search.routes.screening import energy_of_load
from fabsched.search.routes.state import State, last_end, overrun_of, planned_stop
from fabsched.search.shared.best_score import AT, BROKEN_SEQUENCES, improves_best
from fabsched.search.shared.common_rules import (
    clear_lateness,
    count_subtotals,
    end_energy,
    lateness_energy,
    nearness,
)
from fabsched.search.shared.scalarisation import Weights


@inner
def added_energy(data: Arrays, state: State, weights: Weights) -> tuple[float, int]:
    """Also gives the new makespan, if the score can depend on it."""
    move, added = state.move[0], 0.0
    for entry in range(move.logged):
        load, old = state.loads[state.logged[entry]], state.load_log[entry]
        added += energy_of_load(load, weights) - energy_of_load(old, weights)
        if load.is_edited or load.end != old.end:
            step = load.first_member
            while step != NONE:
                _touch(state, data.steps[step].lot)
                step = state.members[step].next
            for machine in load.machine, old.machine:
                if data.counts_lapses and machine != NONE:
                    state.lapses[machine].is_touched = True
    for entry in range(move.member_log):
        _touch(state, data.steps[state.member_log[entry].step].lot)
    makespan = last_end(data, state) if data.follows_makespan else 0
    is_fresh, is_new = move.makespan == NONE, makespan != move.makespan
    if is_fresh or (is_new and state.totals[AT.unscheduled_lots] and data.horizon == NEVER):
        for lot in range(len(data.lots)):
            if is_fresh or state.figures[lot].omitted_lots:
                _touch(state, lot)
    for entry in range(move.drafts):
        draft = state.drafts[entry]
        figures = state.figures[draft.lot]
        figures.is_touched = False
        _measure(data, state, draft, makespan)
        added += _energy_of_lot(draft, weights) - _energy_of_lot(figures, weights)
    for machine in range(len(data.machines) * data.counts_lapses):
        lapses = state.lapses[machine]
        lapses.draft = lapses.count
        if (is_new or lapses.is_touched) and data.machines[machine].lapsing:
            lapses.draft, lapses.is_touched = lapsed_at_end(data, state, machine, makespan), False
            added += weights.of.disqualifications * (lapses.draft - lapses.count)
    return added + weights.of.makespan * (makespan - move.makespan), makespan


@inner
def _touch(state: State, lot: int) -> None:
    move = state.move[0]
    if not state.figures[lot].is_touched:
        state.figures[lot].is_touched, state.drafts[move.drafts].lot = True, lot
        move.drafts += 1


@inner
def _add_overrun(data: Arrays, figures: Record, overrun: int) -> None:
    figures.queue_time_overrun += max(overrun + data.margin, 0) * data.counts_links
    if overrun > 0:
        figures.breaches += 1
        figures.breach_nearness += nearness(overrun, data.usual_duration)


@inner
def _measure(data: Arrays, state: State, figures: Record, makespan: int) -> None:
    """The twin of `Outcome.totals`, for one lot."""
    lot = data.lots[figures.lot]
    stop, last = planned_stop(state, lot), data.steps[lot.stop - 1]
    end = state.loads[state.members[stop - 1].load].end if stop > lot.first_step else 0
    figures.end, figures.completion = end, last.weight * end
    figures.omitted_lots, figures.omitted_weight = (
        stop < lot.stop,
        (lot.stop - stop) * last.omission_cost,
    )
    clear_lateness(figures)
    for number in range(lot.first_limit, lot.first_limit + lot.limits):
        if data.limits[number].closing < stop:
            _add_overrun(data, figures, overrun_of(state, data.limits[number]))
    plan_end = makespan if data.horizon == NEVER else data.horizon
    for step in range(stop, lot.stop):
        own = data.steps[step]
        start = max(plan_end, own.release, 0 if own.is_first else end + own.delay)
        end = start + own.usual_duration
        for number in range(own.first_limit, own.first_limit + own.limits):
            if data.limits[number].opening == NONE:
                _add_overrun(data, figures, start - data.limits[number].time)
    if end > last.due:
        figures.tardiness, figures.late_lots = last.weight * (end - last.due), 1
        figures.late_nearness = nearness(end - last.due, data.usual_duration)


@inner
def _energy_of_lot(figures: Record, weights: Weights) -> float:
    return float(
        weights.of.completion_time * figures.completion
        + weights.of.unscheduled_lots * figures.omitted_lots
        + weights.of.unscheduled_weight * figures.omitted_weight
        + lateness_energy(figures, weights)
        + end_energy(figures.end, weights)
    )


@inner
def commit(data: Arrays, state: State, makespan: int) -> None:
    """Keep the move, whose energy has been worked out, and note a new best schedule."""
    move, totals = state.move[0], state.totals
    if move.makespan == NONE:
        totals[AT.disqualifications] -= data.lapsed_at_first
    move.makespan = totals[AT.makespan] = makespan
    for entry in range(move.logged):
        index = state.logged[entry]
        load = state.loads[index]
        _count_load(state, state.load_log[entry], -1)
        _count_load(state, load, 1)
        if load.is_edited and load.first_member == NONE:
            state.spare[move.spare] = index
            move.spare += 1
        load.is_logged = load.is_edited = load.is_stale = load.has_changed = False
    for entry in range(move.drafts):
        draft = state.drafts[entry]
        count_subtotals(totals, state.figures[draft.lot], -1)
        count_subtotals(totals, draft, 1)
        state.figures[draft.lot] = draft
        _update_gaps(data, state, data.lots[draft.lot])
        _outdate(state, data.lots[draft.lot])
    for machine in range(len(data.machines) * data.counts_lapses):
        lapses = state.lapses[machine]
        totals[AT.disqualifications] += lapses.draft - lapses.count
        lapses.count = lapses.draft
    if improves_best(data.levels, totals, state.best_score):
        _save_best(state)


@inner
def _count_load(state: State, load: Record, sign: int) -> None:
    state.totals[AT.overhead_time] += sign * (load.setup + load.qual_run)
    state.totals[AT.disqualifications] += sign * load.has_lapsed
    state.totals[AT.reticle_moves] += sign * load.moves_reticle
    state.totals[BROKEN_SEQUENCES] += sign * (load.violation > 0)


@inner
def _update_gaps(data: Arrays, state: State, lot: Record) -> None:
    """Later moves may not make a link worse. One that is breached for free is let go."""
    for number in range(lot.first_limit, lot.first_limit + lot.limits):
        limit = data.limits[number]
        gap = max(limit.time - data.margin, 0)
        if state.members[limit.closing].load != NONE:
            overrun = overrun_of(state, limit)
            is_free = overrun > 0 and not data.counts_overrun
            gap = NEVER if is_free else max(gap, limit.time + overrun)
        state.gaps[number] = gap


@inner
def _outdate(state: State, lot: Record) -> None:
    move = state.move[0]
    if not state.best_places[lot.first_step].is_outdated:
        for step in range(lot.first_step, lot.stop):
            state.best_places[step].is_outdated, state.outdated[move.outdated] = True, step
            move.outdated += 1


@inner
def _save_best(state: State) -> None:
    move = state.move[0]
    for entry in range(move.outdated):
        step = state.outdated[entry]
        place, index = state.best_places[step], state.members[step].load
        place.machine, place.is_outdated = NONE, False
        if index != NONE:
            load = state.loads[index]
            place.machine, place.start, place.reticle = load.machine, load.start, load.reticle
    move.outdated = 0
