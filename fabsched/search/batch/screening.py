"""Rejects most moves after timing only the batches that they shift."""

from math import inf

from fabsched.compiled.decorators import NEVER, NONE, Record, inner
from fabsched.search.batch.arrays import Arrays
from fabsched.search.batch.drafts import Move, draft_if_any
from fabsched.search.batch.state import SearchState, lot_of, new_batch
from fabsched.search.batch.timing import batch_start, batch_violation
from fabsched.search.shared.best_score import AT, BROKEN_SEQUENCES
from fabsched.search.shared.common_rules import lot_lateness_energy
from fabsched.search.shared.scalarisation import Weights


@inner
def can_screen(data: Arrays, state: SearchState, move: Move, weights: Weights) -> bool:
    """It sees each batch's own energy, but not the makespan, the horizon or lots left out."""
    may_overrun = data.horizon < NEVER and state.totals[BROKEN_SEQUENCES] > 0
    follows_makespan = weights.of.makespan or (data.has_dates and state.totals[AT.unscheduled_lots])
    omits = draft_if_any(state, move, len(data.furnaces)) != NONE
    return not (may_overrun or follows_makespan or omits)


@inner
def is_screened_out(
    data: Arrays, state: SearchState, move: Move, weights: Weights, most: float
) -> bool:
    """Whether the drafted move surely adds more energy than that."""
    added = 0.0
    for number in (move.replaced, move.also_replaced):
        added -= 0.0 if number == NONE else state.batches[number].energy
    for draft in range(move.drafts):
        allowed = most - added if draft == move.drafts - 1 else inf
        added += _added_energy(data, state, draft, weights, allowed)
    return added > most


@inner
def note_energies(data: Arrays, state: SearchState, sequence: int, weights: Weights) -> None:
    """After the sequence or the weights have changed."""
    for number in state.sequences.items[sequence, : state.sequences.lengths[sequence]]:
        batch = state.batches[number]
        batch.energy = _energy(data, state, batch, batch.start, weights)


@inner
def _added_energy(
    data: Arrays, state: SearchState, draft: int, weights: Weights, most: float
) -> float:
    """By the drafted sequence's batches. It may stop short once that is sure to be above `most`."""
    sequence = state.drafted_sequences[draft]
    new, old = state.drafts.items[draft], state.sequences.items[sequence]
    length, old_length = state.drafts.lengths[draft], state.sequences.lengths[sequence]
    first = tail = 0
    while first < min(length, old_length) and new[first] == old[first]:
        first += 1
    shared = min(length, old_length) - first
    while tail < shared and new[length - 1 - tail] == old[old_length - 1 - tail]:
        tail += 1
    free_at, window = data.furnaces[sequence].available_at, data.furnaces[sequence].first_window
    if first:
        free_at = state.batches[new[first - 1]].start + state.batches[new[first - 1]].duration
    added = 0.0
    for position in range(first, length):
        batch, is_old = state.batches[new[position]], new[position] < new_batch(state, 0)
        if batch.size > data.room[sequence, batch.family]:
            return inf
        if batch.lots:
            start, window = batch_start(data, batch, free_at, window)
            free_at = start + batch.duration
            is_in_tail = position >= length - tail
            if is_in_tail and (start == batch.start or (start > batch.start and added > most)):
                break  # The batches behind it start as before, or later.
            if not is_old or start != batch.start:
                added += _energy(data, state, batch, start, weights) - batch.energy * is_old
    return added


@inner
def _energy(data: Arrays, state: SearchState, batch: Record, start: int, weights: Weights) -> float:
    end = start + batch.duration
    energy = weights.of.completion_time * (batch.weight * end)
    if data.has_fab_rules:
        energy += weights.violation * batch_violation(data, batch)
        link = batch.first_lot if end > batch.due or start > batch.start_by else NONE
        while link != NONE:
            lot = lot_of(data, link)
            energy += lot_lateness_energy(lot, start, end, weights, data.usual_duration)
            link = state.next_lot[link]
    return float(energy)
