"""One thread's Markov chain: the Python side of the kernel."""

import numpy as np

from fabsched.compiled.decorators import NONE, Array
from fabsched.model.metrics import METRICS, Totals
from fabsched.model.objective import Score
from fabsched.model.placements import Placement, Schedule
from fabsched.rules.batches import duration_of, loads_of
from fabsched.run.run import Run
from fabsched.search.annealing.chain import Chain, Slice
from fabsched.search.annealing.steering import SteeringByMachineEnds
from fabsched.search.routes.arrays import Arrays
from fabsched.search.routes.metropolis import GIVEN, LOTS, RANDOM, advance
from fabsched.search.routes.moves import mix_of
from fabsched.search.routes.state import EDIT, clear, new_state
from fabsched.search.shared.best_score import score_of
from fabsched.search.shared.outliers import magnitude_of
from fabsched.search.shared.scalarisation import Scales, Weights

MOVES_PER_PAIR_OF_STEPS = 60
USUAL_MOVES_A_SECOND = 400_000
# With few moves for each step, a hot start would only spoil the first schedule.
HOT_FACTOR_PER_MOVE_A_STEP = 0.001
HOT_FACTORS = 0.03, 4.0

_NO_WEIGHTS = Weights(Totals._make([0.0] * len(METRICS)))


class RouteChain(SteeringByMachineEnds, Chain):
    """Anneals a graph of loads. The makespan is steered by the ends of the lots."""

    def __init__(self, run: Run, data: Arrays, seed: int) -> None:
        self.problem, self.data, self.scales = run.problem, data, _scales_of(run, data)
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
        self.activity = (
            advance(self.data, self.state, work, RANDOM, no_choices, self._mix) / work.moves
        )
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


def _scales_of(run: Run, data: Arrays) -> Scales:
    """The typical sizes from which the driver sets its temperatures."""
    moves = run.options.iterations or USUAL_MOVES_A_SECOND * run.seconds_left
    steps, setups = data.steps, data.setups
    overheads = [setups.families["setup_time"], setups.cells, data.families["qual_run_time"]]
    overhead = np.concatenate(overheads)
    machines = max(len(np.unique(data.options)), 1)
    return Scales(
        duration=magnitude_of(steps["usual_duration"]),
        overhead=magnitude_of(overhead[overhead > 0]),
        weight=magnitude_of(steps["weight"]),
        omission_cost=magnitude_of(steps["omission_cost"]),
        least_omission_cost=int(steps["omission_cost"].min()),
        lots_per_machine=max(len(steps) / machines, 1),
        items=len(steps),
        cooling_moves=MOVES_PER_PAIR_OF_STEPS * len(steps) ** 2,
        steps_a_move=40,
        unplaceable_weight=run.bound[0],
        hot_factor=float(np.clip(HOT_FACTOR_PER_MOVE_A_STEP * moves / len(steps), *HOT_FACTORS)),
    )


def _schedule_of(places: Array) -> Schedule:
    return [
        Placement(step, machine, start, None if reticle == NONE else reticle)
        for step, (machine, start, reticle) in enumerate(
            places[["machine", "start", "reticle"]].tolist()
        )
        if machine != NONE
    ]
