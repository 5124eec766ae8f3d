"""The annealing kernel over batches: draft a move, time its sequences, and accept or reject it."""

from math import inf

from fabsched.diffusion.search.arrays import Arrays
from fabsched.diffusion.search.moves import Move, draft_move
from fabsched.diffusion.search.state import (
    SearchState,
    add_to_draft,
    clear_draft,
    drafted,
    keep_draft,
    release_number,
)
from fabsched.solvers.annealing.best_score import (
    AT,
    improves_best,
)
from fabsched.solvers.annealing.chain import Slice
from fabsched.solvers.annealing.rng import acceptance_threshold
from fabsched.solvers.annealing.scalarisation import LEAST_VIOLATION, Weights
from fabsched.solvers.annealing.sequences import copy_sequence
from fabsched.solvers.compiled import NONE, Array, Record, inner, kernel


@kernel
def advance(data: Arrays, state: SearchState, work: Slice, usual_duration: float) -> None:
    """Try a slice's moves, accepting each by the Metropolis rule."""
    temperature = work.temperature
    for _ in range(work.moves):
        temperature *= work.cooling
        move = draft_move(data, state, work.may_omit)
        if move.one != NONE:
            change = _energy_change(data, state, move, work.weights, usual_duration)
            if change <= 0 or (
                change < inf and change <= acceptance_threshold(state.rng, temperature)
            ):
                _accept(data, state, move)


@kernel
def load(data: Arrays, state: SearchState, rows: Array) -> None:
    """Start from rows of lot, sequence, and whether the lot is the last of its batch."""
    state.unused.lengths[0] = 0
    for number in range(drafted(state, 0)):
        release_number(state, number)
    state.sequences.lengths[:] = 0
    clear_draft(state, 0, NONE)
    for row in range(len(rows)):
        lot, sequence = rows[row, 0], rows[row, 1]
        add_to_draft(data, state, 0, lot)
        if rows[row, 2]:
            state.batches[drafted(state, 0)].family = data.lots[lot].family
            state.sequences.items[sequence, state.sequences.lengths[sequence]] = keep_draft(
                state, 0
            )
            state.sequences.lengths[sequence] += 1
            clear_draft(state, 0, NONE)
    for sequence in range(len(state.subtotals)):
        copy_sequence(state.drafts, 0, state.sequences, sequence)
        _time(data, state, 0, sequence)
        _accept_sequence(data, state, 0, sequence)
    _note_if_best(data, state)


@inner
def _energy_change(
    data: Arrays, state: SearchState, move: Move, weights: Weights, usual_duration: float
) -> float:
    change, makespan = 0.0, data.min_makespan
    for draft in range(1 + (move.one != move.other)):
        sequence = move.other if draft else move.one
        if not _time(data, state, draft, sequence):
            return inf
        change += _energy(data, state.draft_subtotals[draft], weights, usual_duration)
        change -= _energy(data, state.subtotals[sequence], weights, usual_duration)
        makespan = max(makespan, state.draft_subtotals[draft].end)
    for sequence in range(len(state.subtotals) if weights.of.makespan else 0):
        if sequence != move.one and sequence != move.other:
            makespan = max(makespan, state.subtotals[sequence].end)
    return float(change + weights.of.makespan * (makespan - state.totals[AT.makespan]))


@inner
def _time(data: Arrays, state: SearchState, draft: int, sequence: int) -> bool:
    """Time a drafted sequence; the answer is whether all its batches fit."""
    subtotals, rooms = state.draft_subtotals[draft], data.room[sequence]
    is_left_out = sequence == len(data.available_at)
    free_at, end, completion = 0 if is_left_out else data.available_at[sequence], 0, 0
    subtotals.omitted_lots = subtotals.omitted_weight = 0
    for position in range(state.drafts.lengths[draft]):
        batch = state.batches[state.drafts.items[draft, position]]
        if batch.size > rooms[batch.family]:
            return False
        if is_left_out:
            subtotals.omitted_lots += batch.lots
            subtotals.omitted_weight += batch.omission_cost
        elif batch.lots:
            end = free_at = max(free_at, batch.release) + batch.duration
            completion += batch.weight * end
    subtotals.end, subtotals.completion = end, completion
    return True


@inner
def _energy(data: Arrays, subtotals: Record, weights: Weights, usual_duration: float) -> float:
    late = subtotals.end - data.horizon
    return float(
        weights.of.completion_time * subtotals.completion
        + weights.of.unscheduled_lots * subtotals.omitted_lots
        + weights.of.unscheduled_weight * subtotals.omitted_weight
        + (weights.violation * (LEAST_VIOLATION + late / usual_duration) if late > 0 else 0.0)
    )


@inner
def _accept(data: Arrays, state: SearchState, move: Move) -> None:
    if move.replaced != NONE:
        release_number(state, move.replaced)
    if move.also_replaced != NONE:
        release_number(state, move.also_replaced)
    for draft in range(1 + (move.one != move.other)):
        _accept_sequence(data, state, draft, move.other if draft else move.one)
    _note_if_best(data, state)


@inner
def _accept_sequence(data: Arrays, state: SearchState, draft: int, sequence: int) -> None:
    free_at = data.available_at[sequence] if sequence < len(data.available_at) else 0
    length = 0
    for position in range(state.drafts.lengths[draft]):
        number = state.drafts.items[draft, position]
        if state.batches[number].lots == 0:
            continue
        if number >= drafted(state, 0):
            number = keep_draft(state, number - drafted(state, 0))
        batch, state.sequences.items[sequence, length] = state.batches[number], number
        batch.sequence, batch.position, batch.start = sequence, length, max(free_at, batch.release)
        free_at, length = batch.start + batch.duration, length + 1
    state.sequences.lengths[sequence], state.differs_from_best[sequence] = length, True
    old, new = state.subtotals[sequence], state.draft_subtotals[draft]
    state.totals[AT.completion_time] += new.completion - old.completion
    state.totals[AT.unscheduled_lots] += new.omitted_lots - old.omitted_lots
    state.totals[AT.unscheduled_weight] += new.omitted_weight - old.omitted_weight
    state.subtotals[sequence] = new


@inner
def _note_if_best(data: Arrays, state: SearchState) -> None:
    makespan = data.min_makespan
    for subtotals in state.subtotals:
        makespan = max(makespan, subtotals.end)
    state.totals[AT.makespan] = makespan
    if makespan <= data.horizon and improves_best(data.levels, state.totals, state.best_score):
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
