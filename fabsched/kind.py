"""All that the engine needs to know about one kind of workshop."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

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
    lower_bound: Callable[[ProblemT], Score]
    explain_unscheduled: Callable[[ProblemT, Schedule], Iterable[Unscheduled]]
    qualification_states: Callable[[ProblemT, Schedule], Iterable[QualificationState]]
    # Methods go by import path, so that reading and checking load no solver.
    methods: Mapping[str, str]
    warm_up_instance: Mapping[str, Any]
