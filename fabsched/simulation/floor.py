"""The simulated floor. A builder holds every policy to the rules, and it reports as an MES would.

Times are whole ticks from the workshop's origin, and lots and machines are indices of the problem.
A lot with a route has an index for each step.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from typing import Any, NamedTuple

from fabsched.model.placements import Load
from fabsched.rules.batches import duration_of
from fabsched.simulation.draws import Arrival, Breakdown, builder_of
from fabsched.workshops import State, Workshop, apply
from fabsched.workshops.clock import tick
from fabsched.workshops.events.types import EVENT_READER


@dataclass
class Tool:
    """What the floor knows of a machine, beyond what the builder does."""

    load: Load = ()
    reticle: int | None = None  # the one that its load holds
    is_down: bool = False


class NextLoad(NamedTuple):
    """A load that a machine could run next."""

    load: Load
    machine: int
    start: int
    preparation: int
    has_qual_run: bool
    reticle: int | None = None
    reticle_free_at: int = 0

    @property
    def begins_at(self) -> int:
        """When it takes the machine: never while another lot, which may overrun, has the copy."""
        return max(self.start - self.preparation, self.reticle_free_at)


class SimulatedFloor:
    """One builder over all lots that will arrive, on which loads are placed as they start."""

    def __init__(self, workshop: Workshop, arrivals: Sequence[Arrival], end: int) -> None:
        self.workshop, self.arrivals, self.end = workshop, arrivals, end
        self.builder = builder_of(workshop, arrivals)
        self.problem = self.builder.problem
        self._reticle_free_at = [reticle.available_at for reticle in self.problem.reticles]
        self.state, self.now = State(), 0
        self.waiting: dict[str, int] = {}
        self.tools = [Tool() for _ in self.problem.machines]
        self.started_at: dict[int, int] = {}
        self.finished_at: dict[int, int] = {}
        self.qual_runs = self.setups = self.busy_time = 0
        self.lapsed_at_first = self.lapsed_at(0)
        self._event_ids = count()
        self.is_reporting = True  # A dispatch rule does not read the state.

    @property
    def is_done(self) -> bool:
        """Whether every lot has finished."""
        return len(self.finished_at) == len(self.arrivals)

    def lapsed_at(self, time: int) -> int:
        """How many qualifications are not valid then, if nothing more starts."""
        machines = zip(self.problem.machines, self.builder.clocks, strict=True)
        return sum(not clocks.is_valid(f, time) for m, clocks in machines for f in m.qualifications)

    def instant(self, time: int) -> datetime:
        """A time as events and plans give it."""
        return self.workshop.origin + time * tick(self.workshop.time_unit)

    def ready_at(self, lot: int) -> int:
        """For a first step, or one whose step before has finished."""
        if self.arrivals[lot].is_later_step:
            return self.finished_at[lot - 1] + self.problem.operations[lot].delay
        return self.arrivals[lot].ready_at

    def steps_from(self, lot: int) -> range:
        """This step, and the rest of its route."""
        return range(lot, next(n for n in count(lot + 1) if n not in self.problem.previous))

    def idle_machines(self) -> list[int]:
        """Those that are free and up."""
        free = (m for m, free_at in enumerate(self.builder.free_at) if free_at <= self.now)
        return [machine for machine in free if not self.tools[machine].is_down]

    def next_load(
        self, load: Load, machine: int, not_before: int = 0, reticle: int | None = None
    ) -> NextLoad | None:
        """The load at its earliest start; None if the rules give it none."""
        first = self.problem.operations[load[0]]
        if reticle is None:
            reticle = self.builder.reticles.first_ready(first.reticles, machine, self.now)
        if (start := self.builder.earliest_start(load, machine, not_before, reticle)) is None:
            return None
        free_at = 0 if reticle is None else self._reticle_free_at[reticle]
        setup, qual_run = self.builder.preparation(machine, first.family, start)
        preparation = setup + (qual_run or 0)
        return NextLoad(load, machine, start, preparation, qual_run is not None, reticle, free_at)

    def begin(self, chosen: NextLoad) -> None:
        """Once a machine prepares for lots they are bound to it, so their start is reported."""
        load, machine, start = chosen.load, chosen.machine, chosen.start
        usual = duration_of(self.problem, load, machine)
        work = max(round(usual * self.arrivals[load[0]].time_factor), 1)
        end = self._end_of_work(machine, start, work)
        self.builder.place(load, machine, start, chosen.reticle)
        self.tools[machine] = Tool(load, chosen.reticle)
        self._set_end(machine, end)
        reticle = None if chosen.reticle is None else self.problem.reticles[chosen.reticle].id
        self.qual_runs += chosen.has_qual_run
        self.setups += bool(self.builder.tasks[machine][-1].setup_time)
        self.busy_time += self._working_time(machine, self.now, min(end, self.end))
        for lot in load:
            self.started_at[lot] = start
            del self.waiting[name := self.arrivals[lot].lot]
            fields = {"lot": name, "step": self.arrivals[lot].step, "reticle": reticle}
            self._report("lot_started", machine, at=self.instant(start), **fields)

    def advance(self, now: int) -> None:
        """Move the clock on, and finish what ends by then."""
        self.now = now
        for machine, tool in enumerate(self.tools):
            if (end := self.builder.free_at[machine]) <= now:
                for lot in tool.load:
                    self.finished_at[lot] = end
                    self._report("lot_finished", lot=self.arrivals[lot].lot)
                    if lot + 1 in self.problem.previous:
                        self.waiting[self.arrivals[lot].lot] = lot + 1
                tool.load, tool.reticle = (), None
                self.builder.free_at[machine] = now  # No setup can begin in the past.

    def announce(self, lot: int) -> None:
        """Make a lot known, perhaps before it is ready."""
        arrival = self.arrivals[lot]
        self.waiting[arrival.lot] = lot
        fields = {"ready_at": self.instant(arrival.ready_at), **arrival.rules(self.instant)}
        self._report("lot_arrived", None, lot=arrival.lot, **arrival.work | fields)

    def break_down(self, breakdown: Breakdown) -> None:
        """Work in hand resumes after the repair, whose length nobody is told."""
        machine, delay = breakdown.machine, breakdown.until - breakdown.at
        tool = self.tools[machine]
        tool.is_down = True
        if tool.load:
            left = self._working_time(machine, self.now, self.builder.free_at[machine])
            self._set_end(machine, self._end_of_work(machine, self.now + delay, left))
        self._report("machine_down", machine)

    def repair(self, machine: int) -> None:
        """End a breakdown."""
        self.tools[machine].is_down = False
        self._report("machine_up", machine)

    def _set_end(self, machine: int, end: int) -> None:
        """A load keeps its machine and its reticle until it really ends."""
        self.builder.free_at[machine] = end
        self.builder.ends |= dict.fromkeys(self.tools[machine].load, end)
        if (reticle := self.tools[machine].reticle) is not None:
            self.builder.reticles.set_free_at(reticle, end)
            self._reticle_free_at[reticle] = end

    def _end_of_work(self, machine: int, begin: int, work: int) -> int:
        """Work that overruns into planned downtime pauses until that is over."""
        for window in self.problem.machines[machine].calendar.downtime:
            if window.end > begin and window.start < begin + work:
                begin, work = window.end, work - max(window.start - begin, 0)
        return begin + work

    def _working_time(self, machine: int, begin: int, end: int) -> int:
        windows = self.problem.machines[machine].calendar.downtime
        return end - begin - sum(max(min(w.end, end) - max(w.start, begin), 0) for w in windows)

    def _report(self, event_type: str, machine: int | None = None, **fields: Any) -> None:
        if not self.is_reporting:
            return
        event = {"id": next(self._event_ids), "type": event_type, "at": self.instant(self.now)}
        if machine is not None:
            event["machine"] = self.problem.machines[machine].id
        apply(self.state, EVENT_READER.validate_python(event | fields), self.workshop)
