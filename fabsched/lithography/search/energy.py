"""The two stages of timing any sequence, and the energy that each accounts for."""

from fabsched.lithography.search.arrays import Arrays
from fabsched.lithography.search.state import SearchState
from fabsched.lithography.search.timing import Workspace, keep_qualifications, time_sequence
from fabsched.solvers.annealing.scalarisation import Weights
from fabsched.solvers.annealing.sequences import Sequences
from fabsched.solvers.compiled import NEVER, Record, inner


@inner
def first_stage(
    data: Arrays,
    sequence: int,
    source: Sequences,
    row: int,
    workspace: Workspace,
    subtotals: Record,
) -> None:
    """Time a machine's lots, or add up those that are left out."""
    lots = source.items[row, : source.lengths[row]]
    if sequence < len(data.machines):
        time_sequence(data, sequence, lots, workspace, subtotals)
        return
    subtotals.omitted_lots, subtotals.omitted_weight, subtotals.slack_until = len(lots), 0, NEVER
    for lot in lots:
        subtotals.omitted_weight += data.lots[lot].omission_cost


@inner
def second_stage(
    data: Arrays, sequence: int, count: int, workspace: Workspace, makespan: int, subtotals: Record
) -> None:
    """Add the waiting and the lapses that depend on the makespan."""
    if sequence < len(data.machines):
        keep_qualifications(data, sequence, count, workspace, makespan, subtotals)


@inner
def time_both_stages(
    data: Arrays, state: SearchState, sequence: int, workspace: Workspace, makespan: int
) -> None:
    """For a sequence as it stands."""
    subtotals = state.draft_subtotals[sequence]
    first_stage(data, sequence, state.sequences, sequence, workspace, subtotals)
    second_stage(data, sequence, state.sequences.lengths[sequence], workspace, makespan, subtotals)


@inner
def first_energy(subtotals: Record, weights: Weights) -> float:
    """The energy of what the first stage finds."""
    return float(
        weights.of.completion_time * subtotals.completion
        + weights.of.overhead_time * subtotals.overhead
        + weights.of.disqualifications
        * (subtotals.requalified - weights.near_miss_discount * subtotals.requalified_nearness)
        + weights.violation * subtotals.violation
        + weights.of.unscheduled_lots * subtotals.omitted_lots
        + weights.of.unscheduled_weight * subtotals.omitted_weight
    )


@inner
def second_energy(subtotals: Record, weights: Weights) -> float:
    """The energy of what the second stage adds."""
    return float(
        weights.of.completion_time * subtotals.waiting_cost
        + weights.of.disqualifications
        * (subtotals.lost_penalty - weights.near_miss_discount * subtotals.lost_nearness)
    )
