"""The Python side of one thread's tabu search."""

import numpy as np

from fabsched.compiled.decorators import NEVER, PADDING, Array
from fabsched.model.placements import Placement, Schedule
from fabsched.search.job_shop import tabu
from fabsched.search.job_shop.graph import PLAN, Graph
from fabsched.search.job_shop.moves import PICK
from fabsched.search.shared.rng import new_rng

EFFORT_A_SLICE = 1_000_000  # a few milliseconds
# A walk ends after so many iterations with no gain, plus a share of all that the thread has made.
LEAST_PATIENCE, PATIENCE_SHARE = 1_000, 0.003


class Walker:
    """Makes one walk after another. `best` is the best schedule of the walk in hand."""

    def __init__(self, graph: Graph, seed: int, iterations: int | None) -> None:
        self.graph, self.best = graph, np.zeros(len(graph.order), PLAN)
        self.iterations_left = NEVER if iterations is None else iterations
        # Only the first of each is used. The rest keep other threads off its cache line.
        self._progress, self._pick = np.zeros(PADDING, tabu.PROGRESS), np.zeros(PADDING, PICK)
        self._rng = new_rng(seed)
        self._iterations_made = 0

    def begin(self, plan: Array, work_price: int) -> None:
        """Start from a plan's machines, with its steps in order of start."""
        self._pick["work_price"] = work_price
        self.graph.order[:] = np.argsort(plan["start"], kind="stable")
        tabu.begin(self.graph, self._progress, self.best, plan["machine"].copy())

    def advance(self) -> None:
        """Walk on for one slice."""
        state = self.graph, self._progress, self.best, self._pick, self._rng
        made = tabu.advance(*state, self.iterations_left, EFFORT_A_SLICE)
        self.iterations_left -= made
        self._iterations_made += made

    @property
    def cost(self) -> tuple[int, int]:
        """The makespan of `best`, and the sum of its durations."""
        return int(self._progress["makespan"][0]), int(self._progress["work"][0])

    @property
    def work_price(self) -> int:
        """That of the walk in hand."""
        return int(self._pick["work_price"][0])

    @property
    def is_stuck(self) -> bool:
        """Whether the walk has gone on too long with no gain."""
        idle = int(self._progress["iteration"][0] - self._progress["improved_at"][0])
        return idle > LEAST_PATIENCE + PATIENCE_SHARE * self._iterations_made

    def best_schedule(self) -> Schedule:
        """`best`, for the run."""
        return [Placement(step, *own) for step, own in enumerate(self.best.tolist())]
