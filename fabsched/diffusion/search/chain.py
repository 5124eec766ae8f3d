"""The Python face of one thread's walk over batches."""

import numpy as np

from fabsched.annealing.chain import Slice
from fabsched.annealing.chance import new_dice
from fabsched.annealing.lanes import new_lanes
from fabsched.annealing.record import MAKESPAN, new_best_score, score_of
from fabsched.diffusion.search.area import Area, scales_of
from fabsched.diffusion.search.batches import BATCH, TALLY, Walk
from fabsched.diffusion.search.places import batches_by_furnace, new_places, schedule_of
from fabsched.diffusion.search.walk import advance, load
from fabsched.objective import Score
from fabsched.problem import Schedule


class DiffusionChain:
    def __init__(self, area: Area, seed: int) -> None:
        self.area, self.scales, self.walk = area, scales_of(area), _new_walk(area, seed)

    def load(self, schedule: Schedule) -> None:
        lanes = batches_by_furnace(self.area, schedule)
        scheduled = {lot for batches in lanes for batch in batches for lot in batch}
        lanes.append([[lot] for lot in range(len(self.area.lots)) if lot not in scheduled])
        rows = [
            (lot, lane, lot == batch[-1])
            for lane, batches in enumerate(lanes)
            for batch in batches
            for lot in batch
        ]
        load(self.area, self.walk, np.array(rows, np.int64))

    def advance(self, work: Slice) -> Score | None:
        advance(self.area, self.walk, work, self.scales.duration.usual)
        if self.walk.figures[MAKESPAN] > self.area.horizon:
            return None
        return score_of(self.area.levels, self.walk.figures)

    def best_score(self) -> Score:
        return tuple(self.walk.best_score.tolist())

    def best_schedule(self) -> Schedule:
        return schedule_of(self.area, self.walk.best_places)


def _new_walk(area: Area, seed: int) -> Walk:
    lanes, lots = len(area.available_at) + 1, len(area.lots)
    return Walk(
        batches=np.zeros(lots + 2, BATCH),
        batch_of=np.zeros(lots, np.int64),
        next_lot=np.zeros(lots, np.int64),
        unused=new_lanes(1, lots),
        lanes=new_lanes(lanes, lots),
        tallies=np.zeros(lanes, TALLY),
        figures=area.hopeless.copy(),
        drafts=new_lanes(2, lots + 1),
        draft_lots=new_lanes(3, lots),
        draft_tallies=np.zeros(2, TALLY),
        best_places=new_places(area),
        best_score=new_best_score(area.levels),
        differs_from_best=np.ones(lanes, np.bool_),
        dice=new_dice(seed),
    )
