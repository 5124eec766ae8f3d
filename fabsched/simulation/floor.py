"""The simulated floor. It holds every policy to the same rules, and reports as an MES would."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import count
from typing import Any, NamedTuple

from fabsched.schema.instance import TIME_UNITS
from fabsched.simulation.draws import Arrival, Breakdown
from fabsched.workshops import State, Workshop
from fabsched.workshops.events import EVENT_READER
from fabsched.workshops.qualifications import QualificationStatus, age_of, status_of

NO_TIME = timedelta(0)


@dataclass
class Tool:
    family: str | None
    free_at: datetime
    due_at: datetime  # when it would be free, with no noise
    lots: list[Arrival] = field(default_factory=list)
    is_down: bool = False


class Turn(NamedTuple):
    """What it takes a machine to run some lots next."""

    start: datetime
    preparation: timedelta
    has_qual_run: bool


class Floor:
    def __init__(self, workshop: Workshop, end: datetime) -> None:
        self.workshop, self.end = workshop, end
        self.state, self.now = State(), workshop.origin
        self.waiting: dict[str, Arrival] = {}
        self.tools = {}
        for name, baseline in workshop.baselines.items():
            free_at = self.now + self.duration(baseline.available_at)
            self.tools[name] = Tool(baseline.current_family, free_at, free_at)
        self.finished_at: dict[str, datetime] = {}
        self.qual_runs, self.busy_time = 0, NO_TIME
        self._event_ids = count()

    def duration(self, amount: float) -> timedelta:
        return amount * TIME_UNITS[self.workshop.time_unit]

    def usual_time(self, machine: str, family: str) -> timedelta:
        own = self.workshop.defined_pairs[machine][family].processing_time
        return self.duration(own or self.workshop.families[family].processing_time)

    def qualification(self, machine: str, family: str, at: datetime) -> QualificationStatus:
        age = age_of(self.workshop, self.state, machine, family, at)
        return status_of(self.workshop, machine, family, age)

    def idle_machines(self) -> list[str]:
        return [name for name, t in self.tools.items() if t.free_at <= self.now and not t.is_down]

    def turn(self, machine: str, family: str, earliest: datetime) -> Turn | None:
        """None if the qualification would have lapsed for good."""
        setup = self._setup(machine, family)
        if self.qualification(machine, family, start := max(earliest, self.now + setup)).valid:
            return Turn(start, setup, has_qual_run=False)
        qual_run = getattr(self.workshop.families[family], "qual_run_time", None)
        if qual_run is None:
            return None
        preparation = setup + self.duration(qual_run)
        return Turn(max(earliest, self.now + preparation), preparation, has_qual_run=True)

    def begin(self, machine: str, lots: list[Arrival], turn: Turn) -> None:
        """Once a machine prepares for lots they are bound to it, so their start is reported."""
        tool, family = self.tools[machine], lots[0].family
        usual = self.usual_time(machine, family)
        tool.family, tool.lots, tool.due_at = family, lots, turn.start + usual
        tool.free_at = turn.start + usual * lots[0].pace
        self.qual_runs += turn.has_qual_run
        self.busy_time += min(tool.free_at, self.end) - self.now
        for arrival in lots:
            del self.waiting[arrival.lot]
            self._report("lot_started", at=turn.start, lot=arrival.lot, machine=machine)

    def advance(self, now: datetime) -> None:
        self.now = now
        for tool in self.tools.values():
            while tool.lots and tool.free_at <= now:
                lot = tool.lots.pop().lot
                self.finished_at[lot] = tool.free_at
                self._report("lot_finished", lot=lot)

    def announce(self, arrival: Arrival) -> None:
        self.waiting[arrival.lot] = arrival
        ready_at = arrival.ready_at
        self._report("lot_arrived", lot=arrival.lot, family=arrival.family, ready_at=ready_at)

    def break_down(self, breakdown: Breakdown) -> None:
        """Work in hand resumes after the repair, whose length nobody is told."""
        tool = self.tools[breakdown.machine]
        tool.is_down = True
        if tool.lots:
            tool.free_at += breakdown.until - breakdown.at
            tool.due_at += breakdown.until - breakdown.at
        self._report("machine_down", machine=breakdown.machine)

    def repair(self, machine: str) -> None:
        self.tools[machine].is_down = False
        self._report("machine_up", machine=machine)

    def _setup(self, machine: str, family: str) -> timedelta:
        current = self.tools[machine].family
        first = getattr(self.workshop.definition.instance, "initial_setup", False)
        changes = first if current is None else current != family
        return self.duration(getattr(self.workshop.families[family], "setup_time", 0) * changes)

    def _report(self, event_type: str, **fields: Any) -> None:
        event = {"id": next(self._event_ids), "type": event_type, "at": self.now, **fields}
        self.state.apply(EVENT_READER.validate_python(event))
