"""Why a lot is left out, in words that an operator can act on."""

from collections.abc import Iterator
from functools import cache
from math import inf

from fabsched.core import reasons
from fabsched.core.problem import Lot, Schedule
from fabsched.lithography.builder import LithographyBuilder
from fabsched.lithography.earliest_starts import earliest_end, heads_of, undominated
from fabsched.lithography.problem import LithographyProblem
from fabsched.schema.result import Unscheduled


def explain_unscheduled(problem: LithographyProblem, schedule: Schedule) -> Iterator[Unscheduled]:
    """A reason for each lot that the schedule lacks."""
    if len(schedule) == len(problem.lots):
        return
    before, after = LithographyBuilder(problem), LithographyBuilder.replay(problem, schedule)

    @cache
    def room_for(family: int) -> _Room:
        return _Room(before, after, family)

    for lot in after.outcome().left_out:
        code, reason = room_for(lot.family).explain(lot)
        yield Unscheduled(lot=lot.id, code=code, reason=reason)


class _Room:
    """What its machines offer a family before and after the schedule, found once for all lots."""

    def __init__(self, before: LithographyBuilder, after: LithographyBuilder, family: int) -> None:
        problem, last_heads = before.problem, list(heads_of(after, family))
        self.problem, self.family = problem, problem.families[family]
        self.machines = [problem.machines[m] for m in problem.qualified_machines[family]]
        self.first_heads = undominated(heads_of(before, family))
        self.last_heads = undominated(last_heads)
        expiries = (after.clocks[head.machine].expires(family) for head in last_heads)
        self.valid_until = max((inf if time is None else time for time in expiries), default=-inf)

    def explain(self, lot: Lot) -> reasons.Reason:
        name, horizon = self.family.id, self.problem.horizon
        if not self.machines:
            return reasons.no_qualified_machine(self.family)
        end = earliest_end(lot, self.first_heads) if self.first_heads else 0
        if horizon is not None and end > horizon:
            return reasons.beyond_horizon(self.problem, end, horizon)
        if self.family.qual_run_time is None and self.valid_until < lot.release:
            return "qualification_lapsed", (
                f"{name} lapses on {reasons.names_of(self.machines)} before the lot can start; "
                f"requalify a machine, or give {name} a qual_run_time"
            )
        if horizon is not None and earliest_end(lot, self.last_heads) > horizon:
            return reasons.no_room(self.problem, self.machines, horizon)
        return reasons.NOT_PLACED
