"""The compiled side of the rules that both searches have: downtime, dedication and dates."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fabsched.compiled.decorators import NEVER, NONE, Array, Record, inner, records
from fabsched.model.problem import Operation, Problem
from fabsched.search.shared.best_score import AT, BROKEN_SEQUENCES
from fabsched.search.shared.scalarisation import Weights

HALF_NEAR_LOTS = 4.0

WINDOW = records(start=np.int64, end=np.int64)
# In both searches, the record of a lot has these fields, and the subtotals have the next.
LOT_FIELDS: dict[str, Any] = {
    "family": np.int64,
    "release": np.int64,
    "weight": np.int64,
    "omission_cost": np.int64,
    "due": np.int64,  # NEVER if it has none, like start_by
    "start_by": np.int64,
    "dedication": np.int64,  # its row of `may_use`, or NONE
    "usual_duration": np.int64,  # its own or its family's
}
SUBTOTAL_FIELDS: dict[str, Any] = {
    "end": np.int64,
    "completion": np.int64,
    "omitted_lots": np.int64,
    "omitted_weight": np.int64,
    "violation": np.float64,  # how badly rules are broken; the search may pass through that
    "tardiness": np.int64,
    "late_lots": np.int64,
    "breaches": np.int64,
    "queue_time_overrun": np.int64,
    "late_nearness": np.float64,
    "breach_nearness": np.float64,
}


def lot_records(problem: Problem, record: np.dtype[Any]) -> tuple[Array, Array]:
    """Every lot with its LOT_FIELDS set, and `may_use` by dedication and machine."""
    lots, rows = np.zeros(len(problem.operations), record), dict[frozenset[str], int]()

    def values(lot: Operation) -> tuple[int, ...]:
        return (
            *(lot.family, lot.release, lot.weight, lot.omission_cost),
            NEVER if lot.due is None else lot.due,
            NEVER if lot.start_by is None else lot.start_by,
            NONE if lot.machines is None else rows.setdefault(lot.machines, len(rows)),
            lot.duration_at(problem.families[lot.family]),
        )

    lots[list(LOT_FIELDS)] = np.array(list(map(values, problem.operations)), records(**LOT_FIELDS))
    position = {machine.id: index for index, machine in enumerate(problem.machines)}
    may_use = np.zeros((len(rows), len(position)), np.bool_)
    for names, row in rows.items():
        may_use[row, [position[name] for name in names if name in position]] = True
    return lots, may_use


def window_records(problem: Problem) -> tuple[Array, Sequence[int]]:
    """All downtime, and where each machine's begins. A window at NEVER ends each machine's."""
    windows, firsts = list[tuple[int, int]](), []
    for machine in problem.machines:
        firsts.append(len(windows))
        windows += [*((start, end) for start, end in machine.calendar.downtime), (NEVER, 2 * NEVER)]
    return np.array(windows, WINDOW), firsts


@inner
def earliest_fit(windows: Array, window: int, begin: int, length: int) -> tuple[int, int]:
    """The twin of `Calendar.earliest_fit`, from a window on. Also gives the next window."""
    while begin + length > windows[window].start:
        begin = max(begin, windows[window].end)
        window += 1
    return begin, window


@inner
def nearness(shortfall: float, unit: float) -> float:
    """From 1 for a miss by a hair down to 0. A discount for it gives the search a slope."""
    return HALF_NEAR_LOTS * unit / (shortfall + HALF_NEAR_LOTS * unit)


@inner
def clear_lateness(subtotals: Record) -> None:
    """Before adding up a sequence's lots."""
    subtotals.tardiness = subtotals.late_lots = subtotals.breaches = 0
    subtotals.queue_time_overrun = 0
    subtotals.late_nearness = subtotals.breach_nearness = 0.0


@inner
def add_lateness(subtotals: Record, lot: Record, start: int, end: int, unit: float) -> None:
    """`unit` is the usual duration of a lot."""
    if end > lot.due:
        subtotals.tardiness += lot.weight * (end - lot.due)
        subtotals.late_lots += 1
        subtotals.late_nearness += nearness(end - lot.due, unit)
    if start > lot.start_by:
        subtotals.breaches += 1
        subtotals.queue_time_overrun += start - lot.start_by
        subtotals.breach_nearness += nearness(start - lot.start_by, unit)


@inner
def add_lateness_if_left_out(
    subtotals: Record, lot: Record, horizon: int, makespan: int, unit: float
) -> None:
    """It is taken to start when the plan ends."""
    start = max(makespan if horizon == NEVER else horizon, lot.release)
    add_lateness(subtotals, lot, start, start + lot.usual_duration, unit)


@inner
def lateness_energy(subtotals: Record, weights: Weights) -> float:
    """Of the metrics of due dates and queue times."""
    discount = weights.near_miss_discount
    return float(
        weights.of.tardiness * subtotals.tardiness
        + weights.of.late_lots * (subtotals.late_lots - discount * subtotals.late_nearness)
        + weights.of.queue_time_breaches
        * (subtotals.breaches - discount * subtotals.breach_nearness)
        + weights.of.queue_time_overrun * subtotals.queue_time_overrun
    )


@inner
def lot_lateness_energy(lot: Record, start: int, end: int, weights: Weights, unit: float) -> float:
    """One lot's part of `lateness_energy`."""
    late, overrun, discount = end - lot.due, start - lot.start_by, weights.near_miss_discount
    energy = weights.of.tardiness * (lot.weight * max(late, 0))
    if weights.of.late_lots and late > 0:
        energy += weights.of.late_lots * (1 - discount * nearness(late, unit))
    if overrun > 0:
        energy += weights.of.queue_time_breaches * (1 - discount * nearness(overrun, unit))
        energy += weights.of.queue_time_overrun * overrun
    return float(energy)


@inner
def end_energy(end: int, weights: Weights) -> float:
    """What gives the makespan a slope, for a machine that ends then."""
    own = weights.machine_end * max(end, weights.earliest_end)
    return own + weights.overrun * max(end - weights.target, 0)


@inner
def count_subtotals(totals: Array, subtotals: Record, sign: int) -> None:
    """Add a sequence's SUBTOTAL_FIELDS to the whole schedule's totals, or take them away."""
    totals[AT.unscheduled_lots] += sign * subtotals.omitted_lots
    totals[AT.unscheduled_weight] += sign * subtotals.omitted_weight
    totals[AT.completion_time] += sign * subtotals.completion
    totals[BROKEN_SEQUENCES] += sign * (subtotals.violation > 0)
    count_lateness(totals, subtotals, sign)


@inner
def count_lateness(totals: Array, subtotals: Record, sign: int) -> None:
    """The same for its lateness alone."""
    totals[AT.tardiness] += sign * subtotals.tardiness
    totals[AT.late_lots] += sign * subtotals.late_lots
    totals[AT.queue_time_breaches] += sign * subtotals.breaches
    totals[AT.queue_time_overrun] += sign * subtotals.queue_time_overrun
