"""The loop that accepts or rejects each move. It is the only kernel, as each is slow to compile."""

import math

from fabsched.compiled.decorators import NONE, Array, inner, inner_kernel
from fabsched.search.annealing.chain import Slice
from fabsched.search.routes.arrays import Arrays
from fabsched.search.routes.drafting import fraction
from fabsched.search.routes.editing import apply_edits
from fabsched.search.routes.insertion import draft_insertion
from fabsched.search.routes.moves import draft_move
from fabsched.search.routes.scoring import added_energy, commit
from fabsched.search.routes.screening import update_slopes
from fabsched.search.routes.state import State, begin_move, planned_stop, undo
from fabsched.search.routes.timing import propagate
from fabsched.search.shared.move_mix import activity_of
from fabsched.search.shared.rng import acceptance_threshold
from fabsched.search.shared.scalarisation import Weights

# Where the moves come from: they are drawn; each inserts a lot; or one move is in `state.edits`.
RANDOM, LOTS, GIVEN = range(3)
USUAL_THRIFT = 0.5
STEPS_A_MOVE_OUTDATES = 60  # The slopes are updated after accepted moves have changed about all.


@inner_kernel
def advance(
    data: Arrays, state: State, work: Slice, source: int, choices: Array, mix: Array
) -> float:
    """Gives the summed activity. `choices` has the lots to insert, or the number of edits."""
    move, weights, temperature = state.move[0], work.weights, work.temperature
    activity, outdated_steps = 0.0, len(data.steps)
    for number in range(work.moves):
        begin_move(state)
        first, thrift, threshold = NONE, USUAL_THRIFT, math.inf
        if source == RANDOM:
            if outdated_steps >= len(data.steps):
                update_slopes(data, state, weights)
                outdated_steps = 0
            temperature *= work.cooling
            first = draft_move(data, state, mix, work)
        elif source == LOTS:  # Each has two turns. In its second, it may breach links.
            first = planned_stop(state, data.lots[choices[number // 2]])
            move.may_breach = number % 2
        else:
            move.edits, move.may_breach = choices[0], True
        if first != NONE and first < len(data.steps):
            thrift = 2 * thrift * fraction(state.rng) if source == RANDOM else thrift
            lot = data.steps[first].lot if source == RANDOM else choices[number // 2]
            move.mended_lot = lot
            draft_insertion(data, state, first, data.lots[lot].plannable_stop, thrift)
        if source != GIVEN and not move.edits:
            continue
        if source == RANDOM:
            threshold = acceptance_threshold(state.rng, temperature)
        added = _try_move(data, state, weights, threshold)
        if added < math.inf:
            activity += activity_of(added, temperature)
            outdated_steps += STEPS_A_MOVE_OUTDATES
    return activity


@inner
def _try_move(data: Arrays, state: State, weights: Weights, threshold: float) -> float:
    """The energy that it adds, or infinity if it is taken back."""
    if apply_edits(data, state, weights) and propagate(data, state, weights, threshold):
        added, makespan = added_energy(data, state, weights)
        if added <= threshold:
            commit(data, state, makespan)
            return added
    undo(state)
    return math.inf
