"""One thread's Markov chain: the Python side of the kernel."""

import numpy as np

from fabsched.compiled.decorators import NONE, Array
from fabsched.model.metrics import METRICS, Totals
from fabsched.model.objective import Score
from fabsched.model.placements import Placement, Schedule
from fabsched.model.problem import Problem
from fabsched.rules.batches import duration_of, loads_of
from fabsched.search.annealing.chain import Chain, Slice
from fabsched.search.annealing.steering import SteeringByMachineEnds
from fabsched.search.routes.arrays import Arrays
from fabsched.search.routes.metropolis import GIVEN, LOTS, RANDOM, advance
from fabsched.search.routes.moves import mix_of
from fabsched.search.routes.state import EDIT, clear, new_state
from fabsched.search.shared.best_score import score_of
from fabsched.search.shared.scalarisation import Scales, Weights

_NO_WEIGHTS = Weights(Totals._make([0.0] * len(METRICS)))


class RouteChain(SteeringByMachineEnds, Chain):
    """Anneals a graph of loads. The makespan is steered by the ends of the lots."""

    def __init__(self, problem: Problem, data: Arrays, scales: Scales, seed: int) -> None:
        self.problem, self.data, self.scales = problem, data, scales
        self.state, self._mix = new_state(data, seed), mix_of(data)
        self.ready_at = data.steps["release"][data.lots["first_step"]]

    def load(self, schedule: Schedule) -> None:
        clear(self.data, self.state)
        state, edits, loads = self.state, [], []
        may_lapse = self.data.families["may_lapse"].tolist()
        for (steps, first), index in zip(
            loads_of(self.problem, schedule),
            state.spare[: state.move["spare"][0]][::-1].tolist(),
            strict=False,
        ):
            family = self.problem.operations[first.operation].family
            wait = first.start * may_lapse[family]  # It may be what keeps a qualification.
            reticle = NONE if first.reticle is None else first.reticle
            edits.append((NONE, index, first.machine, first.start, wait, reticle))
            edits += [(step, index, 0, 0, 0, 0) for step in steps]
            end = first.start + duration_of(self.problem, steps, first.machine)
            loads.append((index, family, end))
        indices, families, ends = np.array(loads, np.int64).reshape(-1, 3).T
        state.loads["family"][indices], state.loads["end"][indices] = families, ends
        state.edits[: len(edits)] = np.array(edits, EDIT)
        state.move["spare"] -= len(loads)
        self._run(GIVEN, 1, np.array([len(edits)]))

    def insert(self, lots: Array) -> None:
        """Add each of these lots in turn, where it delays no other."""
        self._run(LOTS, 2 * len(lots), lots)

    def advance(self, work: Slice) -> Score | None:
        no_choices = self.data.options[:0]
        self.activity = advance(self.data, self.state, work, RANDOM, no_choices, self._mix) / work.moves
        return score_of(self.data.levels, self.state.totals)

    def penalise(self, step: float) -> None:
        """It has no penalties, so guided local search just keeps it at one temperature."""

    def best_score(self) -> Score:
        return tuple(self.state.best_score.tolist())

    def best_schedule(self) -> Schedule:
        return _schedule_of(self.state.best_places)

    def schedule(self) -> Schedule:
        """The present one, which may break rules."""
        loads = self.state.members["load"]
        places = self.state.loads[loads]
        places["machine"][loads == NONE] = NONE
        return _schedule_of(places)

    def _run(self, source: int, moves: int, choices: Array) -> None:
        work = Slice(moves, 1.0, 1.0, _NO_WEIGHTS, False)
        advance(self.data, self.state, work, source, choices, self._mix)


def _schedule_of(places: Array) -> Schedule:
    return [
        Placement(step, machine, start, None if reticle == NONE else reticle)
        for step, (machine, start, reticle) in enumerate(
            places[["machine", "start", "reticle"]].tolist()
        )
        if machine != NONE
    ]
