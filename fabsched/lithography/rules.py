"""The rules of lithography. Every schedule is checked here, and every figure comes from here."""

from collections import defaultdict
from collections.abc import Iterator

from fabsched.lithography.problem import LithographyProblem
from fabsched.outcome import Breach, Outcome, Visit, outcome_of
from fabsched.problem import Schedule
from fabsched.schema.result import QualificationState


class Timeline:
    """One machine as it works through its lots, in order of start."""

    def __init__(self, problem: LithographyProblem, machine: int) -> None:
        self.problem = problem
        self.machine = machine
        self.qualifications = problem.machines[machine].qualifications
        self.free_at = problem.machines[machine].available_at
        self.current_family = problem.machines[machine].current_family
        self.visits: list[Visit] = []
        self.breaches: list[Breach] = []
        self._last_visit: dict[int, int] = {}
        self._mended_lapses: dict[int, list[int]] = defaultdict(list)

    def last_start(self, family: int) -> int:
        if family in self._last_visit:
            return self.visits[self._last_visit[family]].start
        return -self.qualifications[family].idle_time

    def idle_lots(self, family: int) -> int:
        if family in self._last_visit:
            return len(self.visits) - 1 - self._last_visit[family]
        return len(self.visits) + self.qualifications[family].idle_lots

    def is_withdrawn(self, family: int) -> bool:
        return self.qualifications[family].lapsed and family not in self._last_visit

    def expires(self, family: int) -> int | None:
        """The last time at which the time threshold is met."""
        threshold = self.problem.families[family].max_idle_time
        if threshold is None or self.is_withdrawn(family):
            return None
        return self.last_start(family) + threshold

    def lapse_before(self, family: int, time: int) -> int | None:
        """When the qualification lapsed if it is not valid at `time`; negative if before 0."""
        if self.is_withdrawn(family):
            return -1
        lapses = []
        if (expires := self.expires(family)) is not None and expires < time:
            lapses.append(expires)
        most_lots = self.problem.families[family].max_idle_lots
        if most_lots is not None and (excess := self.idle_lots(family) - most_lots) > 0:
            lapses.append(self.visits[-excess].start if excess <= len(self.visits) else -1)
        return min(lapses, default=None)

    def is_valid(self, family: int, time: int) -> bool:
        return self.lapse_before(family, time) is None

    def lapses(self, family: int, until: int) -> list[int]:
        """The times from 0 to `until` at which the qualification lapses."""
        lapses = [*self._mended_lapses.get(family, ()), self.lapse_before(family, until)]
        return [lapse for lapse in lapses if lapse is not None and lapse >= 0]

    def set_up_at(self, family: int) -> int:
        """When the machine would be set up for a family that it runs next."""
        return self.free_at + self.problem.setup_time(self.current_family, family)

    def earliest_start(self, lot: int) -> int | None:
        """When a lot could start if it came next; None if it cannot run here."""
        family, release = self.problem.lots[lot].family, self.problem.lots[lot].release
        if family not in self.qualifications:
            return None
        set_up = self.set_up_at(family)
        if self.is_valid(family, max(set_up, release)):
            return max(set_up, release)
        qual_run = self.problem.families[family].qual_run_time
        return None if qual_run is None else max(set_up + qual_run, release)

    def run(self, lot: int, start: int) -> None:
        """Start a lot, and note any rule that this breaks."""
        problem, family = self.problem, self.problem.lots[lot].family
        if family not in self.qualifications:
            self._breach(
                lot, "not_qualified", f"is not qualified for {problem.families[family].id}"
            )
            return
        setup = problem.setup_time(self.current_family, family)
        qual_run = self._requalify(lot, family, start)
        if start < (ready := self.free_at + setup + qual_run):
            time = problem.units.time.amount
            detail = f"is not ready at {time(start)}: the earliest start is {time(ready)}"
            self._breach(lot, "machine_not_ready", detail)
        self.free_at = start + problem.duration(lot, self.machine)
        self.current_family = family
        self._last_visit[family] = len(self.visits)
        self.visits.append(Visit(lot, self.machine, start, self.free_at, setup, qual_run))

    def _requalify(self, lot: int, family: int, start: int) -> int:
        """The time spent on a qual-run, which is done only if the qualification is not valid."""
        if (lapse := self.lapse_before(family, start)) is None:
            return 0
        self._mended_lapses[family].append(lapse)
        qual_run = self.problem.families[family].qual_run_time
        if qual_run is None:
            name = self.problem.families[family].id
            self._breach(lot, "qualification_lapsed", f"has lost its qualification for {name}")
        return qual_run or 0

    def _breach(self, lot: int, code: str, fault: str) -> None:
        name = self.problem.machines[self.machine].id
        self.breaches.append(Breach(lot, code, f"is on {name}, which {fault}"))


def timelines_of(problem: LithographyProblem, schedule: Schedule) -> list[Timeline]:
    """Every machine after it has run its part of a schedule."""
    timelines = [Timeline(problem, machine) for machine in range(len(problem.machines))]
    for timeline, sequence in zip(timelines, problem.sequences(schedule), strict=True):
        for placement in sequence:
            timeline.run(placement.lot, placement.start)
    return timelines


def makespan_of(timelines: list[Timeline]) -> int:
    return max((visit.end for timeline in timelines for visit in timeline.visits), default=0)


def disqualifications_of(problem: LithographyProblem, timelines: list[Timeline]) -> int:
    makespan, can_lapse = makespan_of(timelines), [f.can_lapse for f in problem.families]
    return sum(
        len(timeline.lapses(family, makespan))
        for timeline in timelines
        for family in timeline.qualifications
        if can_lapse[family]
    )


def replay(problem: LithographyProblem, schedule: Schedule) -> Outcome:
    timelines = timelines_of(problem, schedule)
    return outcome_of(
        problem,
        visits=[visit for timeline in timelines for visit in timeline.visits],
        breaches=[breach for timeline in timelines for breach in timeline.breaches],
        disqualifications=disqualifications_of(problem, timelines),
    )


def qualification_states(
    problem: LithographyProblem, schedule: Schedule
) -> Iterator[QualificationState]:
    timelines = timelines_of(problem, schedule)
    makespan, time = makespan_of(timelines), problem.units.time.amount
    for machine, timeline in zip(problem.machines, timelines, strict=True):
        for family in machine.qualifications:
            expires = timeline.expires(family)
            yield QualificationState(
                machine=machine.id,
                family=problem.families[family].id,
                valid=timeline.is_valid(family, makespan),
                expires=None if expires is None else time(expires),
                lapses=[time(lapse) for lapse in timeline.lapses(family, makespan)],
            )
