"""The search's state: a sequence of lots for each machine, and a last one of lots left out."""

from typing import NamedTuple

import numpy as np

from fabsched.compiled.decorators import Array, Record, inner, records
from fabsched.search.serial.arrays import Arrays
from fabsched.search.serial.reservations import RESERVATION
from fabsched.search.serial.shares import shares_of
from fabsched.search.serial.steps import Workspace, new_workspaces
from fabsched.search.serial.timing import SUBTOTALS
from fabsched.search.shared.best_score import (
    AT,
    METRIC_COUNT,
    improves_best,
    new_best_score,
)
from fabsched.search.shared.common_rules import count_lateness
from fabsched.search.shared.move_mix import new_mix
from fabsched.search.shared.rng import new_rng
from fabsched.search.shared.sequences import Sequences, copy_sequence, new_sequences

BROKEN_SEQUENCES = METRIC_COUNT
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
    totals: Array  # of the whole schedule, then the number of sequences that break a rule
    drafts: Sequences
    draft_subtotals: Array  # by sequence
    workspaces: tuple[Workspace, Workspace, Workspace]  # two drafts, and any other machine
    replaced: Array  # the reservations that a move has changed
    best: Sequences
    best_places: Array  # kept only with reticles, where starts do not follow from sequences
    best_score: Array
    differs_from_best: Array  # by sequence
    mix: Array  # from `new_mix`
    rng: Array


def new_state(data: Arrays, seed: int) -> SearchState:
    """With every sequence empty."""
    sequences, lots = len(data.machines) + 1, len(data.lots)
    totals = np.zeros(BROKEN_SEQUENCES + 1, np.int64)
    totals[AT.unscheduled_lots] = len(data.unplaceable)
    totals[AT.unscheduled_weight] = data.lots["omission_cost"][data.unplaceable].sum()
    state = SearchState(
        sequences=new_sequences(sequences, lots),
        places=np.zeros(lots, PLACE),
        subtotals=np.zeros(sequences, SUBTOTALS),
        totals=totals,
        drafts=new_sequences(2, lots),
        draft_subtotals=np.zeros(sequences, SUBTOTALS),
        workspaces=new_workspaces(data),
        replaced=np.zeros(lots, RESERVATION),
        best_places=np.zeros(lots, PLACE),
        best=new_sequences(sequences, lots),
        best_score=new_best_score(data.levels),
        differs_from_best=np.ones(sequences, np.bool_),
        mix=new_mix(shares_of(data)),
        rng=new_rng(seed),
    )
    set_min_makespan(state, data.min_makespan)
    return state


def set_min_makespan(state: SearchState, time: int) -> None:
    """The sequence of lots left out takes part in the makespan, so its end sets the least one."""
    state.draft_subtotals[-1]["end"] = time


@inner
def accept_subtotals(state: SearchState, sequence: int) -> None:
    """Make a sequence's drafted subtotals the current ones."""
    _count(state.totals, state.subtotals[sequence], -1)
    state.subtotals[sequence] = state.draft_subtotals[sequence]
    _count(state.totals, state.subtotals[sequence], 1)


@inner
def _count(totals: Array, subtotals: Record, sign: int) -> None:
    totals[AT.unscheduled_lots] += sign * subtotals.omitted_lots
    totals[AT.unscheduled_weight] += sign * subtotals.omitted_weight
    totals[AT.disqualifications] += sign * (subtotals.requalified + subtotals.lost)
    totals[AT.completion_time] += sign * subtotals.completion
    totals[AT.overhead_time] += sign * subtotals.overhead
    count_lateness(totals, subtotals, sign)
    totals[BROKEN_SEQUENCES] += sign * (subtotals.violation > 0)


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
def note_places(data: Arrays, state: SearchState, sequence: int, workspace: Workspace) -> None:
    """Record where and when a sequence's lots start, so that moves can aim near them."""
    state.differs_from_best[sequence] = True
    weight = late_weight = breaches = 0
    for position in range(state.sequences.lengths[sequence]):
        place = state.places[state.sequences.items[sequence, position]]
        step = workspace.steps[position]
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
    if state.totals[BROKEN_SEQUENCES] == 0 and improves_best(
        data.levels, state.totals, state.best_score
    ):
        for sequence in range(len(state.subtotals)):
            if state.differs_from_best[sequence]:
                copy_sequence(state.best, sequence, state.sequences, sequence)
                state.differs_from_best[sequence] = False
                count = state.best.lengths[sequence] if data.has_reticles else 0
                for lot in state.best.items[sequence, :count]:
                    state.best_places[lot] = state.places[lot]
