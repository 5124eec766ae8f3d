"""Takes out of a schedule the waiting that its score does not need."""

from dataclasses import dataclass
from heapq import heapify, heappop, heappush

from fabsched.lithography.problem import Family, LithographyProblem
from fabsched.lithography.rules import Timeline
from fabsched.objective import Figures
from fabsched.outcome import outcome_of
from fabsched.problem import Placement, Schedule


@dataclass(slots=True)
class _Step:
    """A lot in its machine's sequence. Only `start` changes."""

    lot: int
    machine: int
    start: int
    duration: int
    setup: int
    release: int
    family: Family
    before: "_Step | None"
    available_at: int
    renews: "_Step | None"
    """The family's previous lot on this machine."""
    first_start: int
    """The family's last start before time 0, which counts if this lot renews none."""
    sound: bool
    """Whether the qualification is valid at this lot, its time threshold aside."""
    renewed_by: "_Step | None" = None
    ends_sound: bool = False
    """For a family's last lot: whether its qualification ends valid, the time threshold aside."""
    index: int = 0

    def is_valid_at(self, time: int) -> bool:
        threshold = self.family.max_idle_time
        last_start = self.renews.start if self.renews else self.first_start
        return self.sound and (threshold is None or time - last_start <= threshold)

    def set_up_at(self) -> int:
        free = self.before.start + self.before.duration if self.before else self.available_at
        return free + self.setup

    def qual_run_at(self, time: int) -> int:
        return 0 if self.is_valid_at(time) else self.family.qual_run_time or 0

    def keeps_from(self, makespan: int) -> int | None:
        """The earliest start that keeps the qualification until it is next needed, if any."""
        if (threshold := self.family.max_idle_time) is None:
            return None
        if self.renewed_by:
            return self.renewed_by.start - threshold if self.renewed_by.sound else None
        return makespan - threshold if self.ends_sound else None


def tighten(problem: LithographyProblem, schedule: Schedule) -> Schedule:
    """The same sequences, timed so that no lot could start earlier at no cost to the score.

    A schedule that breaks a rule is returned as it is.
    """
    steps = _steps_if_valid(problem, schedule)
    if not any(step.start > max(step.release, step.set_up_at()) for step in steps):
        return schedule
    while _advance_together(steps) or _advance_singly(problem, steps):
        pass  # Each advance may spare a qual-run, and so allow another.
    return [Placement(step.lot, step.machine, step.start) for step in steps]


def _steps_if_valid(problem: LithographyProblem, schedule: Schedule) -> list[_Step]:
    steps, visits = [], []
    for machine, sequence in enumerate(problem.sequences(schedule)):
        timeline = Timeline(problem, machine)
        if any(problem.lots[p.lot].family not in timeline.qualifications for p in sequence):
            return []
        steps += _follow(timeline, sequence)
        visits += timeline.visits
        if timeline.breaches:
            return []
    for index, step in enumerate(steps):
        step.index = index
    return [] if outcome_of(problem, visits, []).breaches else steps


def _follow(timeline: Timeline, sequence: Schedule) -> list[_Step]:
    problem = timeline.problem
    steps: list[_Step] = []
    latest: dict[int, _Step] = {}
    for lot, machine, start in sequence:
        family = problem.lots[lot].family
        last_start = timeline.last_start(family)
        step = _Step(
            lot,
            machine,
            start,
            duration=problem.duration(lot, machine),
            setup=problem.setup_time(timeline.current_family, family),
            release=problem.lots[lot].release,
            family=problem.families[family],
            before=steps[-1] if steps else None,
            available_at=timeline.free_at,
            renews=latest.get(family),
            first_start=last_start,
            sound=timeline.is_valid(family, last_start),
        )
        if step.renews:
            step.renews.renewed_by = step
        latest[family] = step
        steps.append(step)
        timeline.run(lot, start)
    for family, step in latest.items():
        step.ends_sound = timeline.is_valid(family, step.start)
    return steps


def _makespan(steps: list[_Step]) -> int:
    return max(step.start + step.duration for step in steps)


def _advance_together(steps: list[_Step]) -> bool:
    """Move to the earliest timing that keeps every qualification now kept; true if any moved.

    That is the least solution of difference constraints. A lot can advance by no more than a
    constraint's slack plus the advance of the lot that holds it back: a shortest-path problem.
    """
    makespan, finish = _makespan(steps), len(steps)
    limits = [step.start - step.release for step in steps] + [makespan]
    holds: list[list[tuple[int, int]]] = [[] for _ in limits]
    for index, step in enumerate(steps):
        wait = step.start - step.set_up_at() - step.qual_run_at(step.start)
        if step.before:
            holds[step.before.index].append((index, wait))
        else:
            limits[index] = min(limits[index], wait)
        holds[index].append((finish, makespan - step.start - step.duration))
        if (keeps := step.keeps_from(makespan)) is not None and keeps <= step.start:
            holder = step.renewed_by.index if step.renewed_by else finish
            holds[holder].append((index, step.start - keeps))
    advances = _shortest_paths(limits, holds)[:finish]
    for step, advance in zip(steps, advances, strict=True):
        step.start -= advance
    return any(advances)


def _shortest_paths(distances: list[int], arcs: list[list[tuple[int, int]]]) -> list[int]:
    queue = [(distance, node) for node, distance in enumerate(distances)]
    heapify(queue)
    while queue:
        distance, node = heappop(queue)
        if distance == distances[node]:
            for target, length in arcs[node]:
                if distance + length < distances[target]:
                    distances[target] = distance + length
                    heappush(queue, (distance + length, target))
    return distances


def _advance_singly(problem: LithographyProblem, steps: list[_Step]) -> bool:
    """Advance lots that wait for what the objective does not pay for; true if any moved."""
    makespan, moved = _makespan(steps), False
    for step in steps:
        ready = max(step.release, step.set_up_at())
        if ready == step.start:
            continue
        requalified = step.set_up_at() + (step.family.qual_run_time or 0)
        for start in sorted({ready, max(ready, requalified), step.keeps_from(makespan) or 0}):
            if ready <= start < step.start and _is_no_worse(problem, step, start, makespan):
                step.start, moved = start, True
    return moved


def _is_no_worse(problem: LithographyProblem, step: _Step, start: int, makespan: int) -> bool:
    """Whether starting one lot earlier breaks no rule and does not raise the score."""
    if start < step.set_up_at() + step.qual_run_at(start):
        return False
    qual_runs = step.is_valid_at(step.start) - step.is_valid_at(start)
    lost = (keeps := step.keeps_from(makespan)) is not None and start < keeps <= step.start
    qual_run_time = step.family.qual_run_time
    if lost and (heir := step.renewed_by):
        free_at = heir.set_up_at() - (step.start - start if heir.before is step else 0)
        if qual_run_time is None or heir.start < free_at + qual_run_time:
            return False
        qual_runs += 1
    change = problem.objective.score(
        Figures(
            disqualifications=qual_runs + (lost and not step.renewed_by),
            completion_time=problem.lots[step.lot].weight * (start - step.start),
            overhead_time=qual_runs * (qual_run_time or 0),
        )
    )
    return change <= (0,) * len(change)
