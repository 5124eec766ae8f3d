"""The Python face of one thread's walk."""

from functools import cached_property
from random import Random

from fabsched.annealing.chain import Slice
from fabsched.annealing.lanes import fill_lanes
from fabsched.annealing.record import MAKESPAN, score_of
from fabsched.lithography.search.bay import Bay, scales_of
from fabsched.lithography.search.state import BROKEN_LANES, Walk, new_walk
from fabsched.lithography.search.walk import advance, take_stock
from fabsched.objective import Score
from fabsched.problem import Placement, Schedule

GRUDGE_MEMORY = 0.95
PRETENDING_SHARE = 0.5
STRETCH = (1.0, 1.4)


class LithographyChain:
    def __init__(self, bay: Bay, seed: int) -> None:
        self.bay, self.scales = bay, scales_of(bay)
        self.walk = new_walk(bay, seed)
        self._has_grudges, self._random = False, Random(seed)

    def load(self, schedule: Schedule) -> None:
        sequences: list[list[int]] = [[] for _ in self.bay.machines]
        for placement in sorted(schedule, key=lambda placement: placement.start):
            sequences[placement.machine].append(placement.lot)
        scheduled = {placement.lot for placement in schedule}
        sequences.append([lot for lot in self.bay.placeable.tolist() if lot not in scheduled])
        fill_lanes(self.walk.lanes, sequences)
        take_stock(self.bay, self.walk)

    def advance(self, work: Slice) -> Score | None:
        self._hold_grudges(work.grudge)
        advance(self.bay, self.walk, work)
        if self.walk.figures[BROKEN_LANES]:
            return None
        return score_of(self.bay.levels, self.walk.figures)

    def best_score(self) -> Score:
        return tuple(self.walk.best_score.tolist())

    def best_schedule(self) -> Schedule:
        timed = self._spare_walk._replace(lanes=self.walk.best)
        take_stock(self.bay, timed)
        places = timed.places[self.bay.placeable].tolist()
        return [
            Placement(lot, lane, start)
            for lot, (lane, _, start) in zip(self.bay.placeable.tolist(), places, strict=True)
            if lane < len(self.bay.machines)
        ]

    def _hold_grudges(self, rise: float) -> None:
        """Make the pairs that are lost just now dearer, so that the walk tries losing others."""
        notes = self.walk.layouts[0].pair_notes
        if not rise and not self._has_grudges:
            return
        if not (rise and self._has_grudges):
            self._pretend_makespan(rise > 0 and self._random.random() < PRETENDING_SHARE)
        take_stock(self.bay, self.walk)
        faded = 1 + (notes["grudge"] - 1) * GRUDGE_MEMORY
        notes["grudge"] = faded + rise * notes["is_lost"] if rise else 1
        self._has_grudges = rise > 0
        take_stock(self.bay, self.walk)

    def _pretend_makespan(self, is_longer: bool) -> None:
        """A short makespan hides lapses, and so traps the walk away from long, regular patterns.

        The lane of lots left out takes part in the makespan, so its end can set a floor.
        """
        stretch = self._random.uniform(*STRETCH) if is_longer and self.bay.counts_lapses else 0
        floor = int(stretch * self.walk.figures[MAKESPAN])
        self.walk.draft_tallies[-1]["end"] = min(floor, self.bay.horizon)

    @cached_property
    def _spare_walk(self) -> Walk:
        return new_walk(self.bay, 0)
