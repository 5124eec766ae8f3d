"""One thread's Markov chain: the Python side of the kernel."""

import numpy as np

from fabsched.compiled.decorators import Array
from fabsched.model.objective import Score
from fabsched.model.placements import Schedule
from fabsched.search.annealing.chain import Slice
from fabsched.search.annealing.shared_chain import DivisibleChain, in_order_of_start
from fabsched.search.annealing.steering import SteeringByMachineEnds
from fabsched.search.batch.arrays import Arrays, scales_of
from fabsched.search.batch.choices import SHARES
from fabsched.search.batch.metropolis import advance, load
from fabsched.search.batch.places import new_places, rows_of, schedule_of
from fabsched.search.batch.state import BATCH, MOST_DRAFTS, SUBTOTALS, SearchState
from fabsched.search.shared.best_score import new_best_score, new_totals, score_of
from fabsched.search.shared.move_mix import new_mix
from fabsched.search.shared.rng import new_rng
from fabsched.search.shared.scope import Scope
from fabsched.search.shared.sequences import new_sequences


class BatchChain(SteeringByMachineEnds, DivisibleChain):
    """Anneals one sequence of batches for each furnace."""

    def __init__(self, data: Arrays, seed: int) -> None:
        self.data, self.scales, self.state = data, scales_of(data), _new_state(data, seed)
        self.scope = data.scope
        first_release = np.append(data.lots["release"], data.unplaceable["release"]).min()
        self.ready_at = data.furnaces["available_at"].clip(first_release)

    def load(self, schedule: Schedule) -> None:
        self.load_rows(in_order_of_start(rows_of(self.data, schedule)))

    def load_rows(self, rows: Array) -> Score | None:
        load(self.data, self.state, rows)
        return score_of(self.data.levels, self.state.totals)

    def rows(self) -> Array:
        columns = (self.state.batches[name][self.state.batch_of] for name in ("sequence", "start"))
        return np.column_stack((self.scope.lots.items, *columns))

    def advance(self, work: Slice) -> Score | None:
        self.advance_within(self.scope, work)
        return score_of(self.data.levels, self.state.totals)

    def advance_within(self, scope: Scope, work: Slice) -> None:
        self.activity = advance(self.data._replace(scope=scope), self.state, work) / work.moves

    def penalise(self, step: float) -> None:
        """It has no penalties, so guided local search just keeps it at one temperature."""

    def best_score(self) -> Score:
        return tuple(self.state.best_score.tolist())

    def best_schedule(self) -> Schedule:
        return schedule_of(self.data, self.state.best_places)


def _new_state(data: Arrays, seed: int) -> SearchState:
    sequences, lots = len(data.furnaces) + 1, len(data.lots)
    return SearchState(
        batches=np.zeros(lots + 2, BATCH),
        batch_of=np.zeros(lots, np.int64),
        next_lot=np.zeros(2 * lots, np.int64),
        unused=new_sequences(1, lots),
        sequences=new_sequences(sequences, lots),
        subtotals=np.zeros(sequences, SUBTOTALS),
        totals=new_totals(data.unplaceable),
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
