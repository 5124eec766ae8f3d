"""The search's state: a sequence of lots for each machine, and a last one of lots left out."""

from typing import NamedTuple

import numpy as np

from fabsched.compiled.decorators import Array, inner, padded_zeros, records
from fabsched.search.serial.arrays import Arrays
from fabsched.search.serial.reservations import RESERVATION, Reservations, new_reservations
from fabsched.search.serial.steps import LAST_USE, PAIR_PENALTY, STEP, Move, Workspace
from fabsched.search.serial.timing import SUBTOTALS
from fabsched.search.shared.best_score import AT, improves_best, new_best_score, new_totals
from fabsched.search.shared.common_rules import count_subtotals
from fabsched.search.shared.rng import new_rng
from fabsched.search.shared.sequences import Sequences, copy_sequence, new_sequences

SPARE = 2  # the workspace for a machine that the move leaves alone; 0 and 1 are the drafts'
PLACE = records(
    sequence=np.int64,
    position=np.int64,
    start=np.int64,
    reticle=np.int64,
    end=np.int64,
    preparation=np.int64,
    # Sums over its sequence, up to and including it. They are kept only for screening.
    idle_so_far=np.int64,
    weight_so_far=np.int64,
    late_weight_so_far=np.int64,
    breaches_so_far=np.int64,
)


class SearchState(NamedTuple):
    """The current schedule, the move that is being tried, and the best schedule so far."""

    sequences: Sequences
    places: Array  # by lot
    subtotals: Array  # by sequence
    totals: Array  # from `new_totals`
    drafts: Sequences
    draft_subtotals: Array  # by sequence
    moves_timed: Array  # one number
    steps: Array  # by workspace, like the next two
    last_step: Array
    last_use: Array
    penalties: Array  # by pair
    reservations: Reservations
    replaced: Array  # the reservations that a move has changed
    best: Sequences
    best_places: Array  # kept only with reticles, where starts do not follow from sequences
    best_score: Array
    differs_from_best: Array  # by sequence
    mix: Array  # from `new_mix`
    rng: Array


def new_state(data: Arrays, mix: Array, seed: int) -> SearchState:
    """With every sequence empty."""
    sequences, lots = len(data.machines) + 1, len(data.lots)
    state = SearchState(
        sequences=new_sequences(sequences, lots),
        places=np.zeros(lots, PLACE),
        subtotals=np.zeros(sequences, SUBTOTALS),
        totals=new_totals(data.lots[data.unplaceable]),
        drafts=new_sequences(2, lots),
        draft_subtotals=np.zeros(sequences, SUBTOTALS),
        moves_timed=padded_zeros(1),
        steps=np.zeros((SPARE + 1, lots), STEP),
        last_step=padded_zeros((SPARE + 1) * len(data.families)).reshape(SPARE + 1, -1),
        last_use=np.zeros((SPARE + 1, len(data.reticles.all)), LAST_USE),
        penalties=np.ones(len(data.pairs), PAIR_PENALTY),
        reservations=new_reservations(data.reticles, lots),
        replaced=np.zeros(lots, RESERVATION),
        best_places=np.zeros(lots, PLACE),
        best=new_sequences(sequences, lots),
        best_score=new_best_score(data.levels),
        differs_from_best=np.ones(sequences, np.bool_),
        mix=mix,
        rng=new_rng(seed),
    )
    set_min_makespan(state, data.min_makespan)
    return state


def set_min_makespan(state: SearchState, time: int) -> None:
    """The sequence of lots left out takes part in the makespan, so its end sets the least one."""
    state.draft_subtotals[-1]["end"] = time


@inner
def new_move(state: SearchState, one: int, other: int, lot: int, copy: int) -> Move:
    """With a number that no other move has had."""
    state.moves_timed[0] += 1
    return Move(state.moves_timed[0], one, other, lot, copy)


@inner
def workspace_of(state: SearchState, move: Move, sequence: int) -> Workspace:
    """With the sequence as the move drafts it, or else as it is."""
    own, other = (0, 1) if sequence == move.one else (1, 0)
    lots = state.drafts.items[own, : state.drafts.lengths[own]]
    if sequence != move.one and sequence != move.other:
        own = other = SPARE
        lots = state.sequences.items[sequence, : state.sequences.lengths[sequence]]
    mine = state.steps[own], state.last_step[own], state.last_use[own]
    others = state.steps[other], state.last_use[other]
    return Workspace(sequence, lots, move, *mine, *others, state.penalties, state.reservations)


@inner
def accept_subtotals(state: SearchState, sequence: int) -> None:
    """Make a sequence's drafted subtotals the current ones."""
    old, new = state.subtotals[sequence], state.draft_subtotals[sequence]
    count_subtotals(state.totals, old, -1)
    count_subtotals(state.totals, new, 1)
    state.totals[AT.disqualifications] += new.requalified + new.lost - old.requalified - old.lost
    state.totals[AT.overhead_time] += new.overhead - old.overhead
    state.subtotals[sequence] = new


@inner
def makespan_after(state: SearchState, one: int, other: int) -> int:
    """Once these two sequences end as their drafted subtotals say."""
    makespan: int = max(state.draft_subtotals[one].end, state.draft_subtotals[other].end)
    if max(state.subtotals[one].end, state.subtotals[other].end) < state.totals[AT.makespan]:
        return int(max(makespan, state.totals[AT.makespan]))
    for sequence in range(len(state.subtotals)):
        if sequence != one and sequence != other:
            makespan = max(makespan, state.subtotals[sequence].end)
    return makespan


@inner
def note_places(data: Arrays, state: SearchState, sequence: int, draft: int) -> None:
    """Record where and when a sequence's lots start, so that moves can aim near them."""
    state.differs_from_best[sequence] = True
    weight = late_weight = breaches = 0
    for position in range(state.sequences.lengths[sequence]):
        place = state.places[state.sequences.items[sequence, position]]
        step = state.steps[draft, position]
        place.sequence, place.position = sequence, position
        place.start, place.end = step.start, step.start + step.duration
        place.preparation, place.reticle = step.preparation, step.reticle
        if data.is_screened:
            lot = data.lots[state.sequences.items[sequence, position]]
            weight += lot.weight
            late_weight += lot.weight * (place.end > lot.due)
            breaches += step.start > lot.start_by
            place.idle_so_far, place.breaches_so_far = step.start - step.work_before, breaches
            place.weight_so_far, place.late_weight_so_far = weight, late_weight


@inner
def note_if_best(data: Arrays, state: SearchState) -> None:
    """Keep the current schedule if it is valid and the best so far."""
    if improves_best(data.levels, state.totals, state.best_score):
        for sequence in range(len(state.subtotals)):
            if state.differs_from_best[sequence]:
                copy_sequence(state.best, sequence, state.sequences, sequence)
                state.differs_from_best[sequence] = False
                count = state.best.lengths[sequence] if data.has_reticles else 0
                for lot in state.best.items[sequence, :count]:
                    state.best_places[lot] = state.places[lot]
