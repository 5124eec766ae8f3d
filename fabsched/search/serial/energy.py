"""Times any sequence, first alone and then up to the makespan, and gives its energy."""

from fabsched.compiled.decorators import NEVER, Array, Record, inner
from fabsched.search.serial.arrays import Arrays
from fabsched.search.serial.steps import Workspace
from fabsched.search.serial.timing import forget_steps, keep_qualifications, time_sequence
from fabsched.search.shared.common_rules import (
    add_lateness_if_left_out,
    clear_lateness,
    end_energy,
    lateness_energy,
)
from fabsched.search.shared.scalarisation import Weights


@inner
def time_alone(data: Arrays, workspace: Workspace, subtotals: Record) -> None:
    """Time a machine's lots, or add up those that are left out."""
    subtotals.slack_until, subtotals.waiting_cost, subtotals.lost = NEVER, 0, 0
    subtotals.lost_penalty = subtotals.lost_nearness = 0.0
    if workspace.sequence < len(data.machines):
        time_sequence(data, workspace, subtotals)
        return
    subtotals.omitted_lots, subtotals.omitted_weight = len(workspace.lots), 0
    for lot in workspace.lots:
        subtotals.omitted_weight += data.lots[lot].omission_cost
    clear_lateness(subtotals)


@inner
def time_to_makespan(data: Arrays, workspace: Workspace, makespan: int, subtotals: Record) -> None:
    """Add what depends on the makespan: waiting, lapses, and the lateness of lots left out."""
    if workspace.sequence < len(data.machines):
        if data.counts_lapses:
            keep_qualifications(data, workspace, makespan, subtotals, True)
    elif data.has_dates:
        for left_out in (workspace.lots, data.unplaceable):
            for lot in left_out:
                unit = data.usual_duration
                add_lateness_if_left_out(subtotals, data.lots[lot], data.horizon, makespan, unit)
                subtotals.slack_until = -1 if data.horizon == NEVER else NEVER


@inner
def count_lapses_again(
    data: Arrays, workspace: Workspace, places: Array, makespan: int, subtotals: Record
) -> None:
    """For a machine whose starts must stand, because its reticles are reserved for them."""
    subtotals.slack_until, subtotals.lost = NEVER, 0
    subtotals.lost_penalty = subtotals.lost_nearness = 0.0
    forget_steps(data, workspace)
    for position, lot in enumerate(workspace.lots):
        workspace.steps[position].start = places[lot].start
        workspace.last_step[data.lots[lot].family] = position
    keep_qualifications(data, workspace, makespan, subtotals, False)


@inner
def energy(data: Arrays, subtotals: Record, weights: Weights) -> float:
    """Of one sequence. The makespan's is the whole schedule's."""
    nearness = subtotals.requalified_nearness + subtotals.lost_nearness
    lapses = subtotals.requalified + subtotals.lost_penalty - weights.near_miss_discount * nearness
    return float(
        weights.of.completion_time * subtotals.completion
        + weights.of.overhead_time * subtotals.overhead
        + weights.of.disqualifications * lapses
        + weights.violation * subtotals.violation
        + weights.of.unscheduled_lots * subtotals.omitted_lots
        + weights.of.unscheduled_weight * subtotals.omitted_weight
        + end_energy(subtotals.end, weights)
        + (lateness_energy(subtotals, weights) if data.has_dates else 0.0)
    )


@inner
def energy_at_stake(subtotals: Record, weights: Weights) -> float:
    """About the most that a shorter makespan could save a sequence."""
    lapses = subtotals.lost_penalty - weights.near_miss_discount * subtotals.lost_nearness
    return float(
        (weights.of.completion_time + weights.of.tardiness) * subtotals.waiting_cost
        + weights.of.queue_time_overrun * min(subtotals.waiting_cost, subtotals.queue_time_overrun)
        + weights.of.disqualifications * lapses
        + (lateness_energy(subtotals, weights) if subtotals.slack_until < 0 else 0.0)
    )
