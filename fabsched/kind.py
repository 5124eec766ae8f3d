"""All that the engine needs to know about one kind of workshop."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from fabsched.method import Method
from fabsched.objective import Objective, Score
from fabsched.outcome import Outcome
from fabsched.problem import Problem, Schedule
from fabsched.schema.options import Level
from fabsched.schema.result import QualificationState, Unscheduled
from fabsched.units import Units

ProblemT = TypeVar("ProblemT", bound=Problem)


@dataclass(frozen=True)
class Kind(Generic[ProblemT]):
    default_objective: Sequence[Level]
    to_problem: Callable[[Any, Units, Objective], ProblemT]
    replay: Callable[[ProblemT, Schedule], Outcome]
    tighten: Callable[[ProblemT, Schedule], Schedule]
    close_up: Callable[[ProblemT, Schedule], Schedule]
    """Like `tighten`, but every lot keeps its machine, its order and its batch."""
    retime: Callable[[ProblemT, Schedule], Schedule]
    """Any schedule made valid: lots start as given or as soon after as they can, or drop out."""
    advance: Callable[[ProblemT, Schedule], ProblemT]
    """The other lots, in their order, and the machines as a valid schedule leaves them."""
    with_pacer: Callable[[ProblemT, int], ProblemT]
    """If the score depends on the makespan, adds a last machine with a last, weightless lot that
    takes one tick and ends at the given time. It stands for work that is outside the problem."""
    lower_bound: Callable[[ProblemT], Score]
    explain_unscheduled: Callable[[ProblemT, Schedule], Iterable[Unscheduled]]
    qualification_states: Callable[[ProblemT, Schedule], Iterable[QualificationState]]
    methods: Mapping[str, Method]
    warm_up_instance: Mapping[str, Any]
