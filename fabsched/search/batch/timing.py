"""The compiled twin of the builder: from a sequence of batches to its starts and subtotals."""

from fabsched.compiled.decorators import NEVER, NONE, Array, Record, inner
from fabsched.search.batch.arrays import Arrays
from fabsched.search.batch.state import SearchState, lot_of
from fabsched.search.shared.common_rules import (
    add_lateness,
    add_lateness_if_left_out,
    clear_lateness,
    earliest_fit,
)
from fabsched.search.shared.scalarisation import LEAST_VIOLATION


@inner
def time_sequence(data: Arrays, state: SearchState, draft: int, sequence: int) -> bool:
    """Fill a draft's subtotals; the answer is whether its furnace can take all of its batches."""
    subtotals, rooms = state.draft_subtotals[draft], data.room[sequence]
    numbers = state.drafts.items[draft, : state.drafts.lengths[draft]]
    subtotals.omitted_lots, subtotals.omitted_weight, subtotals.violation = 0, 0, 0.0
    subtotals.end = subtotals.completion = 0
    clear_lateness(subtotals)
    if sequence == len(data.furnaces):
        for number in numbers:
            batch = state.batches[number]
            subtotals.omitted_lots += batch.lots
            subtotals.omitted_weight += batch.omission_cost
            if batch.size > rooms[batch.family]:
                return False
        return True
    free_at, window = data.furnaces[sequence].available_at, data.furnaces[sequence].first_window
    end, completion = 0, 0
    for number in numbers:
        batch = state.batches[number]
        if batch.size > rooms[batch.family]:
            return False
        if batch.lots:
            start, window = batch_start(data, batch, free_at, window)
            end = free_at = start + batch.duration
            completion += batch.weight * end
            if data.has_fab_rules and not _add_fab_rules(
                data, state, batch, sequence, start, subtotals
            ):
                return False
    subtotals.end, subtotals.completion = end, completion
    if end > data.horizon:
        subtotals.violation += LEAST_VIOLATION + (end - data.horizon) / data.usual_duration
    return True


@inner
def batch_start(data: Arrays, batch: Record, free_at: int, window: int) -> tuple[int, int]:
    """The earliest start from `free_at` on, and the furnace's next window of downtime."""
    start = max(free_at, batch.release)
    if not data.has_fab_rules:
        return start, window
    if batch.short_from < NEVER and batch.size < data.families[batch.family].min_batch_size:
        start = max(start, batch.short_from)
    return earliest_fit(data.windows, window, start, batch.duration)


@inner
def batch_violation(data: Arrays, batch: Record) -> float:
    """How badly a batch breaks its minimum. No new batch could form if that were never allowed."""
    least = data.families[batch.family].min_batch_size
    if batch.size >= least or batch.short_from < NEVER:
        return 0.0
    return float(LEAST_VIOLATION + min(batch.size, least - batch.size) / least)


@inner
def _add_fab_rules(
    data: Arrays, state: SearchState, batch: Record, furnace: int, start: int, subtotals: Record
) -> bool:
    end = start + batch.duration
    subtotals.violation += batch_violation(data, batch)
    if batch.is_dedicated or end > batch.due or start > batch.start_by:
        link = batch.first_lot
        while link != NONE:
            lot = lot_of(data, link)
            if lot.dedication != NONE and not data.may_use[lot.dedication, furnace]:
                return False
            add_lateness(subtotals, lot, start, end, data.usual_duration)
            link = state.next_lot[link]
    return True


@inner
def time_left_out(
    data: Arrays, state: SearchState, numbers: Array, makespan: int, lateness: Record
) -> None:
    """The lateness of these batches, which are left out, and of the lots that fit nowhere."""
    clear_lateness(lateness)
    horizon, unit = data.horizon, data.usual_duration
    for lot in data.unplaceable:
        add_lateness_if_left_out(lateness, lot, horizon, makespan, unit)
    for number in numbers:
        link = state.batches[number].first_lot
        while link != NONE:
            add_lateness_if_left_out(lateness, lot_of(data, link), horizon, makespan, unit)
            link = state.next_lot[link]
