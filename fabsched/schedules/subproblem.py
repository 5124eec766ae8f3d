"""Parts of a problem as problems of their own, and the way back to the whole."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from fabsched.model.features import (
    AVAILABILITY,
    DUE_DATES,
    MACHINE_STATE,
    MINIMUM_BATCHES,
    RELEASES,
    RETICLE_STATE,
    SERIAL,
)
from fabsched.model.objective import Score
from fabsched.model.placements import Schedule
from fabsched.model.problem import Machine, Operation, Problem
from fabsched.rules.batches import waivers_of
from fabsched.rules.links import limits_on
from fabsched.rules.releases import ready_at
from fabsched.schedules.builder import Builder, evaluate


class Subproblem:
    """`problem` holds just the `operations` and `machines`, which are positions in the whole."""

    def __init__(
        self, problem: Problem, operations: Sequence[int], machines: Sequence[int]
    ) -> None:
        self.problem, self._operations, self._machines = problem, operations, machines

    @staticmethod
    def cut(
        whole: Problem, operations: Sequence[int], machines: Sequence[int], min_makespan: int
    ) -> "Subproblem":
        """Some operations and machines, while the work on the others lasts until `min_makespan`.

        The part has the reticles to itself, as they stand in the whole at first.
        """
        problem = replace(
            whole,
            operations=[whole.operations[operation] for operation in operations],
            machines=[whole.machines[machine] for machine in machines],
            min_makespan=min_makespan,
        )
        return Subproblem(problem, operations, machines)

    def inward(self, schedule: Schedule) -> Schedule:
        """What a schedule of the whole says about this part's operations."""
        operations = {operation: index for index, operation in enumerate(self._operations)}
        machines = {machine: index for index, machine in enumerate(self._machines)}
        return [
            p._replace(operation=operations[p.operation], machine=machines[p.machine])
            for p in schedule
            if p.operation in operations
        ]

    def inward_operations(self, operations: Collection[int]) -> list[int]:
        """This part's numbers for those of the whole's operations that it has."""
        return [index for index, own in enumerate(self._operations) if own in operations]

    def outward(self, schedule: Schedule) -> Schedule:
        """A schedule of this part, in the numbers of the whole."""
        return [
            p._replace(operation=self._operations[p.operation], machine=self._machines[p.machine])
            for p in schedule
        ]


class Remainder(Subproblem):
    """Every operation that is not committed. Its scores differ from the whole's by a constant.

    The exception is a lot with committed steps that gets no further one. Only the whole counts its
    end, so the whole's score is then higher, and a bound still holds.
    """

    def __init__(self, whole: Problem, committed: Schedule) -> None:
        self._committed, self._built = committed, Builder.replay(whole, committed)
        left = [n for n in range(len(whole.operations)) if n not in self._built.ends]
        super().__init__(_remaining(self._built, left), left, range(len(whole.machines)))

    def joined(self, schedule: Schedule) -> Schedule:
        """The committed operations, and a schedule of the others."""
        return [*self._committed, *self.outward(schedule)]

    def in_whole(self, score: Score) -> Score:
        """A score or a bound of the remainder, as one of the whole."""
        return tuple(level + offset for level, offset in zip(score, self._offsets, strict=True))

    @cached_property
    def _offsets(self) -> list[int]:
        problem, ends, totals = self._built.problem, self._built.ends, self._built.outcome().totals
        to_go_on = sum(
            problem.operations[before].weight * ends[before]
            for after, before in problem.previous.items()
            if before in ends and after not in ends
            if problem.qualified_machines[problem.operations[after].family]
        )
        totals = totals._replace(completion_time=totals.completion_time - to_go_on)
        whole, own = problem.objective.score(totals), evaluate(self.problem, []).score
        return [level - own_level for level, own_level in zip(whole, own, strict=True)]


def costlier_to_omit(problem: Problem, extra: Mapping[str, int]) -> Problem:
    """Leaving out any step of these lots costs that much more. A lot's steps must cost alike."""
    operations = [
        replace(own, omission_cost=own.omission_cost + extra[own.lot]) if own.lot in extra else own
        for own in problem.operations
    ]
    return replace(problem, operations=operations)


def _remaining(built: Builder, left: list[int]) -> Problem:
    """These operations, on the machines and reticles as the builder leaves them."""
    problem = built.problem
    features = problem.features | (MACHINE_STATE if problem.features >= SERIAL else AVAILABILITY)
    if problem.previous:
        features |= RELEASES | DUE_DATES | MINIMUM_BATCHES
    return replace(
        problem,
        machines=[_as_it_stands(built, machine) for machine in range(len(problem.machines))],
        operations=[_behind(problem, index, built.ends) for index in left],
        reticles=list(built.reticles.as_they_stand()),
        features=features | RETICLE_STATE if problem.reticles else features,
        min_makespan=built.makespan,
    )


def _behind(problem: Problem, index: int, ends: Mapping[int, int]) -> Operation:
    """An operation with fixed times in place of those that count from committed steps."""
    own = problem.operations[index]
    if any(index - link.steps_back in ends for link in own.links):
        start_by, *later = sorted(limits_on(problem, index, ends))
        links = tuple(link for link in own.links if index - link.steps_back not in ends)
        own = replace(own, start_by=start_by, later_limits=tuple(later), links=links)
    if problem.previous.get(index) in ends:
        release = ready_at(problem, index, ends) or 0
        waived = min((waiver.time for waiver in waivers_of(problem, index, ends)), default=None)
        own = replace(own, release=release, delay=0, short_batch_from=waived)
    return own


def _as_it_stands(built: Builder, index: int) -> Machine:
    machine = built.problem.machines[index]
    if not built.tasks[index]:
        return machine
    pairs = machine.qualifications  # On a batch machine they never lapse.
    return replace(
        machine,
        calendar=machine.calendar.from_time(built.free_at[index]),
        qualifications=pairs if machine.runs_batches else dict(built.clocks[index].as_they_stand()),
        current_family=built.current_family[index],
    )
