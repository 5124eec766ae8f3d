"""From a history to the days that policies play, and to its own figures."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from itertools import chain
from typing import Any, NamedTuple

from fabsched.errors import quoted
from fabsched.model.calendar import Calendar
from fabsched.rules.batches import duration_of
from fabsched.simulation.draws import Arrival, Breakdown, Days, ticks
from fabsched.simulation.floor import SimulatedFloor
from fabsched.simulation.history.findings import Findings
from fabsched.simulation.history.fitting import as_it_began, known_visits, traits_of
from fabsched.simulation.history.routes import PastLot, past_lots
from fabsched.simulation.history.visits import (
    PastLoad,
    PastOutage,
    Visit,
    loads_by_machine,
    period_of,
)
from fabsched.simulation.metrics import Run, measure
from fabsched.simulation.playing import workshop_of
from fabsched.workshops import Workshop
from fabsched.workshops.clock import OPEN_ENDED
from fabsched.workshops.events.fields import LOT_DATES

LEAST_OVERTIME = timedelta(days=1)


class Replay(NamedTuple):
    """A history's days, and how they went."""

    days: Days
    as_run: Run
    unused_machines: list[str]  # that policies may use


def replay_of(
    document: Any,
    visits: Sequence[Visit],
    outages: Iterable[tuple[str, PastOutage]],
    findings: Findings,
    *,
    setups_included: bool,
) -> Replay:
    """In the workshop that `document` defines. Policies get time to finish every lot."""
    visits = list(known_visits(visits, workshop_of(document), findings))
    start, finish = period_of(visits)
    workshop = workshop_of(document, start)
    lots = past_lots(visits, workshop.routes)
    routes = {lot.route.id: lot.route for lot in lots if lot.route}
    workshop = as_it_began(workshop, visits, start, routes.values())
    end = max(ticks(workshop, finish - start), 1)
    breakdowns = list(_breakdowns(workshop, outages, end, findings))
    past = _PastFloor(workshop, lots, end, breakdowns, findings)
    batch_machines = set(filter(workshop.runs_batches, workshop.machines))
    loads = loads_by_machine(visits, findings, batch_machines=batch_machines)
    for load in sorted(chain(*loads.values()), key=lambda load: load.start):
        past.record(load, setups_included=setups_included)
    overtime = max(end // 4, ticks(workshop, LEAST_OVERTIME))
    unused = [name for name, own in workshop.machines.items() if not (name in loads or own.down)]
    days = Days(workshop, past.timed_arrivals, breakdowns, end, overtime)
    return Replay(days, measure(past, 0), unused)


def _breakdowns(
    workshop: Workshop, outages: Iterable[tuple[str, PastOutage]], end: int, findings: Findings
) -> Iterator[Breakdown]:
    windows = defaultdict(list)
    for place, outage in outages:
        at, until = (_time(workshop, instant) for instant in (outage.start, outage.end))
        if outage.machine not in workshop.machines:
            findings.note("unusable_outage", f"{place}: unknown machine {quoted(outage.machine)}")
        elif until <= max(at, 0) or at >= end:
            cause = (
                "it does not end after its start" if until <= at else "it is outside the history"
            )
            findings.note("unusable_outage", f"{place}: {cause}")
        else:
            windows[outage.machine].append((max(at, 0), until))
    for index, (name, machine) in enumerate(workshop.machines.items()):
        for window in () if machine.down else Calendar.of(0, windows[name]).downtime:
            yield Breakdown(window.start, index, window.end)


def _time(workshop: Workshop, instant: datetime) -> int:
    return ticks(workshop, instant - workshop.origin)


def _steps(workshop: Workshop, number: int, lot: PastLot, end: int) -> Iterator[Arrival]:
    first = _arrival(workshop, number, lot.visits[0], end)
    if lot.route is None:
        yield first
        return
    yield first._replace(route=lot.route.id, step=lot.route.steps[0].id)
    for step in lot.route.steps[1:]:
        later = Arrival(first.ready_at, first.lot, step.family, is_later_step=True)
        yield later._replace(route=lot.route.id, step=step.id)


def _arrival(workshop: Workshop, number: int, visit: Visit, end: int) -> Arrival:
    """A lot may visit many times, so each arrival gets a name of its own."""
    traits = traits_of(visit.row, workshop)
    given = {name: traits.pop(name) for name in LOT_DATES if name in traits}
    dates: dict[str, Any] = {
        name: _time(workshop, date)
        for name, date in given.items()
        if abs(date - workshop.origin) <= OPEN_ENDED
    }
    adapter, family = workshop.kind.adapter, workshop.families[visit.row.family]
    if adapter.is_short_batch(family, []) and adapter.max_batch_wait(family) is None:
        dates.setdefault("short_batch_from", end)  # The lots that would join it come after the end.
    ready_at = _time(workshop, visit.ready_at)
    return Arrival(ready_at, f"L{number}", visit.row.family, traits=traits, **dates)


class _PastFloor(SimulatedFloor):
    """A history shows no setups or qual-runs, so it gets those that the workshop's rules imply."""

    def __init__(
        self,
        workshop: Workshop,
        lots: Sequence[PastLot],
        end: int,
        breakdowns: Sequence[Breakdown],
        findings: Findings,
    ) -> None:
        visits = [visit for lot in lots for visit in lot.visits]
        arrivals = [step for n, lot in enumerate(lots) for step in _steps(workshop, n, lot, end)]
        super().__init__(workshop, arrivals, end)
        self.timed_arrivals = list(self.arrivals)  # with their real durations
        self._findings = findings
        self._lot_at = {id(visit): index for index, visit in enumerate(visits)}
        self._machine_at = {name: index for index, name in enumerate(workshop.machines)}
        self._reticle_at = {name: index for index, name in enumerate(workshop.reticles)}
        stops = [list[tuple[int, int]](m.calendar.downtime) for m in self.problem.machines]
        for breakdown in breakdowns:
            stops[breakdown.machine].append((breakdown.at, breakdown.until))
        self._stops = [Calendar.of(0, windows) for windows in stops]

    def record(self, past: PastLoad, *, setups_included: bool) -> None:
        """Place a load as it ran, and note how long its work took."""
        builder, machine = self.builder, self._machine_at[past.first.machine]
        load = [self._lot_at[id(visit)] for visit in past.visits]
        family = self.problem.operations[load[0]].family
        start, end = _time(self.workshop, past.start), _time(self.workshop, past.end)
        setup, qual_run = builder.preparation(machine, family, start)
        if setups_included:
            setup, qual_run = builder.preparation(machine, family, start + setup)
        room = end - start if setups_included else start - builder.free_at[machine]
        if qual_run is not None and builder.tasks[machine]:
            needed = self.problem.families[family].qual_run_time
            if needed is None or room < needed / 2:
                self._findings.note("no_qual_run", past.visits[0].place)
                qual_run = None
        preparation = setup + (qual_run or 0)
        if setups_included:
            start = min(start + preparation, end)
        builder.place(load, machine, start, self._reticle_at.get(past.first.reticle or ""))
        builder.free_at[machine], builder.current_family[machine] = end, family
        builder.ends |= dict.fromkeys(load, end)
        work = self._time_up(machine, start, end)
        self.setups += bool(setup)
        self.qual_runs += qual_run is not None
        self.busy_time += preparation + work
        factor = work / duration_of(self.problem, load, machine)
        for lot, visit in zip(load, past.visits, strict=True):
            self.started_at[lot] = max(start, self.arrivals[lot].ready_at)
            self.finished_at[lot] = _time(self.workshop, visit.row.finished_at)
            self.timed_arrivals[lot] = self.arrivals[lot]._replace(time_factor=factor)

    def _time_up(self, machine: int, begin: int, end: int) -> int:
        """An outage belongs to the machine, and not to the lot that it held up."""
        length = end - begin
        while begin < end and (stop := self._stops[machine].downtime_within(begin, end)):
            length -= min(stop.end, end) - max(stop.start, begin)
            begin = stop.end
        return length
