"""One thread's Markov chain: the Python side of the kernel."""

import numpy as np

from fabsched.model.objective import Score
from fabsched.model.placements import Schedule
from fabsched.search.annealing.chain import Chain, Slice
from fabsched.search.batch.arrays import Arrays, scales_of
from fabsched.search.batch.metropolis import advance, load
from fabsched.search.batch.places import batches_by_furnace, new_places, schedule_of
from fabsched.search.batch.shares import SHARES
from fabsched.search.batch.state import (
    BATCH,
    BROKEN_SEQUENCES,
    MOST_DRAFTS,
    SUBTOTALS,
    SearchState,
)
from fabsched.search.shared.best_score import (
    AT,
    new_best_score,
    score_of,
)
from fabsched.search.shared.move_mix import new_mix
from fabsched.search.shared.rng import new_rng
from fabsched.search.shared.sequences import new_sequences


class BatchChain(Chain):
    """Anneals one sequence of batches for each furnace."""

    def __init__(self, data: Arrays, seed: int) -> None:
        self.data, self.scales, self.state = data, scales_of(data), _new_state(data, seed)

    def load(self, schedule: Schedule) -> None:
        sequences = batches_by_furnace(self.data, schedule)
        scheduled = {lot for batches in sequences for batch in batches for lot in batch}
        sequences.append([[lot] for lot in range(len(self.data.lots)) if lot not in scheduled])
        rows = [
            (lot, sequence, lot == batch[-1])
            for sequence, batches in enumerate(sequences)
            for batch in batches
            for lot in batch
        ]
        load(self.data, self.state, np.array(rows, np.int64))

    def advance(self, work: Slice) -> Score | None:
        self.activity = advance(self.data, self.state, work) / work.moves
        if self.state.totals[BROKEN_SEQUENCES]:
            return None
        return score_of(self.data.levels, self.state.totals)

    def best_score(self) -> Score:
        return tuple(self.state.best_score.tolist())

    def best_schedule(self) -> Schedule:
        return schedule_of(self.data, self.state.best_places)


def _new_state(data: Arrays, seed: int) -> SearchState:
    sequences, lots = len(data.furnaces) + 1, len(data.lots)
    totals = np.zeros(BROKEN_SEQUENCES + 1, np.int64)
    totals[AT.unscheduled_lots] = len(data.unplaceable)
    totals[AT.unscheduled_weight] = data.unplaceable["omission_cost"].sum()
    return SearchState(
        batches=np.zeros(lots + 2, BATCH),
        batch_of=np.zeros(lots, np.int64),
        next_lot=np.zeros(2 * lots, np.int64),
        unused=new_sequences(1, lots),
        sequences=new_sequences(sequences, lots),
        subtotals=np.zeros(sequences, SUBTOTALS),
        totals=totals,
        drafts=new_sequences(MOST_DRAFTS, lots + 1),
        drafted_sequences=np.zeros(MOST_DRAFTS, np.int64),
        sorted_lots=np.zeros(lots, np.int64),
        sorted_gains=np.zeros(lots),
        draft_subtotals=np.zeros(MOST_DRAFTS, SUBTOTALS),
        left_out_lateness=np.zeros(2, SUBTOTALS),
        best_places=new_places(data),
        best_score=new_best_score(data.levels),
        differs_from_best=np.ones(sequences, np.bool_),
        mix=new_mix(SHARES),
        rng=new_rng(seed),
    )
