"""Which machines may run an operation: those that are up, list its family, and it may use."""

from fabsched.model.placements import Fault, Load, Task
from fabsched.model.problem import Problem


def is_eligible(problem: Problem, load: Load, machine: int) -> bool:
    """Whether the machine may run each operation of the load."""
    own = problem.machines[machine]
    for index in load:
        operation = problem.operations[index]
        if operation.family not in own.qualifications or not operation.may_use(own):
            return False
    return True


def unlisted_family(problem: Problem, machine: int, family: int) -> Fault:
    """Why a machine cannot run a family that its qualifications lack."""
    own, name = problem.machines[machine], problem.families[family].id
    if own.families_if_up is not None:
        return "machine_down", f"is on {own.id}, which is down"
    return "not_qualified", f"is on {own.id}, which is not qualified for {name}"


def against_dedication(problem: Problem, task: Task) -> Fault | None:
    """The fault of a task on a machine that its lot does not name."""
    machine = problem.machines[task.machine]
    if problem.operations[task.operation].may_use(machine):
        return None
    return "machine_not_allowed", f"is on {machine.id}, which is not one of its machines"
