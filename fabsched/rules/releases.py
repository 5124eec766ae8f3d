"""When an operation is ready: at its release, and once its lot's operation before it has ended."""

from collections.abc import Mapping

from fabsched.model.placements import Fault, Task
from fabsched.model.problem import Problem


def ready_at(problem: Problem, operation: int, ends: Mapping[int, int]) -> int | None:
    """Given the ends of those that are placed. None if the one before it is not among them."""
    release = problem.operations[operation].release
    if (previous := problem.previous.get(operation)) is None:
        return release
    return max(release, ends[previous]) if previous in ends else None


def not_ready(problem: Problem, task: Task, ready: int | None) -> Fault:
    """The fault of a task that starts before it is ready."""
    time = problem.units.time.amount
    event = "its previous step" if ready is None else f"its release at {time(ready)}"
    return "before_release", f"starts at {time(task.start)}, before {event}"
