"""Brings the reservations of reticles into line with a drafted move, and undoes that."""

from fabsched.compiled.decorators import NONE, Array, inner
from fabsched.search.serial.aims import duration_on
from fabsched.search.serial.arrays import Arrays
from fabsched.search.serial.reservations import cancel, first_gap, reserve
from fabsched.search.serial.state import SearchState
from fabsched.search.serial.steps import Move, drafts_of
from fabsched.search.shared.best_score import AT


@inner
def reserve_all(data: Arrays, state: SearchState, rows: Array) -> None:
    """Make the reservations anew. One that clashes with an earlier one is left to the timing."""
    reservations, moves = state.reservations, 0
    reservations.entry[:] = NONE
    for row in range(len(rows)):
        lot, machine, start, reticle = rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3]
        reservations.by_lot[lot].reticle = NONE
        if reticle != NONE and machine < len(data.machines):
            length = duration_on(data, data.lots[lot], machine)
            if first_gap(reservations, lot, reticle, (machine, machine), start, length) == start:
                moves += reserve(reservations, lot, reticle, machine, start, start + length)
    state.totals[AT.reticle_moves] = moves


@inner
def reserve_for_drafts(data: Arrays, state: SearchState, move: Move) -> int:
    """Reserve what the drafts need. Returns how many old reservations `state.replaced` holds."""
    reservations, count = state.reservations, 0
    for draft in range(drafts_of(move)):
        sequence, steps = move.other if draft else move.one, state.steps[draft]
        for position in range(state.drafts.lengths[draft]):
            lot, step = state.drafts.items[draft, position], steps[position]
            old = reservations.by_lot[lot]
            is_same = old.reticle == step.reticle and old.machine == sequence
            begin, end = step.start - step.qual_run, step.start + step.duration
            if not data.lots[lot].copies or (is_same and (old.begin, old.end) == (begin, end)):
                continue
            state.replaced[count], count = old, count + 1
            if old.reticle != NONE:
                if old.next != NONE:
                    later = reservations.by_lot[old.next]
                    has_waited = later.begin == old.end + data.reticles.transfer_time
                    is_timed = later.machine in (move.one, move.other)
                    if has_waited and not is_timed and data.scope.has_sequence[later.machine]:
                        reservations.may_start_sooner[0] = later.machine
                state.totals[AT.reticle_moves] -= cancel(reservations, lot)
    for draft in range(drafts_of(move)):
        sequence = move.other if draft else move.one
        length = state.drafts.lengths[draft] if sequence < len(data.machines) else 0
        for step in state.steps[draft, :length]:
            if step.reticle != NONE and reservations.by_lot[step.lot].reticle == NONE:
                begin, end = step.start - step.qual_run, step.start + step.duration
                state.totals[AT.reticle_moves] += reserve(
                    reservations, step.lot, step.reticle, sequence, begin, end
                )
    return count


@inner
def undo_reserving(data: Arrays, state: SearchState, count: int) -> None:
    """Put the old reservations back."""
    reservations = state.reservations
    reservations.may_start_sooner[0] = NONE
    for old in state.replaced[:count]:
        if reservations.by_lot[old.lot].reticle != NONE:
            state.totals[AT.reticle_moves] -= cancel(reservations, old.lot)
    for old in state.replaced[:count]:
        if old.reticle != NONE:
            state.totals[AT.reticle_moves] += reserve(
                reservations, old.lot, old.reticle, old.machine, old.begin, old.end
            )
