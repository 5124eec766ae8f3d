"""How large each model would be, found without building it."""

from fabsched.diffusion.problem import DiffusionProblem


def last_end(problem: DiffusionProblem) -> int:
    """A time by which some optimal schedule has ended, whatever the objective.

    Once all lots and furnaces are there, no furnace need idle. A batch can then move to the first
    free one of its family's roomiest furnaces, which share at most all the work.
    """
    durations = [problem.duration(lot) for lot in range(len(problem.lots))]
    arrivals = [lot.release for lot in problem.lots] + [m.available_at for m in problem.machines]
    families = {lot.family for lot in problem.lots}
    sharers = min((_roomiest_furnaces(problem, family) for family in families), default=1)
    end = max(arrivals, default=0) + sum(durations) // sharers + max(durations, default=0)
    return end if problem.horizon is None else min(end, problem.horizon)


def positional_size(problem: DiffusionProblem) -> int:
    """The assignment variables."""
    return len(problem.lots) ** 2 * len(problem.machines)


def time_indexed_size(problem: DiffusionProblem) -> int:
    """Each start is in one row (2.6) for every time slot that its batch would fill."""
    work = sum(problem.duration(lot) + 2 for lot in range(len(problem.lots)))
    return work * len(problem.machines) * last_end(problem) + 10 * _pairs(problem)


def intervals_size(problem: DiffusionProblem) -> int:
    """The constraints between lots that could share a batch."""
    return (_pairs(problem) + 5 * len(problem.lots)) * len(problem.machines)


def _pairs(problem: DiffusionProblem) -> int:
    return sum(len(lots) * (len(lots) + 1) // 2 for lots in problem.lots_of)


def _roomiest_furnaces(problem: DiffusionProblem, family: int) -> int:
    rooms = [problem.room(machine, family) for machine in range(len(problem.machines))]
    return rooms.count(max(rooms)) if rooms else 1
