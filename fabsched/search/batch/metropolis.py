"""The annealing kernel over batches: draft a move, time its sequences, and accept or reject it."""

from math import inf

from fabsched.compiled.decorators import NEVER, NONE, Array, Record, inner, inner_kernel, kernel
from fabsched.search.annealing.chain import Slice
from fabsched.search.batch.arrays import Arrays
from fabsched.search.batch.drafts import Move, draft_if_any
from fabsched.search.batch.moves import draft_move
from fabsched.search.batch.screening import can_screen, is_screened_out, note_energies
from fabsched.search.batch.state import (
    SearchState,
    add_to_new_batch,
    clear_new_batch,
    keep_new_batch,
    new_batch,
    release_number,
)
from fabsched.search.batch.timing import batch_start, time_left_out, time_sequence
from fabsched.search.shared.best_score import AT, improves_best
from fabsched.search.shared.common_rules import (
    count_lateness,
    count_subtotals,
    end_energy,
    lateness_energy,
)
from fabsched.search.shared.move_mix import activity_of
from fabsched.search.shared.rng import acceptance_threshold
from fabsched.search.shared.scalarisation import Weights
from fabsched.search.shared.sequences import copy_sequence, insert


@inner_kernel
def advance(data: Arrays, state: SearchState, work: Slice) -> float:
    """Try a slice's moves, accepting each by the Metropolis rule. Gives their activity in all."""
    activity = 0.0
    temperature, weights = work.temperature, work.weights
    for sequence in range(len(data.furnaces)):
        note_energies(data, state, sequence, weights)
    for _ in range(work.moves):
        temperature *= work.cooling
        move = draft_move(data, state, weights, work.may_omit)
        if not move.drafts:
            continue
        threshold, added = acceptance_threshold(state.rng, temperature), inf
        is_screened = can_screen(data, state, move, weights)
        if not (is_screened and is_screened_out(data, state, move, weights, threshold)):
            added = _added_energy(data, state, move, weights)
        if added <= threshold:
            _accept(data, state, move, weights)
            activity += activity_of(added, temperature)
    return activity


@kernel
def load(data: Arrays, state: SearchState, rows: Array) -> None:
    """Start from rows of lot, sequence and start, in order of start and sequence."""
    state.unused.lengths[0] = 0
    for number in range(new_batch(state, 0)):
        release_number(state, number)
    state.sequences.lengths[:] = 0
    clear_new_batch(state, 0, NONE)
    for row in range(len(rows)):
        lot, sequence, start = rows[row, 0], rows[row, 1], rows[row, 2]
        add_to_new_batch(data, state, 0, lot)
        if row + 1 == len(rows) or (rows[row + 1, 1], rows[row + 1, 2]) != (sequence, start):
            state.batches[new_batch(state, 0)].family = data.lots[lot].family
            number = keep_new_batch(state, 0)
            insert(state.sequences, sequence, state.sequences.lengths[sequence], number)
            clear_new_batch(state, 0, NONE)
    for sequence in range(len(state.subtotals)):
        copy_sequence(state.drafts, 0, state.sequences, sequence)
        time_sequence(data, state, 0, sequence)
        _accept_sequence(data, state, 0, sequence)
    _finish(data, state, True)


@inner
def _added_energy(data: Arrays, state: SearchState, move: Move, weights: Weights) -> float:
    added, makespan, left_out = 0.0, data.min_makespan, len(data.furnaces)
    for draft in range(move.drafts):
        sequence = state.drafted_sequences[draft]
        if not time_sequence(data, state, draft, sequence):
            return inf
        added += _energy(data, state.draft_subtotals[draft], weights)
        added -= _energy(data, state.subtotals[sequence], weights)
        makespan = max(makespan, state.draft_subtotals[draft].end)
    left_out_draft = draft_if_any(state, move, left_out)
    omits = left_out_draft != NONE
    is_late = data.has_dates and (omits or state.totals[AT.unscheduled_lots] > 0)
    if not (weights.of.makespan or is_late):
        return added
    for sequence in range(len(state.subtotals)):
        if draft_if_any(state, move, sequence) == NONE:
            makespan = max(makespan, state.subtotals[sequence].end)
    if is_late and _affects_left_out(data, state, omits, makespan):
        source, row = (state.drafts, left_out_draft) if omits else (state.sequences, left_out)
        numbers, lateness = source.items[row, : source.lengths[row]], state.left_out_lateness
        time_left_out(data, state, numbers, makespan, lateness[1])
        added += lateness_energy(lateness[1], weights) - lateness_energy(lateness[0], weights)
    return float(added + weights.of.makespan * (makespan - state.totals[AT.makespan]))


@inner
def _affects_left_out(data: Arrays, state: SearchState, omits: bool, makespan: int) -> bool:
    return omits or (data.horizon == NEVER and makespan != state.totals[AT.makespan])


@inner
def _energy(data: Arrays, subtotals: Record, weights: Weights) -> float:
    return float(
        weights.of.completion_time * subtotals.completion
        + weights.of.unscheduled_lots * subtotals.omitted_lots
        + weights.of.unscheduled_weight * subtotals.omitted_weight
        + weights.violation * subtotals.violation
        + end_energy(subtotals.end, weights)
        + (lateness_energy(subtotals, weights) if data.has_dates else 0.0)
    )


@inner
def _accept(data: Arrays, state: SearchState, move: Move, weights: Weights) -> None:
    if move.replaced != NONE:
        release_number(state, move.replaced)
    if move.also_replaced != NONE:
        release_number(state, move.also_replaced)
    for draft in range(move.drafts):
        _accept_sequence(data, state, draft, state.drafted_sequences[draft])
        note_energies(data, state, state.drafted_sequences[draft], weights)
    _finish(data, state, draft_if_any(state, move, len(data.furnaces)) != NONE)


@inner
def _accept_sequence(data: Arrays, state: SearchState, draft: int, sequence: int) -> None:
    furnace, length = data.furnaces[min(sequence, len(data.furnaces) - 1)], 0
    free_at, window = furnace.available_at, furnace.first_window  # For lots left out, any will do.
    for position in range(state.drafts.lengths[draft]):
        number = state.drafts.items[draft, position]
        if state.batches[number].lots == 0:
            continue
        if number >= new_batch(state, 0):
            number = keep_new_batch(state, number - new_batch(state, 0))
        batch, state.sequences.items[sequence, length] = state.batches[number], number
        batch.start, window = batch_start(data, batch, free_at, window)
        batch.sequence, batch.position = sequence, length
        free_at, length = batch.start + batch.duration, length + 1
    state.sequences.lengths[sequence], state.differs_from_best[sequence] = length, True
    count_subtotals(state.totals, state.subtotals[sequence], -1)
    state.subtotals[sequence] = state.draft_subtotals[draft]
    count_subtotals(state.totals, state.subtotals[sequence], 1)


@inner
def _finish(data: Arrays, state: SearchState, omits: bool) -> None:
    """Bring the totals that all sequences share up to date, and keep a new best schedule."""
    makespan, totals, left_out = data.min_makespan, state.totals, len(data.furnaces)
    for subtotals in state.subtotals:
        makespan = max(makespan, subtotals.end)
    if data.has_dates and _affects_left_out(data, state, omits, makespan):
        numbers = state.sequences.items[left_out, : state.sequences.lengths[left_out]]
        count_lateness(totals, state.left_out_lateness[0], -1)
        time_left_out(data, state, numbers, makespan, state.left_out_lateness[0])
        count_lateness(totals, state.left_out_lateness[0], 1)
    totals[AT.makespan] = makespan
    if improves_best(data.levels, totals, state.best_score):
        for sequence in range(len(state.subtotals)):
            if state.differs_from_best[sequence]:
                state.differs_from_best[sequence] = False
                _note_places(state, sequence)


@inner
def _note_places(state: SearchState, sequence: int) -> None:
    for position in range(state.sequences.lengths[sequence]):
        batch = state.batches[state.sequences.items[sequence, position]]
        lot = batch.first_lot
        while lot != NONE:
            state.best_places[lot, 0], state.best_places[lot, 1] = sequence, batch.start
            lot = state.next_lot[lot]
