"""The state of a walk over lots: a lane for each machine, and a last one for lots left out."""

from typing import NamedTuple

import numpy as np

from fabsched.annealing.chance import new_dice
from fabsched.annealing.lanes import Lanes, copy_lane, new_lanes
from fabsched.annealing.record import (
    COMPLETION,
    DISQUALIFICATIONS,
    MAKESPAN,
    OVERHEAD,
    UNSCHEDULED_LOTS,
    UNSCHEDULED_WEIGHT,
    new_best_score,
    sets_record,
)
from fabsched.compiled import Array, Record, inner, records
from fabsched.lithography.search.bay import Bay
from fabsched.lithography.search.timing import PAIR_NOTE, TALLY, Layout, new_layout

BROKEN_LANES = MAKESPAN + 1
PLACE = records(lane=np.int64, position=np.int64, start=np.int64)


class Walk(NamedTuple):
    lanes: Lanes
    places: Array  # by lot
    tallies: Array  # by lane
    figures: Array  # of the whole schedule, then the number of lanes that break a rule
    drafts: Lanes
    draft_tallies: Array  # by lane
    layouts: tuple[Layout, Layout, Layout]  # for the two drafts, and for any other machine
    best: Lanes
    best_score: Array
    differs_from_best: Array  # by lane
    dice: Array


def new_walk(bay: Bay, seed: int) -> Walk:
    lanes, lots = len(bay.machines) + 1, len(bay.lots)
    figures = np.zeros(BROKEN_LANES + 1, np.int64)
    figures[UNSCHEDULED_LOTS] = lots - len(bay.placeable)
    figures[UNSCHEDULED_WEIGHT] = np.delete(bay.lots["omission_cost"], bay.placeable).sum()
    pair_notes = np.ones(len(bay.pairs), PAIR_NOTE)
    return Walk(
        lanes=new_lanes(lanes, lots),
        places=np.zeros(lots, PLACE),
        tallies=np.zeros(lanes, TALLY),
        figures=figures,
        drafts=new_lanes(2, lots),
        draft_tallies=np.zeros(lanes, TALLY),
        layouts=(
            new_layout(bay, pair_notes),
            new_layout(bay, pair_notes),
            new_layout(bay, pair_notes),
        ),
        best=new_lanes(lanes, lots),
        best_score=new_best_score(bay.levels),
        differs_from_best=np.ones(lanes, np.bool_),
        dice=new_dice(seed),
    )


@inner
def take_tally(walk: Walk, lane: int) -> None:
    _count(walk.figures, walk.tallies[lane], -1)
    walk.tallies[lane] = walk.draft_tallies[lane]
    _count(walk.figures, walk.tallies[lane], 1)


@inner
def _count(figures: Array, tally: Record, sign: int) -> None:
    figures[UNSCHEDULED_LOTS] += sign * tally.omitted_lots
    figures[UNSCHEDULED_WEIGHT] += sign * tally.omitted_weight
    figures[DISQUALIFICATIONS] += sign * (tally.mended + tally.lost)
    figures[COMPLETION] += sign * (tally.completion + tally.waiting_cost)
    figures[OVERHEAD] += sign * tally.overhead
    figures[BROKEN_LANES] += sign * (tally.violation > 0)


@inner
def note_places(walk: Walk, lane: int, layout: Layout) -> None:
    walk.differs_from_best[lane] = True
    for position in range(walk.lanes.lengths[lane]):
        place = walk.places[walk.lanes.items[lane, position]]
        place.lane, place.position, place.start = lane, position, layout.steps[position].start


@inner
def note_if_best(bay: Bay, walk: Walk) -> None:
    if walk.figures[BROKEN_LANES] == 0 and sets_record(bay.levels, walk.figures, walk.best_score):
        for lane in range(len(walk.tallies)):
            if walk.differs_from_best[lane]:
                copy_lane(walk.best, lane, walk.lanes, lane)
                walk.differs_from_best[lane] = False
