"""The state of a walk over batches: what each holds, and one lane of them for each furnace.

A last lane holds the batches that are left out. A move drafts one or two lanes, and may repack
two batches; their drafts stand under the two last batch numbers until the move is taken.
"""

from typing import NamedTuple

import numpy as np

from fabsched.annealing.lanes import Lanes
from fabsched.compiled import NONE, Array, inner, records
from fabsched.diffusion.search.area import Area

BATCH = records(
    family=np.int64,
    release=np.int64,
    duration=np.int64,  # 0 if it is empty
    size=np.int64,
    weight=np.int64,
    omission_cost=np.int64,
    lots=np.int64,
    first_lot=np.int64,  # the others follow by Walk.next_lot
    lane=np.int64,
    position=np.int64,
    start=np.int64,
)
TALLY = records(end=np.int64, completion=np.int64, omitted_lots=np.int64, omitted_weight=np.int64)


class Walk(NamedTuple):
    batches: Array
    batch_of: Array  # by lot
    next_lot: Array  # by lot
    unused: Lanes  # one lane of batch numbers
    lanes: Lanes
    tallies: Array  # by lane
    figures: Array  # of the whole schedule
    drafts: Lanes
    draft_lots: Lanes  # of the two drafted batches, and a lane to sort lots in
    draft_tallies: Array
    best_places: Array
    best_score: Array
    differs_from_best: Array  # by lane
    dice: Array


@inner
def drafted(walk: Walk, draft: int) -> int:
    return len(walk.batches) - 2 + draft


@inner
def clear_draft(walk: Walk, draft: int, family: int) -> None:
    batch = walk.batches[drafted(walk, draft)]
    batch.family, batch.release, batch.duration, batch.size = family, 0, 0, 0
    batch.weight, batch.omission_cost, batch.lots = 0, 0, 0


@inner
def add_to_draft(area: Area, walk: Walk, draft: int, index: int) -> None:
    batch, lot = walk.batches[drafted(walk, draft)], area.lots[index]
    walk.draft_lots.items[draft, batch.lots] = index
    batch.release = max(batch.release, lot.release)
    batch.duration = max(batch.duration, lot.duration)
    batch.size += lot.size
    batch.weight += lot.weight
    batch.omission_cost += lot.omission_cost
    batch.lots += 1


@inner
def release_number(walk: Walk, number: int) -> None:
    walk.unused.items[0, walk.unused.lengths[0]] = number
    walk.unused.lengths[0] += 1


@inner
def keep_draft(walk: Walk, draft: int) -> int:
    """Make a drafted batch a real one, and give its number."""
    walk.unused.lengths[0] -= 1
    number = int(walk.unused.items[0, walk.unused.lengths[0]])
    walk.batches[number] = walk.batches[drafted(walk, draft)]
    batch = walk.batches[number]
    batch.first_lot = NONE
    for lot in walk.draft_lots.items[draft, : batch.lots]:
        walk.batch_of[lot], walk.next_lot[lot], batch.first_lot = number, batch.first_lot, lot
    return number
