"""When an operation is ready: at its release, and a delay after the end of the one before it."""

from collections.abc import Mapping

from fabsched.model.placements import Fault, Task
from fabsched.model.problem import Problem


def ready_at(problem: Problem, operation: int, ends: Mapping[int, int]) -> int | None:
    """Given the ends of those that are placed. None if the one before it is not among them."""
    own = problem.operations[operation]
    if (previous := problem.previous.get(operation)) is None:
        return own.release
    return max(own.release, ends[previous] + own.delay) if previous in ends else None


def not_ready(problem: Problem, task: Task, ready: int | None) -> Fault:
    """The fault of a task that starts before it is ready."""
    time = problem.units.time.amount
    if task.operation not in problem.previous:
        release = time(problem.operations[task.operation].release)
        return "before_release", f"starts at {time(task.start)}, before its release at {release}"
    step = problem.operations[task.operation - 1].step
    event = f"step {step}" if ready is None else f"it is ready after step {step}, at {time(ready)}"
    return "before_previous_step", f"starts at {time(task.start)}, before {event}"
