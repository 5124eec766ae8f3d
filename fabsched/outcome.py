"""What a kind's rules find when they replay a schedule, and the rules that all kinds share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fabsched.objective import Figures
from fabsched.problem import Placement, Problem


class Visit(NamedTuple):
    """A lot's stay on a machine."""

    lot: int
    machine: int
    start: int
    end: int
    setup_time: int | None = None
    qual_run_time: int | None = None
    batch: int | None = None

    @property
    def placement(self) -> Placement:
        return Placement(self.lot, self.machine, self.start)


class Breach(NamedTuple):
    lot: int
    code: str
    detail: str


@dataclass(frozen=True)
class Outcome:
    visits: Sequence[Visit]
    breaches: Sequence[Breach]
    figures: Figures


def outcome_of(
    problem: Problem,
    visits: Sequence[Visit],
    breaches: Sequence[Breach],
    disqualifications: int = 0,
) -> Outcome:
    """Complete a kind's own findings with the common rules and figures."""
    scheduled = {visit.lot for visit in visits}
    left_out = [lot for index, lot in enumerate(problem.lots) if index not in scheduled]
    figures = Figures(
        unscheduled_lots=len(left_out),
        unscheduled_weight=sum(lot.omission_cost for lot in left_out),
        disqualifications=disqualifications,
        completion_time=sum(problem.lots[visit.lot].weight * visit.end for visit in visits),
        overhead_time=sum((v.setup_time or 0) + (v.qual_run_time or 0) for v in visits),
        makespan=max((visit.end for visit in visits), default=0),
    )
    return Outcome(visits, [*breaches, *_common_breaches(problem, visits)], figures)


def _common_breaches(problem: Problem, visits: Sequence[Visit]) -> Iterator[Breach]:
    time, seen = problem.units.time.amount, set()
    for visit in visits:
        if visit.lot in seen:
            yield Breach(visit.lot, "duplicate_lot", "is scheduled more than once")
        seen.add(visit.lot)
        if visit.start < (release := problem.lots[visit.lot].release):
            detail = f"starts at {time(visit.start)}, before its release at {time(release)}"
            yield Breach(visit.lot, "before_release", detail)
        if problem.horizon is not None and visit.end > problem.horizon:
            detail = f"ends at {time(visit.end)}, after the horizon at {time(problem.horizon)}"
            yield Breach(visit.lot, "after_horizon", detail)
