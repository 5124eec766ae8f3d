"""Adds records up to the figures of a period."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from fabsched.model.units import Unit
from fabsched.schema.result import Number
from fabsched.workshops.clock import tick
from fabsched.workshops.floor.downtime import Window
from fabsched.workshops.fold.records import (
    ClosedOutage,
    ClosedVisit,
    JudgedStart,
    QualificationChange,
    Record,
    ReopenedVisit,
    ReticleMove,
)
from fabsched.workshops.reports.figures import FamilyFigures, MachineFigures, Report, ReportTotals
from fabsched.workshops.reports.visits import FINISHES, Returns
from fabsched.workshops.workshop import Workshop


class Period(NamedTuple):
    """Its start is included, and its end is not."""

    start: datetime
    end: datetime

    def has(self, instant: datetime) -> bool:
        """Whether the instant lies in it."""
        return self.start <= instant < self.end

    def covered_by(self, windows: list[Window]) -> timedelta:
        """Time that several windows share counts once."""
        total, reached = timedelta(0), self.start
        for start, end in sorted(windows):
            if (until := min(end, self.end)) > (since := max(start, reached)):
                total, reached = total + (until - since), until
        return total


@dataclass
class _Tally:
    """The counts of a machine, a family or the workshop."""

    cycle_times: list[timedelta] = field(default_factory=list)
    waits: list[timedelta] = field(default_factory=list)
    runs: list[Window] = field(default_factory=list)
    outages: list[Window] = field(default_factory=list)
    late_lots: int = 0
    queue_time_breaches: int = 0
    starts_as_dispatched: int = 0
    disqualifications: int = 0
    reticle_moves: int = 0
    left_unseen: int = 0

    def add_visit(self, visit: ClosedVisit, period: Period, is_dispatched: bool) -> None:
        if period.has(visit.at):
            self.left_unseen += visit.ending == "left_unseen"
            if visit.ending in FINISHES:
                self.cycle_times.append(visit.at - visit.ready_at)
                is_late = _is_after(visit.at, visit.lot_fields.get("due"))
                self.late_lots += is_late and visit.is_last_step
        if (start := visit.started_at) is None:
            return
        self.runs.append((start, visit.at))
        if period.has(start) and visit.ending != "restarted":
            self.waits.append(max(start - visit.ready_at - visit.time_held, timedelta(0)))
            self.queue_time_breaches += _is_after(start, visit.lot_fields.get("start_by"))
            self.queue_time_breaches += sum(start > limit for limit in visit.link_limits)
            self.starts_as_dispatched += is_dispatched

    def figures(self, step: timedelta) -> dict[str, Any]:
        return vars(self) | {
            "moves": len(self.cycle_times),
            "cycle_time": _mean(self.cycle_times, step),
            "starts": len(self.waits),
            "waiting_time": _mean(self.waits, step),
        }

    def use(self, period: Period, step: timedelta) -> dict[str, int]:
        """In ticks, which add up to the period however they are rounded."""
        down = round(period.covered_by(self.outages) / step)
        occupied = round(period.covered_by(self.outages + self.runs) / step)
        idle = round((period.end - period.start) / step) - occupied
        return {"busy_time": occupied - down, "down_time": down, "idle_time": idle}


class _Tallies:
    def __init__(self, workshop: Workshop) -> None:
        self.totals = _Tally()
        self.machines = defaultdict(_Tally, {name: _Tally() for name in workshop.machines})
        self.families = defaultdict(_Tally, {name: _Tally() for name in workshop.families})

    def of(self, machine: str | None, family: str | None = None) -> list[_Tally]:
        """Those in which a record counts. One that the definition has dropped is added."""
        named = (self.machines, machine), (self.families, family)
        return [self.totals, *(tallies[name] for tallies, name in named if name)]


def report_of(workshop: Workshop, records: Iterable[Record], period: Period) -> Report:
    """`records` has at least those that touch the period, and what is still `unrecorded`."""
    tallies, step = _count(workshop, list(records), period), tick(workshop.time_unit)
    uses = {name: tally.use(period, step) for name, tally in tallies.machines.items()}
    total_use = {
        figure: sum(use[figure] for use in uses.values()) for figure in _Tally().use(period, step)
    }

    def figures(tally: _Tally, use: dict[str, int]) -> dict[str, Any]:
        return tally.figures(step) | {name: Unit().amount(ticks) for name, ticks in use.items()}

    return Report(
        start=period.start,
        end=period.end,
        time_unit=workshop.time_unit,
        totals=ReportTotals(**figures(tallies.totals, total_use)),
        machines=[
            MachineFigures(machine=name, **figures(tally, uses[name]))
            for name, tally in tallies.machines.items()
        ],
        families=[
            FamilyFigures(family=name, **tally.figures(step))
            for name, tally in tallies.families.items()
        ],
    )


def _count(workshop: Workshop, records: list[Record], period: Period) -> _Tallies:
    tallies = _Tallies(workshop)
    returns = Returns(one for one in records if isinstance(one, ReopenedVisit))
    judged = (one for one in records if isinstance(one, JudgedStart))
    dispatched = {(one.machine, one.start_number) for one in judged if one.as_dispatched}
    for one in records:
        match one:
            case ClosedVisit() if not returns.cancel(one):
                for tally in tallies.of(one.machine, one.family):
                    tally.add_visit(one, period, (one.machine, one.start_number) in dispatched)
            case ClosedOutage():
                tallies.machines[one.machine].outages.append((one.since, one.at))
            # A qualification may be defined as long expired.
            case QualificationChange(type="lapse") if one.at >= workshop.origin:
                for tally in tallies.of(one.machine, one.family) if period.has(one.at) else ():
                    tally.disqualifications += 1
            case ReticleMove() if period.has(one.at):
                for tally in tallies.of(one.target):
                    tally.reticle_moves += 1
    return tallies


def _is_after(instant: datetime, limit: str | None) -> bool:
    return limit is not None and instant > datetime.fromisoformat(limit)


def _mean(times: list[timedelta], step: timedelta) -> Number | None:
    return Unit().amount(round(sum(t / step for t in times) / len(times))) if times else None
