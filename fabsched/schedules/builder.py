"""The schedule builder: the one statement in plain Python of when an operation can start.

Checking, repairing, left-shifting, freezing, dispatch rules and the simulator all ask it.
"""

from typing import Self

from fabsched.model.placements import Fault, Load, Placement, Schedule, Task, Wait
from fabsched.model.problem import Problem
from fabsched.rules import availability, batches, eligibility, links, releases
from fabsched.rules.qualifications import QualificationClocks, lapsed_for_good
from fabsched.rules.reticles import ReticleTracker
from fabsched.rules.setups import setup_time
from fabsched.schedules.outcome import BrokenRule, Outcome

# The rules that judge a task by itself.
TASK_RULES = (
    availability.after_horizon,
    eligibility.against_dedication,
    availability.during_downtime,
)


def evaluate(problem: Problem, schedule: Schedule) -> Outcome:
    """Judge a schedule by the rules."""
    return Builder.replay(problem, schedule).outcome()


class Builder:
    """All machines, as loads are placed on them in order of start (a serial generation scheme)."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.tasks: list[list[Task]] = [[] for _ in problem.machines]  # in order of start
        self.ends: dict[int, int] = {}  # by operation
        self.free_at = [machine.available_at for machine in problem.machines]
        self.current_family = [machine.current_family for machine in problem.machines]
        self.clocks = [QualificationClocks(problem, m) for m in range(len(problem.machines))]
        self.reticles = ReticleTracker(problem)
        self.broken_rules: list[BrokenRule] = []
        self.may_start_sooner = False  # whether the left shift could have anything to do
        self._overhead_time = 0
        self._waiting_loads: list[Load] = []  # that could have started sooner

    @classmethod
    def replay(cls, problem: Problem, schedule: Schedule) -> Self:
        """A builder that has placed a whole schedule, valid or not."""
        builder = cls(problem)
        for load, first in batches.loads_of(problem, schedule):
            builder.place(load, first.machine, first.start, first.reticle)
        return builder

    def append(
        self, load: Load, machine: int, not_before: int = 0, reticle: int | None = None
    ) -> bool:
        """Place a load at its earliest start; false if it has none."""
        if (start := self.earliest_start(load, machine, not_before, reticle)) is not None:
            self.place(load, machine, start, reticle)
        return start is not None

    def earliest_start(
        self, load: Load, machine: int, not_before: int = 0, reticle: int | None = None
    ) -> int | None:
        """When a load could start if it came next on the machine; None if it could not."""
        if (allowed_from := batches.minimum_met_from(self.problem, load, self.ends)) is None:
            return None
        return self.start_at_any_size(load, machine, max(not_before, allowed_from), reticle)

    def start_at_any_size(
        self, load: Load, machine: int, not_before: int = 0, reticle: int | None = None
    ) -> int | None:
        """The same for a load that others may join, so that its minimum does not matter yet."""
        problem = self.problem
        if not eligibility.is_eligible(problem, load, machine):
            return None
        if problem.machines[machine].runs_batches and not batches.fits(problem, load, machine):
            return None
        duration = batches.duration_of(problem, load, machine)
        start = self.start_of(load, machine, duration, not_before, reticle)
        if start is None or (problem.horizon is not None and start + duration > problem.horizon):
            return None
        return start

    def start_of(
        self, load: Load, machine: int, duration: int, not_before: int, reticle: int | None = None
    ) -> int | None:
        """The same on a machine that can take the load, whatever the horizon."""
        for operation in load:
            if (ready := releases.ready_at(self.problem, operation, self.ends)) is None:
                return None
            not_before = max(not_before, ready)
        first, held_from = self.problem.operations[load[0]], 0
        if first.reticles:
            copies = first.reticles if reticle is None else tuple({reticle} & {*first.reticles})
            if (copy := self.reticles.first_ready(copies, machine)) is None:
                return None
            held_from = self.reticles.ready_at(copy, machine)
        return self.family_start(machine, first.family, duration, not_before, held_from)

    def family_start(
        self, machine: int, family: int, duration: int, not_before: int, held_from: int = 0
    ) -> int | None:
        """For any run of a family that the machine lists; None if it has lapsed for good."""
        setup = setup_time(self.problem, machine, self.current_family[machine], family)
        start = self._fit(machine, setup, duration, max(not_before, held_from))
        if self.clocks[machine].is_valid(family, start):
            return start
        if (qual_run := self.problem.families[family].qual_run_time) is None:
            return None
        return self._fit(machine, setup + qual_run, duration, max(not_before, held_from + qual_run))

    def is_valid_when_free(self, machine: int, family: int) -> bool:
        """Whether the qualification lasts until the machine has ended what is placed on it."""
        return self.clocks[machine].is_valid(family, self.free_at[machine])

    def preparation(self, machine: int, family: int, start: int) -> tuple[int, int | None]:
        """The setup before a start, and its qual-run: None if the qualification is valid."""
        setup = setup_time(self.problem, machine, self.current_family[machine], family)
        is_listed = family in self.problem.machines[machine].qualifications
        if not is_listed or self.clocks[machine].is_valid(family, start):
            return setup, None
        return setup, self.problem.families[family].qual_run_time or 0

    def place(self, load: Load, machine: int, start: int, reticle: int | None = None) -> None:
        """Start a load, and note any rule that this breaks."""
        problem, own = self.problem, self.problem.machines[machine]
        family = problem.operations[load[0]].family
        if own.runs_batches:
            self._break(load, batches.batch_fault(problem, load, machine, start, self.ends))
        elif family not in own.qualifications:
            self._break(load, eligibility.unlisted_family(problem, machine, family))
            return
        setup, qual_run = self.preparation(machine, family, start)
        if qual_run is not None and problem.families[family].qual_run_time is None:
            self._break(load, lapsed_for_good(problem, machine, family))
        qual_run = qual_run or 0
        if start < (ready := self.free_at[machine] + setup + qual_run):
            self._break(load, availability.machine_not_ready(problem, machine, start, ready))
        if problem.reticles:
            reticle, fault = self.reticles.choose(load[0], machine, start - qual_run, reticle)
            self._break(load, fault)
        end = start + batches.duration_of(problem, load, machine)
        self._add_tasks(load, machine, start, end, setup, qual_run, reticle)
        if family in own.qualifications:
            self.clocks[machine].renew(family, start)
        if reticle is not None:
            self.reticles.hold(reticle, machine, start - qual_run, end)
        self.free_at[machine] = max(self.free_at[machine], end) if own.runs_batches else end
        self.current_family[machine] = family
        self._overhead_time += setup + qual_run

    def outcome(self) -> Outcome:
        """The tasks, broken rules and metrics of the loads placed so far."""
        makespan, can_lapse = self.makespan, self.clocks if self.problem.lapsing_families else []
        left_open = links.left_open(self.problem, self.ends)
        return Outcome(
            self.problem,
            self._with_holds([task for own in self.tasks for task in own]),
            [*self.broken_rules, *(BrokenRule(n, *fault) for n, fault in left_open)],
            makespan=makespan,
            overhead_time=self._overhead_time,
            disqualifications=sum(clocks.disqualifications(makespan) for clocks in can_lapse),
            reticle_moves=len(self.reticles.moves),
        )

    @property
    def makespan(self) -> int:
        """When the last operation ends."""
        return max(max(self.ends.values(), default=0), self.problem.min_makespan)

    @property
    def schedule(self) -> list[Placement]:
        """What has been placed, machine by machine."""
        return [task.placement for own in self.tasks for task in own]

    def _add_tasks(
        self,
        load: Load,
        machine: int,
        start: int,
        end: int,
        setup: int,
        qual_run: int,
        reticle: int | None,
    ) -> None:
        problem = self.problem
        readiness = [releases.ready_at(problem, operation, self.ends) for operation in load]
        is_just_ready, begin = start in readiness, start - setup - qual_run
        has_slack = (
            not is_just_ready
            and begin > self.free_at[machine]
            and start != self.earliest_start(load, machine, reticle=reticle)
        )
        # A sooner start might also come before a lapse, and so spare the qual-run.
        self.may_start_sooner |= has_slack or (qual_run > 0 and not is_just_ready)
        if has_slack:
            self._waiting_loads.append(load)
        of_load = self._wait(machine, begin, has_slack)
        for operation, ready in zip(load, readiness, strict=True):
            wait = of_load
            if ready is None or start <= ready:
                wait = "previous_step" if operation in problem.previous else "release"
            task = Task(operation, machine, start, end, setup, qual_run, reticle, wait)
            if operation in self.ends:
                self._break([operation], ("duplicate_lot", "is scheduled more than once"))
            if ready is None or start < ready:
                self._break([operation], releases.not_ready(problem, task, ready))
            for rule in TASK_RULES:
                if fault := rule(problem, task):
                    self._break([operation], fault)
            self.tasks[machine].append(task)
            self.ends[operation] = end

    def _wait(self, machine: int, begin: int, has_slack: bool) -> Wait:
        """Why the machine begins with a load no sooner."""
        own = self.problem.machines[machine]
        if begin <= self.free_at[machine]:
            return "machine"
        if has_slack and not own.runs_batches:
            return "qualification"
        if begin == own.calendar.up_since(begin):
            return "downtime"
        return "batch" if own.runs_batches else "reticle"

    def _with_holds(self, tasks: list[Task]) -> list[Task]:
        """Only the later steps show that a load was held back to keep a link."""
        if not (self.problem.links and self._waiting_loads):
            return tasks
        spare_times = links.spare_times(self.problem, {task.operation: task for task in tasks})
        tight = {opening for opening, _, spare in spare_times if not spare}
        held = {n for load in self._waiting_loads if not tight.isdisjoint(load) for n in load}
        return [t._replace(waited_for="queue_time") if t.operation in held else t for t in tasks]

    def _break(self, load: Load, fault: Fault | None) -> None:
        if fault:
            self.broken_rules += [BrokenRule(operation, *fault) for operation in load]

    def _fit(self, machine: int, preparation: int, duration: int, not_before: int) -> int:
        begin = max(self.free_at[machine], not_before - preparation)
        calendar = self.problem.machines[machine].calendar
        return calendar.earliest_fit(begin, preparation + duration) + preparation
