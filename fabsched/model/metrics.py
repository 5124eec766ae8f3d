"""The table of metrics: for each its unit, and the size of a typical step."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Annotated, NamedTuple, get_type_hints

from fabsched.model.units import Units

MILLION = 10**6


class Dimension(Enum):
    """What a metric is measured in."""

    COUNT = auto()
    OMITTED_WEIGHT = auto()
    TIME = auto()
    WEIGHTED_TIME = auto()


class Typical(NamedTuple):
    """The sizes of a problem's typical lot, in whole units."""

    duration: float
    overhead: float
    weight: float
    omission_cost: float
    least_omission_cost: float
    lots_per_machine: float


class Steps(NamedTuple):
    """The least change in a metric that is worth telling apart, and a large change by one move."""

    least: float
    large: float


def _count_steps(_: Typical) -> Steps:
    return Steps(1, 1)


def _omission_steps(lot: Typical) -> Steps:
    return Steps(max(lot.least_omission_cost, lot.omission_cost / 100), lot.omission_cost)


def _weighted_time_steps(lot: Typical) -> Steps:
    """Moving one lot can delay all the others on its machine."""
    weighted = lot.duration * (lot.weight or 1)
    return Steps(max(1, 0.03 * weighted), weighted * lot.lots_per_machine)


def _overrun_steps(lot: Typical) -> Steps:
    return _weighted_time_steps(lot._replace(weight=1))


def _overhead_steps(lot: Typical) -> Steps:
    return Steps(max(1, 0.2 * lot.overhead), max(1, lot.overhead))


def _duration_steps(lot: Typical) -> Steps:
    """To shorten the makespan, several lots may first have to move to machines that end later."""
    return Steps(max(1, 0.03 * lot.duration), 4 * lot.duration + lot.overhead)


@dataclass(frozen=True)
class Metric:
    """One row of the table. `steps` tells the search how to weigh it against other metrics."""

    dimension: Dimension
    steps: Callable[[Typical], Steps] = _count_steps
    # Most metrics improve only while the search is hot, so it stays hot until they meet their
    # bounds. One that also improves in the cold need not keep it there.
    may_stay_above_bound: bool = False

    def millionths(self, units: Units) -> int:
        """What the whole number 1 stands for, in millionths of the client's unit."""
        match self.dimension:
            case Dimension.COUNT:
                return MILLION
            case Dimension.OMITTED_WEIGHT:
                return units.omission.thousandths * 1000
            case Dimension.TIME:
                return units.time.thousandths * 1000
            case Dimension.WEIGHTED_TIME:
                return units.weight.thousandths * units.time.thousandths


_Count = Annotated[int, Metric(Dimension.COUNT)]
_WeightedTime = Annotated[int, Metric(Dimension.WEIGHTED_TIME, _weighted_time_steps)]


class Totals(NamedTuple):
    """One whole number for each metric. `fabsched.schema.result.Metrics` shows them to clients."""

    unscheduled_lots: _Count = 0
    unscheduled_weight: Annotated[int, Metric(Dimension.OMITTED_WEIGHT, _omission_steps)] = 0
    disqualifications: _Count = 0
    completion_time: _WeightedTime = 0
    overhead_time: Annotated[int, Metric(Dimension.TIME, _overhead_steps)] = 0
    makespan: Annotated[int, Metric(Dimension.TIME, _duration_steps)] = 0
    tardiness: _WeightedTime = 0
    late_lots: _Count = 0
    queue_time_breaches: Annotated[int, Metric(Dimension.COUNT, may_stay_above_bound=True)] = 0
    queue_time_overrun: Annotated[int, Metric(Dimension.TIME, _overrun_steps)] = 0
    reticle_moves: _Count = 0


METRICS: dict[str, Metric] = {
    name: hint.__metadata__[0] for name, hint in get_type_hints(Totals, include_extras=True).items()
}

# These are 0 unless lots have dates.
LATENESS = "tardiness", "late_lots", "queue_time_breaches", "queue_time_overrun"


def largest_totals(
    count: int, time: int, weights: Sequence[int], omitted_weight: int, overrun: int
) -> Totals:
    """What no schedule exceeds, if nothing is counted more often and no lot ends later.

    `overrun` may be 0 if the objective lacks it: a kernel's sum of it is then never read.
    """
    largest = {
        Dimension.COUNT: count,
        Dimension.OMITTED_WEIGHT: omitted_weight,
        Dimension.TIME: time,
        Dimension.WEIGHTED_TIME: time * sum(weights),
    }
    totals = Totals._make(largest[metric.dimension] for metric in METRICS.values())
    return totals._replace(queue_time_overrun=overrun)
