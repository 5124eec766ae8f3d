"""Loads in the route model. A batch is known by its leader: the longest of its operations."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from ortools.sat.python.cp_model import CpModel, IntVar

from fabsched.exact.cpsat import total
from fabsched.exact.routes.dimensions import Dimensions
from fabsched.exact.routes.timed_lot import TimedLot
from fabsched.model.problem import Problem
from fabsched.rules.batches import waivers_of


@dataclass(frozen=True, eq=False)
class PossibleLoad:
    """What a machine runs at once, if `runs` holds."""

    leader: int
    family: int
    duration: int
    members: dict[int, IntVar]  # whether each operation is in it

    @property
    def runs(self) -> IntVar:
        """Whether the machine runs it."""
        return self.members[self.leader]


def possible_loads(
    model: CpModel, dimensions: Dimensions, machine: int, check_time: Callable[[], None]
) -> Iterator[PossibleLoad]:
    """One for each operation that the machine could run; a family's longest comes first."""
    problem = dimensions.problem
    duration = partial(problem.duration, machine=machine)
    for family, operations in dimensions.candidates[machine].items():
        ranked, room = sorted(operations, key=duration, reverse=True), problem.room(machine, family)
        for rank, leader in enumerate(ranked):
            check_time()
            own = problem.operations[leader]
            mates = [
                mate
                for mate in (ranked[rank + 1 :] if room else ())
                if (other := problem.operations[mate]).lot != own.lot
                and own.size + other.size <= room
            ]
            members = {operation: model.new_bool_var("") for operation in (leader, *mates)}
            yield PossibleLoad(leader, family, duration(leader), members)


class BatchRules:
    """A batch starts as one, within its limits of size."""

    def __init__(self, model: CpModel, problem: Problem, steps: Sequence[TimedLot]) -> None:
        self._model, self._problem, self._steps = model, problem, steps
        self._all_placed = dict.fromkeys(range(len(steps)), 0)  # Only the lags are read.
        self._waives: dict[int, IntVar] = {}

    def add(self, load: PossibleLoad, machine: int) -> None:
        """State them for one load."""
        model, problem, start = self._model, self._problem, self._steps[load.leader].start
        for operation, is_in in load.members.items():
            if operation != load.leader:
                model.add_implication(is_in, load.runs)
                model.add(self._steps[operation].start == start).only_enforce_if(is_in)
        size = total(problem.operations[n].size * is_in for n, is_in in load.members.items())
        model.add(size <= problem.room(machine, load.family) * load.runs)
        least = problem.families[load.family].min_batch_size
        if least > problem.operations[load.leader].size:
            is_enough, excuses = model.new_bool_var(""), []
            model.add(size >= least).only_enforce_if(is_enough)
            for operation, is_in in load.members.items():
                excuses.append(model.new_bool_var(""))
                model.add_bool_and(is_in, self._has_waited(operation)).only_enforce_if(excuses[-1])
            model.add_bool_or(~load.runs, is_enough, *excuses)

    def _has_waited(self, operation: int) -> IntVar:
        """Holds only if it starts so late that its batch may be short."""
        if operation not in self._waives:
            model, start, grounds = self._model, self._steps[operation].start, []
            for _, earlier, lag in waivers_of(self._problem, operation, self._all_placed):
                grounds.append(model.new_bool_var(""))
                since = 0 if earlier is None else self._steps[earlier].end
                model.add(start >= since + lag).only_enforce_if(grounds[-1])
            self._waives[operation] = model.new_bool_var("")
            model.add_bool_or(~self._waives[operation], *grounds)
        return self._waives[operation]
