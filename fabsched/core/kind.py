"""All that the engine needs to know about one kind of workshop."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple

from fabsched.core.builder import Builder
from fabsched.core.features import Features
from fabsched.core.method import Method
from fabsched.core.objective import Objective, Score
from fabsched.core.outcome import Outcome
from fabsched.core.problem import ProblemT, Schedule
from fabsched.core.units import Units
from fabsched.core.workshop import WorkshopAdapter
from fabsched.schema.instance import BaseInstance
from fabsched.schema.options import Level
from fabsched.schema.result import Unscheduled


class Foresight(NamedTuple):
    """How far a standing workshop's plan looks beyond its lots, in the instance's unit of time."""

    length: float
    until: float  # when the last known lot is ready, plus `length`
    quiet_for: float  # the time since the last lot arrived
    latest_end: float  # No plan for the known lots needs to end later.
    may_price: bool  # whether the client has left the objective to the service
    waited: Mapping[str, float]  # by lot, the time since it was ready


@dataclass(frozen=True)
class Kind(Generic[ProblemT]):
    """A kind's rules and methods, for the code that knows no kind."""

    instance: type[BaseInstance[Any, Any, Any]]
    usual_metrics: Collection[str]
    """Those of the default objective that apply to every instance."""
    to_problem: Callable[[Any, Units, Objective], ProblemT]
    builder: type[Builder[ProblemT]]
    left_shift: Callable[[ProblemT, Schedule], Builder[ProblemT]]
    """Places the schedule without the waiting that its score does not need."""
    left_shift_in_order: Callable[[ProblemT, Schedule], Builder[ProblemT]]
    """The same, but every lot keeps its machine, its order and its batch."""
    repair: Callable[[ProblemT, Schedule], Schedule]
    """Any schedule made valid: lots start as given or as soon after as they can, or drop out."""
    bound: Callable[[ProblemT], Score]
    bound_supports: Features
    explain_unscheduled: Callable[[ProblemT, Schedule], Iterable[Unscheduled]]
    methods: Mapping[str, Method]
    workshop: WorkshopAdapter
    warm_up_instance: Mapping[str, Any]
    warm_up_paths: Sequence[str]
    """Functions of a Run that call every kernel, given that instance."""
    with_foresight: Callable[[ProblemT, Foresight, Schedule], ProblemT] | None = None
    """Given the frozen lots, a problem whose best schedule also serves the hours after it."""

    def default_objective(self, instance: BaseInstance[Any, Any, Any]) -> list[Level]:
        """The levels to minimise if the client names none. A level for dates needs a dated lot."""
        applies = {
            "queue_time_breaches": any(lot.start_by is not None for lot in instance.lots),
            "disqualifications": "disqualifications" in self.usual_metrics,
            "tardiness": any(lot.due is not None for lot in instance.lots),
            "completion_time": "completion_time" in self.usual_metrics,
        }
        return [metric for metric, counts in applies.items() if counts]

    def evaluate(self, problem: ProblemT, schedule: Schedule) -> Outcome:
        """Judge a schedule by the rules."""
        return self.builder.replay(problem, schedule).outcome()

    def lower_bound(self, problem: ProblemT) -> Score:
        """A score that no schedule beats; all zeros if the bound does not know some feature."""
        if problem.features <= self.bound_supports:
            return self.bound(problem)
        return (0,) * len(problem.objective.levels)
