"""Brings the reservations of reticles into line with a drafted move, and undoes that."""

from fabsched.compiled.decorators import NONE, Array, inner, kernel
from fabsched.search.serial.arrays import Arrays
from fabsched.search.serial.reservations import cancel, reserve
from fabsched.search.serial.state import SearchState
from fabsched.search.shared.best_score import AT


@kernel
def reserve_all(data: Arrays, state: SearchState, rows: Array) -> None:
    """Replace every reservation by those of a schedule: rows of lot, machine, start and reticle."""
    reservations, moves = state.workspaces[0].reservations, 0
    for own in reservations.by_lot:
        own.reticle = NONE
    for reticle in range(len(reservations.entry)):
        reservations.entry[reticle] = NONE
    for row in range(len(rows)):
        lot, machine, start, reticle = rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3]
        own = data.lots[lot]
        end = start + (own.duration or data.pairs[data.pair_at[machine, own.family]].duration)
        moves += reserve(data.reticles, reservations, lot, reticle, machine, start, end)
    state.totals[AT.reticle_moves] = moves


@inner
def reserve_for_drafts(data: Arrays, state: SearchState, one: int, other: int) -> int:
    """Reserve what the drafts need. Returns how many old reservations `state.replaced` holds."""
    reservations, count, move = state.workspaces[0].reservations, 0, state.workspaces[0].move[0]
    for draft in range(1 if one == other else 2):
        sequence, steps = other if draft else one, state.workspaces[draft].steps
        for position in range(state.drafts.lengths[draft]):
            lot, step = state.drafts.items[draft, position], steps[position]
            old = reservations.by_lot[lot]
            is_same = old.reticle == step.reticle and old.machine == sequence
            if not data.lots[lot].copies or (
                is_same
                and (old.begin, old.end) == (step.start - step.qual_run, step.start + step.duration)
            ):
                continue
            state.replaced[count], count = old, count + 1
            if old.reticle != NONE:
                if old.next != NONE:
                    waiting = reservations.by_lot[old.next]
                    if (
                        waiting.begin == old.end + data.reticles.transfer_time
                        and waiting.machine not in (one, other)
                    ):
                        move.may_start_sooner = waiting.machine
                state.totals[AT.reticle_moves] -= cancel(data.reticles, reservations, lot)
    for draft in range(1 if one == other else 2):
        sequence = other if draft else one
        length = state.drafts.lengths[draft] if sequence < len(data.machines) else 0
        for step in state.workspaces[draft].steps[:length]:
            if step.reticle != NONE and reservations.by_lot[step.lot].reticle == NONE:
                begin, end = step.start - step.qual_run, step.start + step.duration
                state.totals[AT.reticle_moves] += reserve(
                    data.reticles, reservations, step.lot, step.reticle, sequence, begin, end
                )
    return count


@inner
def undo_reserving(data: Arrays, state: SearchState, count: int) -> None:
    """Put the old reservations back."""
    reservations = state.workspaces[0].reservations
    state.workspaces[0].move[0].may_start_sooner = NONE
    for old in state.replaced[:count]:
        if reservations.by_lot[old.lot].reticle != NONE:
            state.totals[AT.reticle_moves] -= cancel(data.reticles, reservations, old.lot)
    for old in state.replaced[:count]:
        if old.reticle != NONE:
            state.totals[AT.reticle_moves] += reserve(
                data.reticles, reservations, old.lot, old.reticle, old.machine, old.begin, old.end
            )
