"""One thread's Markov chain: the Python side of the kernel."""

from functools import cached_property
from random import Random

import numpy as np

from fabsched.compiled.decorators import NONE, Array
from fabsched.model.objective import Score
from fabsched.model.placements import Placement, Schedule
from fabsched.search.annealing.chain import Slice
from fabsched.search.annealing.shared_chain import DivisibleChain, in_order_of_start
from fabsched.search.annealing.steering import SteeringByMachineEnds
from fabsched.search.identical_machines import PairDescent
from fabsched.search.serial.arrays import Arrays, scales_of
from fabsched.search.serial.metropolis import advance, arrange, evaluate
from fabsched.search.serial.shares import shares_of
from fabsched.search.serial.state import SearchState, new_state, set_min_makespan
from fabsched.search.shared.best_score import AT, score_of
from fabsched.search.shared.move_mix import new_mix
from fabsched.search.shared.scope import Scope

PENALTY_MEMORY = 0.95
# Guided local search at times assumes a makespan that is longer by such a factor.
LONGER_MAKESPAN = (1.0, 1.4)
LONGER_MAKESPAN_SHARE = 0.5
# Screened moves seldom time a machine, so its lots would go on waiting for reticles that are free.
TIMING_EVERY = 4  # moves a lot


class SerialChain(SteeringByMachineEnds, DivisibleChain):
    """Anneals one sequence of lots for each machine."""

    def __init__(self, data: Arrays, seed: int, descent: PairDescent | None = None) -> None:
        self.data, self.scales, self.scope = data, scales_of(data), data.scope
        self.state = new_state(data, new_mix(shares_of(data)), seed)
        self._has_penalties, self._random, self._descent = False, Random(seed), descent
        self._moves_since_timing = 0
        self.ready_at = data.machines["available_at"].clip(data.lots["release"].min())

    def load(self, schedule: Schedule) -> None:
        left_out = len(self.data.machines)
        rows = {lot: (lot, left_out, 0, NONE) for lot in self.data.placeable.tolist()}
        for lot, machine, start, reticle in schedule:
            rows[lot] = lot, machine, start, NONE if reticle is None else reticle
        self.load_rows(in_order_of_start(np.array([*rows.values()], np.int64)))

    def load_rows(self, rows: Array) -> Score | None:
        arrange(self.data, self.state, rows)
        evaluate(self.data, self.state)
        return score_of(self.data.levels, self.state.totals)

    def rows(self) -> Array:
        lots, places = self.scope.lots.items, self.state.places
        columns = (places[name][lots] for name in ("sequence", "start", "reticle"))
        return np.column_stack((lots, *columns))

    def advance(self, work: Slice) -> Score | None:
        self.advance_within(self.scope, work)
        self._moves_since_timing += work.moves
        is_due = self._moves_since_timing > TIMING_EVERY * self.scales.items
        if is_due and self.data.has_reticles and self.data.is_screened:
            self._moves_since_timing = 0
            evaluate(self.data, self.state)
        return score_of(self.data.levels, self.state.totals)

    def advance_within(self, scope: Scope, work: Slice) -> None:
        self.activity = advance(self.data._replace(scope=scope), self.state, work) / work.moves

    def descend(self) -> None:
        if self._descent:
            self.load_rows(self._descent.descend(self.rows()))

    def best_score(self) -> Score:
        return tuple(self.state.best_score.tolist())

    def best_schedule(self) -> Schedule:
        data, places = self.data, self.state.best_places
        if not data.has_reticles:
            timed = self._spare_state._replace(sequences=self.state.best)
            evaluate(data, timed)
            places = timed.places
        rows = places[["sequence", "start", "reticle"]][data.placeable].tolist()
        return [
            Placement(lot, machine, start, copy if data.has_reticles and copy != NONE else None)
            for lot, (machine, start, copy) in zip(data.placeable.tolist(), rows, strict=True)
            if machine < len(data.machines)
        ]

    def penalise(self, step: float) -> None:
        """A pair's penalty rises while it stays lapsed, so the chain tries giving up another."""
        pairs = self.state.penalties
        if not step and not self._has_penalties:
            return
        if not (step and self._has_penalties):
            self._set_min_makespan(step > 0 and self._random.random() < LONGER_MAKESPAN_SHARE)
        evaluate(self.data, self.state)
        faded = 1 + (pairs["penalty"] - 1) * PENALTY_MEMORY
        pairs["penalty"] = faded + step * pairs["is_lost"] if step else 1
        self._has_penalties = step > 0
        evaluate(self.data, self.state)

    def _set_min_makespan(self, is_longer: bool) -> None:
        """A short makespan hides lapses, and so keeps the search from long, regular patterns."""
        counts = is_longer and self.data.counts_lapses
        factor = self._random.uniform(*LONGER_MAKESPAN) if counts else 0
        longer = min(int(factor * self.state.totals[AT.makespan]), self.data.horizon)
        set_min_makespan(self.state, max(longer, self.data.min_makespan))

    @cached_property
    def _spare_state(self) -> SearchState:
        return new_state(self.data, self.state.mix, 0)
