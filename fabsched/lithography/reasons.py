"""Why a lot is left out, in words that an operator can act on."""

from collections.abc import Iterator
from functools import cache
from math import inf

from fabsched import reasons
from fabsched.lithography.problem import LithographyProblem
from fabsched.lithography.prospects import Opening, earliest_end, ever_faster, openings_of
from fabsched.lithography.rules import Timeline, timelines_of
from fabsched.problem import Lot, Schedule
from fabsched.schema.result import Unscheduled


def explain_unscheduled(problem: LithographyProblem, schedule: Schedule) -> Iterator[Unscheduled]:
    timelines = timelines_of(problem, schedule)
    scheduled = {placement.lot for placement in schedule}

    @cache
    def outlook(family: int) -> _Outlook:
        return _Outlook(problem, family, timelines)

    for index, lot in enumerate(problem.lots):
        if index not in scheduled:
            code, reason = outlook(lot.family).explain(lot)
            yield Unscheduled(lot=lot.id, code=code, reason=reason)


class _Outlook:
    """What its machines can still offer a family, worked out once for all of its lots."""

    def __init__(self, problem: LithographyProblem, family: int, timelines: list[Timeline]) -> None:
        self.problem, self.family = problem, problem.families[family]
        self.machines = [problem.machines[m] for m in problem.qualified_machines[family]]
        self.first_openings = ever_faster(openings_of(problem, family, release=0))
        self.valid_until, openings = -inf, []
        for timeline in (timelines[m] for m in problem.qualified_machines[family]):
            start = timeline.set_up_at(family)
            duration = timeline.qualifications[family].processing_time
            if timeline.is_valid(family, start):
                expires = timeline.expires(family)
                self.valid_until = max(self.valid_until, inf if expires is None else expires)
                openings.append(Opening(start, duration, timeline.machine, False))
            elif (qual_run := self.family.qual_run_time) is not None:
                openings.append(Opening(start + qual_run, duration, timeline.machine, True))
        self.next_openings = ever_faster(openings)

    def explain(self, lot: Lot) -> reasons.Reason:
        name, horizon = self.family.id, self.problem.horizon
        if not self.machines:
            return reasons.no_qualified_machine(self.family)
        end = earliest_end(lot, self.first_openings) if self.first_openings else 0
        if horizon is not None and end > horizon:
            return reasons.beyond_horizon(self.problem, end, horizon)
        if self.family.qual_run_time is None and self.valid_until < lot.release:
            return "qualification_lapsed", (
                f"{name} lapses on {reasons.names_of(self.machines)} before the lot can start; "
                f"requalify a machine, or give {name} a qual_run_time"
            )
        if horizon is not None and earliest_end(lot, self.next_openings) > horizon:
            return reasons.no_room(self.problem, self.machines, horizon)
        return reasons.NOT_PLACED
