"""How large each model would be, found without building it."""

from fabsched.model.problem import Problem


def last_end(problem: Problem) -> int:
    """A time by which some optimal schedule has ended, whatever the objective.

    Once all lots and furnaces are there, no furnace need idle. A batch can then move to the first
    free one of its family's roomiest furnaces, which share at most all the work.
    """
    durations = [problem.usual_duration(lot) for lot in range(len(problem.operations))]
    arrivals = [lot.release for lot in problem.operations] + [
        m.available_at for m in problem.machines
    ]
    families = {lot.family for lot in problem.operations}
    sharers = min((_roomiest_furnaces(problem, family) for family in families), default=1)
    end = max(arrivals, default=0) + sum(durations) // sharers + max(durations, default=0)
    return end if problem.horizon is None else min(end, problem.horizon)


def positional_size(problem: Problem) -> int:
    """The assignment variables."""
    return len(problem.operations) ** 2 * len(problem.machines)


def time_indexed_size(problem: Problem) -> int:
    """Each start is in one row (2.6) for every time slot that its batch would fill."""
    work = sum(problem.usual_duration(lot) + 2 for lot in range(len(problem.operations)))
    return work * len(problem.machines) * last_end(problem) + 10 * _pairs(problem)


def intervals_size(problem: Problem) -> int:
    """The constraints between lots that could share a batch."""
    return (_pairs(problem) + 5 * len(problem.operations)) * len(problem.machines)


def _pairs(problem: Problem) -> int:
    return sum(len(lots) * (len(lots) + 1) // 2 for lots in problem.operations_of)


def _roomiest_furnaces(problem: Problem, family: int) -> int:
    rooms = [problem.room(machine, family) for machine in range(len(problem.machines))]
    return rooms.count(max(rooms)) if rooms else 1
