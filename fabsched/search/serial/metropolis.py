"""The annealing kernel: draft a move, time it in stages, and accept or reject it."""

from fabsched.compiled.decorators import NONE, inner, inner_kernel, not_inlined
from fabsched.search.annealing.chain import Slice
from fabsched.search.serial.arrays import Arrays
from fabsched.search.serial.energy import (
    count_lapses_again,
    energy,
    energy_at_stake,
    first_stage,
    second_stage,
)
from fabsched.search.serial.moves import draw_move, draw_reticle_move, is_worth_trying
from fabsched.search.serial.reserving import reserve_for_drafts, undo_reserving
from fabsched.search.serial.screening import can_screen, is_screened_out
from fabsched.search.serial.state import (
    SearchState,
    accept_subtotals,
    makespan_after,
    note_if_best,
    note_places,
)
from fabsched.search.shared.best_score import AT
from fabsched.search.shared.move_mix import activity_of
from fabsched.search.shared.rng import acceptance_threshold, random_below
from fabsched.search.shared.scalarisation import Weights
from fabsched.search.shared.sequences import copy_sequence, draft_exchange

RETICLE_MOVE_EVERY = 50  # moves
MOST_MOVES_SAVED = 3  # of reticles, by one move of the search; it is seldom more


@inner_kernel
def advance(data: Arrays, state: SearchState, work: Slice) -> float:
    """Try a slice's moves, accepting each by the Metropolis rule. Gives their activity in all."""
    activity = 0.0
    temperature, move, rng = work.temperature, state.workspaces[0].move[0], state.rng
    for _ in range(work.moves):
        temperature *= work.cooling
        move.lot, threshold = NONE, acceptance_threshold(rng, temperature)
        if data.has_reticles and (
            move.may_start_sooner != NONE or not random_below(rng, RETICLE_MOVE_EVERY)
        ):
            one = other = move.may_start_sooner
            if one == NONE:
                reservations = state.workspaces[0].reservations
                one, other = draw_reticle_move(data, state.places, reservations, rng, move)
            move.may_start_sooner = NONE
            copy_sequence(state.drafts, 0, state.sequences, one)
            copy_sequence(state.drafts, 1, state.sequences, other)
        else:
            leaving, coming = draw_move(
                data, state.sequences, state.places, state.subtotals, state.mix, rng, work.may_omit
            )
            if not is_worth_trying(data, state.sequences, leaving, coming, work.may_omit):
                continue
            one, other = leaving.sequence, coming.sequence
            if can_screen(data, state, one, other) and is_screened_out(
                data, state, leaving, coming, work.weights, threshold
            ):
                continue
            draft_exchange(state.drafts, state.sequences, leaving, coming)
        move.number, move.one, move.other = move.number + 1, one, other
        # Given constants, the compiler makes a copy without the code of unused rules.
        if data.has_reticles or data.has_tables or data.has_dates:
            added = _try_move(data, state, one, other, work.weights, threshold)
        else:
            known = Arrays(*(data[:-3] + (False, False, False)))  # noqa: RUF005
            added = _try_move(known, state, one, other, work.weights, threshold)
        activity += activity_of(added, temperature)
    return activity


@inner_kernel
def evaluate(data: Arrays, state: SearchState) -> None:
    """Work out all that follows from the sequences, with each lot's final start in `places`."""
    makespan, move = 0, state.workspaces[0].move[0]
    for is_final in (False, True):  # The first pass finds the makespan.
        for sequence in range(len(state.subtotals)):
            move.number, move.one, move.other, move.lot = move.number + 1, sequence, sequence, NONE
            _time_again(data, state, sequence, 0, makespan if is_final else 0)
            makespan = max(makespan, state.draft_subtotals[sequence].end)
            accept_subtotals(state, sequence)
            note_places(data, state, sequence, state.workspaces[0])
            if data.has_reticles:
                copy_sequence(state.drafts, 0, state.sequences, sequence)
                reserve_for_drafts(data, state, sequence, sequence)
    state.totals[AT.makespan] = makespan
    note_if_best(data, state)


@inner
def _try_move(
    data: Arrays, state: SearchState, one: int, other: int, weights: Weights, threshold: float
) -> float:
    """Accept the drafted move if it adds no more energy than the threshold. Gives what it added.

    Each stage can only add energy, so the move is dropped as soon as it cannot pass.
    """
    drafts, changed, added = 1 if one == other else 2, (one, other), 0.0
    for draft in range(drafts):
        lots, own = state.drafts.items[draft, : state.drafts.lengths[draft]], changed[draft]
        first_stage(data, own, lots, state.workspaces[draft], state.draft_subtotals[own])
        added += _added_energy(data, state, own, weights)
    old_makespan, makespan = state.totals[AT.makespan], makespan_after(state, one, other)
    added += weights.of.makespan * (makespan - old_makespan)
    # The other sequences feel a change of makespan, and gain at most this from a shorter one.
    longer = max(makespan, old_makespan)
    may_gain = float(MOST_MOVES_SAVED * weights.of.reticle_moves)
    for sequence in range(len(state.subtotals) if makespan < old_makespan else 0):
        if _depends_on_makespan(state, sequence, one, other, longer):
            may_gain += energy_at_stake(state.subtotals[sequence], weights)
    for draft in range(drafts):
        if added - may_gain > threshold:
            return 0.0
        lots, own = state.drafts.items[draft, : state.drafts.lengths[draft]], changed[draft]
        before = energy(data, state.draft_subtotals[own], weights)
        second_stage(data, own, lots, state.workspaces[draft], makespan, state.draft_subtotals[own])
        added += energy(data, state.draft_subtotals[own], weights) - before
    for sequence in range(len(state.subtotals) if makespan != old_makespan else 0):
        if _depends_on_makespan(state, sequence, one, other, longer):
            if added - may_gain > threshold:
                return 0.0
            _follow_makespan(data, state, sequence, makespan)
            added += _added_energy(data, state, sequence, weights)
            if makespan < old_makespan:
                may_gain -= energy_at_stake(state.subtotals[sequence], weights)
    if data.has_reticles and added - MOST_MOVES_SAVED * weights.of.reticle_moves <= threshold:
        moves = state.totals[AT.reticle_moves]
        replaced = reserve_for_drafts(data, state, one, other)
        added += weights.of.reticle_moves * (state.totals[AT.reticle_moves] - moves)
        if added > threshold:
            undo_reserving(data, state, replaced)
    if added > threshold:
        return 0.0
    _accept(data, state, one, other, makespan)
    return float(added)


@inner
def _added_energy(data: Arrays, state: SearchState, sequence: int, weights: Weights) -> float:
    before = energy(data, state.subtotals[sequence], weights)
    return energy(data, state.draft_subtotals[sequence], weights) - before


@inner
def _follow_makespan(data: Arrays, state: SearchState, sequence: int, makespan: int) -> None:
    if not data.has_reticles or sequence == len(data.machines):
        _time_again(data, state, sequence, 2, makespan)
        return
    state.draft_subtotals[sequence] = state.subtotals[sequence]
    lots = state.sequences.items[sequence, : state.sequences.lengths[sequence]]
    workspace, subtotals = state.workspaces[2], state.draft_subtotals[sequence]
    count_lapses_again(data, sequence, lots, state.places, workspace, makespan, subtotals)


@not_inlined
def _time_again(data: Arrays, state: SearchState, sequence: int, space: int, makespan: int) -> None:
    lots = state.sequences.items[sequence, : state.sequences.lengths[sequence]]
    workspace, subtotals = state.workspaces[space], state.draft_subtotals[sequence]
    first_stage(data, sequence, lots, workspace, subtotals)
    second_stage(data, sequence, lots, workspace, makespan, subtotals)


@inner
def _accept(data: Arrays, state: SearchState, one: int, other: int, makespan: int) -> None:
    old_makespan = state.totals[AT.makespan]
    for sequence in range(len(state.subtotals) if makespan != old_makespan else 0):
        if _depends_on_makespan(state, sequence, one, other, max(makespan, old_makespan)):
            accept_subtotals(state, sequence)
    state.totals[AT.makespan] = makespan
    for draft in range(1 if one == other else 2):
        sequence = other if draft else one
        copy_sequence(state.sequences, sequence, state.drafts, draft)
        accept_subtotals(state, sequence)
        note_places(data, state, sequence, state.workspaces[draft])
    note_if_best(data, state)


@inner
def _depends_on_makespan(
    state: SearchState, sequence: int, one: int, other: int, makespan: int
) -> bool:
    """Whether a sequence that the move leaves alone feels a change of the makespan."""
    is_untouched = sequence != one and sequence != other
    return bool(is_untouched and state.subtotals[sequence].slack_until < makespan)
