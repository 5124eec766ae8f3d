"""The annealing kernel: draft a move, evaluate it in stages, and apply or drop it."""

from math import inf
from typing import NamedTuple

from fabsched.compiled.decorators import NONE, Array, inner, inner_kernel, not_inlined
from fabsched.search.annealing.chain import Slice
from fabsched.search.serial.arrays import Arrays
from fabsched.search.serial.energy import (
    count_lapses_again,
    energy,
    energy_at_stake,
    time_alone,
    time_to_makespan,
)
from fabsched.search.serial.moves import draw_move, draw_reticle_move, is_worth_trying
from fabsched.search.serial.reserving import reserve_all, reserve_for_drafts, undo_reserving
from fabsched.search.serial.screening import can_screen, is_screened_out
from fabsched.search.serial.state import (
    SearchState,
    accept_subtotals,
    makespan_after,
    new_move,
    note_if_best,
    note_places,
    workspace_of,
)
from fabsched.search.serial.steps import Move, drafts_of
from fabsched.search.shared.best_score import AT
from fabsched.search.shared.move_mix import activity_of
from fabsched.search.shared.rng import acceptance_threshold, random_below
from fabsched.search.shared.scalarisation import Weights
from fabsched.search.shared.sequences import copy_sequence, draft_exchange, insert

RETICLE_MOVE_EVERY = 50  # moves
MOST_MOVES_SAVED = 3  # of reticles, by one move of the search; it is seldom more


class Trial(NamedTuple):
    """What the later stages know, once a move's drafts have been timed alone."""

    move: Move
    weights: Weights
    threshold: float  # the most energy that it may add
    makespan: int  # after it
    may_gain: float  # the most energy that those stages can take away


@inner_kernel
def advance(data: Arrays, state: SearchState, work: Slice) -> float:
    """Try a slice's moves, accepting each by the Metropolis rule. Gives their activity in all."""
    activity, temperature, rng = 0.0, work.temperature, state.rng
    due = state.reservations.may_start_sooner
    if due[0] != NONE and not data.scope.has_sequence[due[0]]:
        due[0] = NONE
    for _ in range(work.moves):
        temperature *= work.cooling
        threshold = acceptance_threshold(rng, temperature)
        is_due = data.has_reticles and due[0] != NONE
        if is_due or (data.has_reticles and not random_below(rng, RETICLE_MOVE_EVERY)):
            move = draw_reticle_move(data, state)
            if move.one == NONE:
                continue
            copy_sequence(state.drafts, 0, state.sequences, move.one)
            copy_sequence(state.drafts, 1, state.sequences, move.other)
        else:
            leaving, coming = draw_move(data, state, work.may_omit)
            if not is_worth_trying(data, state.sequences, leaving, coming, work.may_omit):
                continue
            if can_screen(data, state, leaving.sequence, coming.sequence) and is_screened_out(
                data, state, leaving, coming, work.weights, threshold
            ):
                continue
            draft_exchange(state.drafts, state.sequences, leaving, coming)
            move = new_move(state, leaving.sequence, coming.sequence, NONE, NONE)
        # Given constants, the compiler makes a copy without the code of unused rules.
        if data.has_reticles or data.has_tables or data.has_dates:
            added = _try_move(data, state, move, work.weights, threshold)
        else:
            known = Arrays(*(data[:-3] + (False, False, False)))  # noqa: RUF005
            added = _try_move(known, state, move, work.weights, threshold)
        activity += activity_of(added, temperature)
    return activity


@inner_kernel
def arrange(data: Arrays, state: SearchState, rows: Array) -> None:
    """Fill the sequences from rows of lot, sequence, start and reticle, in order of start."""
    state.sequences.lengths[:] = 0
    for row in range(len(rows)):
        sequence = rows[row, 1]
        insert(state.sequences, sequence, state.sequences.lengths[sequence], rows[row, 0])
    if data.has_reticles:
        reserve_all(data, state, rows)


@inner_kernel
def evaluate(data: Arrays, state: SearchState) -> None:
    """Work out all that follows from the sequences, with each lot's final start in `places`."""
    makespan = 0
    for is_final in (False, True):  # The first pass finds the makespan.
        for sequence in range(len(state.subtotals)):
            move = new_move(state, sequence, sequence, NONE, NONE)
            copy_sequence(state.drafts, 0, state.sequences, sequence)
            _time_again(data, state, move, sequence, makespan if is_final else 0)
            makespan = max(makespan, state.draft_subtotals[sequence].end)
            accept_subtotals(state, sequence)
            note_places(data, state, sequence, 0)
            if data.has_reticles:
                reserve_for_drafts(data, state, move)
    state.totals[AT.makespan] = makespan
    note_if_best(data, state)


@inner
def _try_move(
    data: Arrays, state: SearchState, move: Move, weights: Weights, threshold: float
) -> float:
    """Apply the drafted move if it adds no more energy than the threshold. Gives what it added.

    Each stage gives the energy added so far, or infinity as soon as the move cannot pass.
    """
    added, makespan = _time_drafts_alone(data, state, move, weights)
    trial = Trial(move, weights, threshold, makespan, _may_gain(state, move, weights, makespan))
    added = _time_drafts_to_makespan(data, state, trial, added)
    if added < inf:
        added = _time_others_to_makespan(data, state, trial, added)
        added = _reserve_reticles(data, state, trial, added)
    if added > threshold:
        return 0.0
    _apply(data, state, move, makespan)
    return added


@inner
def _time_drafts_alone(
    data: Arrays, state: SearchState, move: Move, weights: Weights
) -> tuple[float, int]:
    added = 0.0
    for draft in range(drafts_of(move)):
        own = move.other if draft else move.one
        time_alone(data, workspace_of(state, move, own), state.draft_subtotals[own])
        added += _added_energy(data, state, own, weights)
    makespan = makespan_after(state, move.one, move.other)
    return added + weights.of.makespan * (makespan - state.totals[AT.makespan]), makespan


@inner
def _may_gain(state: SearchState, move: Move, weights: Weights, makespan: int) -> float:
    gain = float(MOST_MOVES_SAVED * weights.of.reticle_moves)
    for sequence in range(len(state.subtotals) if makespan < state.totals[AT.makespan] else 0):
        if _feels_makespan(state, move, sequence, makespan):
            gain += energy_at_stake(state.subtotals[sequence], weights)
    return gain


@inner
def _time_drafts_to_makespan(data: Arrays, state: SearchState, trial: Trial, added: float) -> float:
    move, weights, threshold, makespan, may_gain = trial
    for draft in range(drafts_of(move)):
        if added - may_gain > threshold:
            return inf
        own = move.other if draft else move.one
        subtotals = state.draft_subtotals[own]
        before = energy(data, subtotals, weights)
        time_to_makespan(data, workspace_of(state, move, own), makespan, subtotals)
        added += energy(data, subtotals, weights) - before
    return added


@inner
def _time_others_to_makespan(data: Arrays, state: SearchState, trial: Trial, added: float) -> float:
    move, weights, threshold, makespan, may_gain = trial
    for sequence in range(len(state.subtotals) if makespan != state.totals[AT.makespan] else 0):
        if not _feels_makespan(state, move, sequence, makespan):
            continue
        if added - may_gain > threshold:
            return inf
        if data.has_reticles and sequence < len(data.machines):
            state.draft_subtotals[sequence] = state.subtotals[sequence]
            own, subtotals = workspace_of(state, move, sequence), state.draft_subtotals[sequence]
            count_lapses_again(data, own, state.places, makespan, subtotals)
        else:
            _time_again(data, state, move, sequence, makespan)
        added += _added_energy(data, state, sequence, weights)
        if makespan < state.totals[AT.makespan]:
            may_gain -= energy_at_stake(state.subtotals[sequence], weights)
    return added


@inner
def _reserve_reticles(data: Arrays, state: SearchState, trial: Trial, added: float) -> float:
    """The reservations stay only if the move passes."""
    weight, moves = trial.weights.of.reticle_moves, state.totals[AT.reticle_moves]
    if data.has_reticles and added - MOST_MOVES_SAVED * weight <= trial.threshold:
        replaced = reserve_for_drafts(data, state, trial.move)
        added += weight * (state.totals[AT.reticle_moves] - moves)
        if added > trial.threshold:
            undo_reserving(data, state, replaced)
    return added


@inner
def _apply(data: Arrays, state: SearchState, move: Move, makespan: int) -> None:
    for sequence in range(len(state.subtotals) if makespan != state.totals[AT.makespan] else 0):
        if _feels_makespan(state, move, sequence, makespan):
            accept_subtotals(state, sequence)
    state.totals[AT.makespan] = makespan
    for draft in range(drafts_of(move)):
        sequence = move.other if draft else move.one
        copy_sequence(state.sequences, sequence, state.drafts, draft)
        accept_subtotals(state, sequence)
        note_places(data, state, sequence, draft)
    note_if_best(data, state)


@inner
def _added_energy(data: Arrays, state: SearchState, sequence: int, weights: Weights) -> float:
    before = energy(data, state.subtotals[sequence], weights)
    return energy(data, state.draft_subtotals[sequence], weights) - before


@not_inlined
def _time_again(data: Arrays, state: SearchState, move: Move, sequence: int, makespan: int) -> None:
    workspace, subtotals = workspace_of(state, move, sequence), state.draft_subtotals[sequence]
    time_alone(data, workspace, subtotals)
    time_to_makespan(data, workspace, makespan, subtotals)


@inner
def _feels_makespan(state: SearchState, move: Move, sequence: int, makespan: int) -> bool:
    """Whether a sequence that the move leaves alone feels the change to this makespan."""
    is_untouched = sequence != move.one and sequence != move.other
    longer = max(makespan, state.totals[AT.makespan])
    return bool(is_untouched and state.subtotals[sequence].slack_until < longer)
