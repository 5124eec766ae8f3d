"""A history's visits, with times that make sense, as each machine ran them."""

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from fabsched.errors import Fault, InputError
from fabsched.schema.fields import Id, Model
from fabsched.simulation.history.findings import Findings
from fabsched.workshops.events.fields import ExpectedInstant, LocalInstant
from fabsched.workshops.fold.lots import LONGEST_LOADING
from fabsched.workshops.mapping import PastVisit

LONGEST_HISTORY = timedelta(days=366)


class PastOutage(Model):
    """A row of a table of downtime."""

    machine: Id
    start: LocalInstant
    end: ExpectedInstant


@dataclass(frozen=True)
class Visit:
    """A row, with the times to go by."""

    place: str
    row: PastVisit
    ready_at: datetime


@dataclass
class PastLoad:
    """The visits that a machine ran at once."""

    visits: list[Visit]
    start: datetime
    end: datetime

    @property
    def first(self) -> PastVisit:
        """The row that gives its machine and family."""
        return self.visits[0].row


def sound_visits(rows: Iterable[tuple[str, PastVisit]], findings: Findings) -> list[Visit]:
    """In order of start."""
    visits, seen, away_until = list[Visit](), set[object](), dict[str, datetime]()
    for place, row in sorted(rows, key=lambda one: (one[1].started_at, one[1].finished_at)):
        start, ready = row.started_at, row.ready_at
        if row.finished_at <= start:
            findings.note("ends_before_start", place)
        elif (key := (row.lot, row.step, row.machine, start)) in seen:
            findings.note("duplicate", place)
        else:
            seen.add(key)
            if ready is None or not start - LONGEST_HISTORY <= ready <= start:
                findings.note("missing_ready_at", place)
                ready = start
            if start < away_until.get(row.lot, start):
                findings.note("lot_overlap", place)
            away_until[row.lot] = row.finished_at
            visits.append(Visit(place, row, ready))
    return visits


def period_of(visits: Sequence[Visit]) -> tuple[datetime, datetime]:
    """From the first start to the last finish. Raises InputError if it cannot be played."""
    if not visits:
        raise InputError([Fault(pointer="", detail="the history has no visit that can be used")])
    first, last = visits[0], max(visits, key=lambda visit: visit.row.finished_at)
    start, end = first.row.started_at, last.row.finished_at
    if end - start > LONGEST_HISTORY:
        ends = f"from {start:%Y-%m-%d} ({first.place}) to {end:%Y-%m-%d} ({last.place})"
        raise InputError([Fault(pointer="", detail=f"the history spans over a year, {ends}")])
    return start.replace(microsecond=0), end


def loads_by_machine(
    visits: Iterable[Visit], findings: Findings, *, batch_machines: Container[str]
) -> dict[str, list[PastLoad]]:
    """In order of start. A serial machine's time counts once, however its visits overlap."""
    loads, busy_until = defaultdict[str, list[PastLoad]](list), dict[str, datetime]()
    for visit in visits:
        row, own = visit.row, loads[visit.row.machine]
        in_batches = row.machine in batch_machines
        start, free_at = row.started_at, busy_until.get(row.machine, row.started_at)
        busy_until[row.machine] = max(free_at, row.finished_at)
        if in_batches and own and _is_together(own[-1], row):
            own[-1].visits.append(visit)
            continue
        if start < free_at:
            findings.note("overlap", f"{visit.place}, on {row.machine}")
            start = start if in_batches else min(free_at, row.finished_at)
        own.append(PastLoad([visit], start, row.finished_at))
    return dict(sorted(loads.items()))


def _is_together(load: PastLoad, row: PastVisit) -> bool:
    """A batch's lots are tracked in and out one by one."""
    leeway = min(LONGEST_LOADING, (load.end - load.start) / 10)
    return row.started_at - load.start <= leeway and abs(row.finished_at - load.end) <= leeway
