"""Annealing needs one number, the energy. This turns an objective's levels into a weighted sum."""

from dataclasses import dataclass
from typing import NamedTuple

from fabsched.model.metrics import METRICS, Steps, Totals, Typical
from fabsched.model.problem import Problem
from fabsched.search.shared.outliers import Magnitude

LEAST_VIOLATION = 0.3  # what a rule that is broken by a hair counts for


class Weights(NamedTuple):
    """The energy of one unit of each metric, and of one broken rule."""

    of: Totals  # floats, where totals are whole numbers
    violation: float = 0.0
    near_miss_discount: float = 0.0
    machine_end: float = 0.0
    earliest_end: int = 0  # an earlier one counts as this, or empty machines would pay
    overrun: float = 0.0  # for the time by which a machine ends after `target`
    target: int = 0


@dataclass(frozen=True)
class Scales:
    """An instance's typical sizes, which make the search the same in any unit."""

    duration: Magnitude
    overhead: Magnitude
    weight: Magnitude
    omission_cost: Magnitude
    least_omission_cost: int
    lots_per_machine: float
    items: int  # how many things there are to arrange
    cooling_moves: float  # what one thorough cooling needs
    steps_a_move: float  # about how many items a move has to time
    unplaceable_weight: int  # of the lots that no schedule can hold
    cold_factor: float = 1.0  # above 1, coolings end warmer, as the finest changes are of no use
    hot_factor: float = 1.0  # above 1, settled coolings start hotter, as they would be trapped

    @property
    def has_outliers(self) -> bool:
        """Whether some lot is far longer or heavier than the others."""
        return any(each.extreme > each.usual for each in self._magnitudes)

    def steps(self, for_outliers: bool = False) -> list[Steps]:
        """For each metric. A large step is an ordinary lot's, or that of the most extreme one."""
        duration, overhead, weight, cost = self._magnitudes
        least, lots = self.least_omission_cost, self.lots_per_machine
        usual = Typical(duration.usual, overhead.usual, weight.usual, cost.usual, least, lots)
        steps = [metric.steps(usual) for metric in METRICS.values()]
        if not for_outliers:
            return steps
        time = max(duration.extreme, overhead.extreme)
        extreme = Typical(time, overhead.extreme, weight.extreme, cost.extreme, least, 1)
        return [
            Steps(own.least, max(own.large, metric.steps(extreme).large))
            for own, metric in zip(steps, METRICS.values(), strict=True)
        ]

    @property
    def _magnitudes(self) -> tuple[Magnitude, ...]:
        return self.duration, self.overhead, self.weight, self.omission_cost


class Scalarisation(NamedTuple):
    """Weights under which the last level's least step has an energy of 1."""

    weights: Weights
    large_steps: list[float]  # the energy of a large step in each level


def scalarise(
    problem: Problem, scales: Scales, level_ratio: float, for_outliers: bool = False
) -> Scalarisation:
    """Weigh each level so that its least step is worth `level_ratio` large steps of the next."""
    steps = scales.steps(for_outliers)
    weights = [0.0] * len(steps)
    large_steps: list[float] = []
    for level in reversed(problem.objective.levels):
        own = steps_of(level, steps)
        factor = (level_ratio * large_steps[-1] if large_steps else 1.0) / own.least
        weights = [weight + factor * c for weight, c in zip(weights, level, strict=True)]
        large_steps.append(factor * own.large)
    least_omission = steps_of(Totals(unscheduled_weight=1), steps).least
    deterring = _deter_omission(problem, Totals._make(weights), least_omission)
    return Scalarisation(Weights(deterring), large_steps[::-1])


def steps_of(level: Totals, steps: list[Steps]) -> Steps:
    """The steps of a level, from those of the metrics."""
    terms = [(c * step.least, c * step.large) for c, step in zip(level, steps, strict=True) if c]
    return Steps(min(least for least, _ in terms), max(large for _, large in terms))


def _deter_omission(problem: Problem, weights: Totals, least_step: float) -> Totals:
    """Leaving a lot out must never pay, not even a late lot or one of almost no weight."""
    last_release = max(lot.release for lot in problem.operations)
    weight_per_cost = problem.units.omission.thousandths / problem.units.weight.thousandths
    has_light_lots = any(lot.omission_cost < least_step for lot in problem.operations)
    more = {
        "unscheduled_weight": weights.completion_time * last_release * weight_per_cost,
        "unscheduled_lots": weights.unscheduled_weight * least_step if has_light_lots else 0,
    }
    return Totals._make(weight + more.get(name, 0) for name, weight in weights._asdict().items())
