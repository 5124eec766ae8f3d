"""When a machine can work: on one load at a time, outside its downtime, until the horizon."""

from fabsched.model.placements import Fault, Task
from fabsched.model.problem import Problem


def machine_not_ready(problem: Problem, machine: int, start: int, ready: int) -> Fault:
    """The fault of a start before the machine is free and prepared."""
    own, time = problem.machines[machine], problem.units.time.amount
    if own.runs_batches:
        detail = f"starts at {time(start)}, before {own.id} is free at {time(ready)}"
    else:
        earliest = f"the earliest start is {time(ready)}"
        detail = f"is on {own.id}, which is not ready at {time(start)}: {earliest}"
    return "machine_not_ready", detail


def during_downtime(problem: Problem, task: Task) -> Fault | None:
    """The fault of a task that, with its setup and qual-run, overlaps a window."""
    machine = problem.machines[task.machine]
    if not machine.calendar.downtime:
        return None
    if not (window := machine.calendar.downtime_within(task.start - task.preparation, task.end)):
        return None
    start, end = map(problem.units.time.amount, window)
    return "during_downtime", f"runs into the downtime of {machine.id} from {start} to {end}"


def after_horizon(problem: Problem, task: Task) -> Fault | None:
    """The fault of a task that ends too late."""
    if problem.horizon is None or task.end <= problem.horizon:
        return None
    end, horizon = map(problem.units.time.amount, (task.end, problem.horizon))
    return "after_horizon", f"ends at {end}, after the horizon at {horizon}"
