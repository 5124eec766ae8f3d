"""The annealing kernel: draft a move, time it in stages, and accept or reject it."""

from fabsched.lithography.search.arrays import Arrays
from fabsched.lithography.search.energy import (
    first_energy,
    first_stage,
    second_energy,
    second_stage,
    time_both_stages,
)
from fabsched.lithography.search.moves import draw_move, is_worth_trying
from fabsched.lithography.search.state import (
    SearchState,
    accept_subtotals,
    note_if_best,
    note_places,
)
from fabsched.solvers.annealing.best_score import (
    AT,
)
from fabsched.solvers.annealing.chain import Slice
from fabsched.solvers.annealing.rng import acceptance_threshold
from fabsched.solvers.annealing.scalarisation import Weights
from fabsched.solvers.annealing.sequences import copy_sequence, draft_exchange
from fabsched.solvers.compiled import inner, kernel


@kernel
def advance(data: Arrays, state: SearchState, work: Slice) -> None:
    """Try a slice's moves, accepting each by the Metropolis rule."""
    temperature = work.temperature
    for _ in range(work.moves):
        temperature *= work.cooling
        one, other = draw_move(data, state.sequences, state.places, state.rng, work.may_omit)
        if is_worth_trying(data, state.sequences, one, other, work.may_omit):
            draft_exchange(state.drafts, state.sequences, one, other)
            _evaluate_move(
                data,
                state,
                one.sequence,
                other.sequence,
                work.weights,
                acceptance_threshold(state.rng, temperature),
            )


@kernel
def evaluate(data: Arrays, state: SearchState) -> None:
    """Work out all that follows from the sequences, with each lot's final start in `places`."""
    sequences, workspace, makespan = len(state.subtotals), state.workspaces[0], 0
    for sequence in range(sequences):
        first_stage(
            data, sequence, state.sequences, sequence, workspace, state.draft_subtotals[sequence]
        )
        makespan = max(makespan, state.draft_subtotals[sequence].end)
    for sequence in range(sequences):
        time_both_stages(data, state, sequence, workspace, makespan)
        accept_subtotals(state, sequence)
        note_places(state, sequence, workspace)
    state.totals[AT.makespan] = makespan
    note_if_best(data, state)


@inner
def _evaluate_move(
    data: Arrays, state: SearchState, one: int, other: int, weights: Weights, threshold: float
) -> None:
    """Take the drafted move if it adds no more energy than the threshold."""
    changed = (one, other)
    drafts = 1 if one == other else 2
    for draft in range(drafts):
        sequence, workspace = changed[draft], state.workspaces[draft]
        first_stage(data, sequence, state.drafts, draft, workspace, state.draft_subtotals[sequence])
        threshold += first_energy(state.subtotals[sequence], weights)
        threshold += second_energy(state.subtotals[sequence], weights)
        threshold -= first_energy(state.draft_subtotals[sequence], weights)
    old_makespan, makespan = state.totals[AT.makespan], _makespan_after(state, one, other)
    threshold -= weights.of.makespan * (makespan - old_makespan)
    if makespan < old_makespan:  # the others may gain: assume that they gain all they can
        threshold += _energy_at_stake(state, one, other, old_makespan, weights)
    for draft in range(drafts):
        if threshold < 0:
            return
        sequence, count = changed[draft], state.drafts.lengths[draft]
        second_stage(
            data,
            sequence,
            count,
            state.workspaces[draft],
            makespan,
            state.draft_subtotals[sequence],
        )
        threshold -= second_energy(state.draft_subtotals[sequence], weights)
    longer = max(makespan, old_makespan)
    for sequence in range(len(data.machines) if makespan != old_makespan else 0):
        if threshold >= 0 and _depends_on_makespan(state, sequence, one, other, longer):
            time_both_stages(data, state, sequence, state.workspaces[2], makespan)
            threshold -= second_energy(state.draft_subtotals[sequence], weights)
            if makespan > old_makespan:
                threshold += second_energy(state.subtotals[sequence], weights)
    if threshold >= 0:
        _accept(data, state, one, other, makespan)


@inner
def _accept(data: Arrays, state: SearchState, one: int, other: int, makespan: int) -> None:
    if makespan != state.totals[AT.makespan]:
        for sequence in range(len(data.machines)):
            if _depends_on_makespan(
                state, sequence, one, other, max(makespan, state.totals[AT.makespan])
            ):
                accept_subtotals(state, sequence)
        state.totals[AT.makespan] = makespan
    for draft in range(1 if one == other else 2):
        sequence = other if draft else one
        copy_sequence(state.sequences, sequence, state.drafts, draft)
        accept_subtotals(state, sequence)
        note_places(state, sequence, state.workspaces[draft])
    note_if_best(data, state)


@inner
def _makespan_after(state: SearchState, one: int, other: int) -> int:
    makespan: int = max(state.draft_subtotals[one].end, state.draft_subtotals[other].end)
    if max(state.subtotals[one].end, state.subtotals[other].end) < state.totals[AT.makespan]:
        return int(max(makespan, state.totals[AT.makespan]))
    for sequence in range(len(state.subtotals)):
        if sequence != one and sequence != other:
            makespan = max(makespan, state.subtotals[sequence].end)
    return makespan


@inner
def _depends_on_makespan(
    state: SearchState, sequence: int, one: int, other: int, makespan: int
) -> bool:
    """Whether a sequence that the move leaves alone feels a change of the makespan."""
    return bool(
        sequence != one and sequence != other and state.subtotals[sequence].slack_until < makespan
    )


@inner
def _energy_at_stake(
    state: SearchState, one: int, other: int, makespan: int, weights: Weights
) -> float:
    energy = 0.0
    for sequence in range(len(state.subtotals)):
        if _depends_on_makespan(state, sequence, one, other, makespan):
            energy += second_energy(state.subtotals[sequence], weights)
    return energy
