"""Finds prices on ever finer grids of time, until that gains little or the budget is spent."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from fabsched.capacity.lot_prices import LotPrices
from fabsched.capacity.queues import queues_of
from fabsched.capacity.relaxation import Relaxation, Tables
from fabsched.capacity.time_prices import TimePrices, cells_per_bucket
from fabsched.capacity.volume import Ascent
from fabsched.compiled.decorators import Array
from fabsched.run.budget import Budget

FEWEST_BUCKETS = 16
FEWEST_ROWS = 64
STEPS_ON_A_COARSE_GRID = 100
FIRST_PRICES = 0.3  # of all machine time, as a share of the target
LEAST_GAIN = 0.01  # of the gap or the bound, for a finer grid to be tried

# One call of a kernel fills at most this many cells of its tables, so that it ends soon.
MOST_CELLS = 8_000_000
SECONDS_PER_EVALUATION = 5e-5
SECONDS_PER_TIME_CELL = 2e-9
SECONDS_PER_LOT_CELL = 6e-9
SECONDS_PER_JOB = 5e-6  # to put it in a queue

TIME_PRICES_SHARE = 0.15  # of the budget, if prices on lots follow
PROOF_SHARE = 0.15
IGNORED_WORK = 0.002  # so that a few short lots do not force a fine grid
FINEST_PROOF = 64  # times finer than the grid on which its prices were found
FEWEST_EVALUATIONS = 10


class Refining:
    """For one level. `target` gives the best schedule's cost; its queues last until `end`."""

    def __init__(
        self,
        relaxation: Relaxation,
        tables: Tables,
        end: int,
        target: Callable[[], float],
        budget: Budget,
    ) -> None:
        self._relaxation, self._tables, self._end = relaxation, tables, end
        self._target, self._budget = target, budget
        self._prices_of_lots = np.zeros(len(tables.lots))

    def bounds(self, seconds: float) -> Iterator[float]:
        """Each is proven, and most are higher than the last."""
        keep = self._budget.left - seconds
        width = _power_of_two(min(self._end // FEWEST_ROWS or 1, self._short_duration()))
        if self._wants_lot_prices(seconds) and (lots := self._lot_prices(width, seconds)):
            yield from self._by_time_prices(self._budget.left - TIME_PRICES_SHARE * seconds)
            yield from self._by_lot_prices(lots, width, keep)
        else:
            yield from self._by_time_prices(keep)

    def _by_time_prices(self, keep: float) -> Iterator[float]:
        tables, machines = self._tables, self._relaxation.problem.machines
        calendars = [[machines[m].calendar for m in group] for group in self._relaxation.groups]
        width = _power_of_two(self._end // FEWEST_BUCKETS or 1)
        prices, before = self._first_prices(self._end // width + 1), -np.inf
        while width and (cells := cells_per_bucket(tables) * prices.shape[1]) <= MOST_CELLS:
            evaluate = TimePrices(tables, calendars, width, prices.shape[1])
            steps = STEPS_ON_A_COARSE_GRID if width > 1 else np.inf
            ascent = Ascent(evaluate, prices, self._target)
            self._ascend(ascent, _seconds(cells, SECONDS_PER_TIME_CELL), keep, steps)
            self._prices_of_lots = evaluate.paid_by_lots(ascent.prices)
            yield ascent.bound
            # Buckets as long as steps may show no gain at all.
            is_fine = FEWEST_BUCKETS * width < tables.modes["duration"].mean()
            if self._budget.left <= keep or (is_fine and self._is_futile(before, ascent.bound)):
                return
            width, prices, before = width // 2, np.repeat(ascent.prices / 2, 2, 1), ascent.bound
            if not prices.any():
                prices, before = self._first_prices(prices.shape[1]), -np.inf

    def _first_prices(self, buckets: int) -> Array:
        """They fall evenly with time. From zeros, it may be that no short step gains."""
        groups = self._relaxation.groups
        highest = 2 * FIRST_PRICES * self._target() / buckets / sum(map(len, groups))
        return np.tile(np.linspace(highest, 0, buckets), (len(groups), 1))

    def _wants_lot_prices(self, seconds: float) -> bool:
        """They see setups and part-filled batches, and need a less fine grid."""
        tables, relaxation = self._tables, self._relaxation
        finest = _seconds(cells_per_bucket(tables) * self._end, SECONDS_PER_TIME_CELL)
        return len(tables.steps) == len(tables.lots) and (
            any(relaxation.least_setups)
            or tables.modes["share"].min() < 1
            or 4 * STEPS_ON_A_COARSE_GRID * finest > seconds
        )

    def _short_duration(self) -> int:
        """The steps that can be shorter hold little work."""
        durations = np.sort(self._tables.modes["duration"][self._tables.steps["first"]])
        work = np.cumsum(durations)
        return int(durations[np.searchsorted(work, IGNORED_WORK * work[-1])])

    def _lot_prices(self, width: int, seconds: float) -> LotPrices | None:
        """If there is time for them."""
        tables, budget, jobs = self._tables, self._budget, self._relaxation.choices
        per_job = SECONDS_PER_JOB + FEWEST_EVALUATIONS * SECONDS_PER_LOT_CELL * self._end / width
        if jobs * per_job > seconds:
            return None
        budget.spend(jobs * SECONDS_PER_JOB)
        queues = queues_of(self._relaxation, tables, width, budget.spend)
        lots = LotPrices(queues, tables, self._end, budget.spend)
        return lots if _has_time_for(lots, width, seconds) else None

    def _by_lot_prices(self, lots: LotPrices, width: int, keep: float) -> Iterator[float]:
        prices, before = self._prices_of_lots, -np.inf
        while True:
            left = self._budget.left - keep
            fine = max(width // FINEST_PROOF, 1)
            while fine < width and _lot_seconds(lots, fine, True) > PROOF_SHARE * left:
                fine *= 2
            ascent = Ascent(partial(lots.estimate, width=width), prices, self._target)
            each, for_proof = _lot_seconds(lots, width, False), _lot_seconds(lots, fine, True)
            self._ascend(ascent, each, keep + for_proof, np.inf)
            self._budget.spend(for_proof)
            yield (bound := lots.bound(ascent.prices, fine))
            if width == 1 or self._is_futile(before, bound):
                return
            prices, before, width = ascent.prices, bound, width // 2
            if not _has_time_for(lots, width, self._budget.left - keep):
                return

    def _ascend(self, ascent: Ascent, seconds_each: float, keep: float, steps: float) -> None:
        self._budget.spend(seconds_each)
        while steps and not ascent.has_converged and self._budget.left > keep:
            self._budget.spend(seconds_each)
            ascent.advance()
            steps -= 1

    def _is_futile(self, before: float, bound: float) -> bool:
        return bound - before < LEAST_GAIN * min(self._target() - bound, bound)


def _has_time_for(lots: LotPrices, width: int, seconds: float) -> bool:
    return FEWEST_EVALUATIONS * _lot_seconds(lots, width, False) < seconds


def _lot_seconds(lots: LotPrices, width: int, is_proof: bool) -> float:
    cells = lots.cells(width, is_proof)
    return _seconds(cells.sum(), SECONDS_PER_LOT_CELL) if cells.max() <= MOST_CELLS else np.inf


def _seconds(cells: float, each: float) -> float:
    return SECONDS_PER_EVALUATION + cells * each


def _power_of_two(at_most: int) -> int:
    return 1 << (at_most.bit_length() - 1)
