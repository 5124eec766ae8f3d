"""The search's state: what each batch holds, and one sequence of batches for each furnace.

A last sequence holds the batches that are left out. A move drafts a few sequences, and may
repack two batches; the new batches stand under the two last batch numbers until it is accepted.
"""

from typing import NamedTuple

import numpy as np

from fabsched.compiled.decorators import NEVER, NONE, Array, Record, inner, records
from fabsched.search.batch.arrays import Arrays
from fabsched.search.shared.common_rules import SUBTOTAL_FIELDS
from fabsched.search.shared.sequences import Sequences

BATCH = records(
    family=np.int64,
    release=np.int64,
    duration=np.int64,  # 0 if it is empty
    size=np.int64,
    weight=np.int64,
    omission_cost=np.int64,
    lots=np.int64,
    first_lot=np.int64,  # the others follow by SearchState.next_lot
    short_from=np.int64,  # the earliest among its lots, like the next two
    due=np.int64,
    start_by=np.int64,
    is_dedicated=np.bool_,  # some lot of it is
    sequence=np.int64,
    position=np.int64,
    start=np.int64,
    energy=np.float64,  # at that start
)
SUBTOTALS = records(**SUBTOTAL_FIELDS)
MOST_DRAFTS = 4  # three furnaces pass batches round, and one of those is repacked with a fourth


class SearchState(NamedTuple):
    """The current schedule, the move that is being tried, and the best schedule so far."""

    batches: Array
    batch_of: Array  # by lot
    next_lot: Array  # by lot; a draft links its lots under their numbers plus the count of lots
    unused: Sequences  # one sequence of batch numbers
    sequences: Sequences
    subtotals: Array  # by sequence
    totals: Array  # from `new_totals`
    drafts: Sequences
    drafted_sequences: Array  # by draft, the sequence that it stands for, or NONE
    sorted_lots: Array  # room to sort lots in, by their gains
    sorted_gains: Array
    draft_subtotals: Array
    left_out_lateness: Array  # as it is, and as drafted
    best_places: Array
    best_score: Array
    differs_from_best: Array  # by sequence
    mix: Array  # from `new_mix`
    rng: Array


@inner
def new_batch(state: SearchState, side: int) -> int:
    """The batch number under which a move builds its new batch 0 or 1."""
    return len(state.batches) - 2 + side


@inner
def clear_new_batch(state: SearchState, side: int, family: int) -> None:
    """Begin an empty batch."""
    batch = state.batches[new_batch(state, side)]
    batch.family, batch.release, batch.duration, batch.size = family, 0, 0, 0
    batch.weight, batch.omission_cost, batch.lots = 0, 0, 0
    batch.first_lot, batch.is_dedicated = NONE, False
    batch.short_from = batch.due = batch.start_by = NEVER


@inner
def add_to_new_batch(data: Arrays, state: SearchState, side: int, index: int) -> None:
    """Put a lot in a new batch."""
    batch, lot = state.batches[new_batch(state, side)], data.lots[index]
    link = len(data.lots) + index
    state.next_lot[link], batch.first_lot = batch.first_lot, link
    batch.release = max(batch.release, lot.release)
    batch.duration = max(batch.duration, lot.usual_duration)
    batch.size += lot.size
    batch.weight += lot.weight
    batch.omission_cost += lot.omission_cost
    batch.lots += 1
    if data.has_fab_rules:
        batch.short_from = min(batch.short_from, lot.short_from)
        batch.due, batch.start_by = min(batch.due, lot.due), min(batch.start_by, lot.start_by)
        batch.is_dedicated |= lot.dedication != NONE


@inner
def lot_of(data: Arrays, link: int) -> Record:
    """From a link in a real or a new batch."""
    return data.lots[link if link < len(data.lots) else link - len(data.lots)]


@inner
def release_number(state: SearchState, number: int) -> None:
    """Make a batch number free for another batch."""
    state.unused.items[0, state.unused.lengths[0]] = number
    state.unused.lengths[0] += 1


@inner
def keep_new_batch(state: SearchState, side: int) -> int:
    """Make a new batch a real one, and give its number."""
    state.unused.lengths[0] -= 1
    number = int(state.unused.items[0, state.unused.lengths[0]])
    state.batches[number] = state.batches[new_batch(state, side)]
    batch = state.batches[number]
    link, batch.first_lot = batch.first_lot, NONE
    while link != NONE:
        lot = link - len(state.batch_of)
        state.batch_of[lot], state.next_lot[lot], batch.first_lot = number, batch.first_lot, lot
        link = state.next_lot[link]
    return number
