"""What events have said. It holds nothing of the definition, and nothing of lots that have left."""

from datetime import datetime, timedelta
from typing import Any

from pydantic import BaseModel, Field

from fabsched.workshops.clock import CLOCK_SKEW, OPEN_ENDED
from fabsched.workshops.events import (
    DowntimePlanned,
    Event,
    LotArrived,
    LotHold,
    LotLeft,
    LotReport,
    LotStarted,
    LotUpdated,
    MachineDown,
    MachineUp,
    PairEvent,
    PlannedWindow,
    ReticleDown,
    ReticleMoved,
    ReticleUp,
)
from fabsched.workshops.reticle_facts import ReticleFacts, Start, latest


class Visit(BaseModel):
    """One stay of a lot in the workshop."""

    step: str | None = None
    family: str | None = None  # a start may name none, with its arrival still unreported
    arrived_at: datetime
    ready_at: datetime | None = None
    release: int | float | None = None
    ready_since: datetime | None = None  # if an arrival with no `ready_at` ended its announcement
    traits: dict[str, Any] = Field(default_factory=dict)  # its arrivals' `lot_fields`
    machine: str | None = None
    started_at: datetime | None = None
    follows_unfinished: bool = False  # the finish of the visit before may still come
    awaits_arrival: bool = False  # it started without one, which may be stamped a little later
    start_number: int = 0  # the machine's count of starts, with this one
    interrupted_for: timedelta = timedelta(0)  # by outages before its machine's `down_since`
    reticle: str | None = None  # if its start named one
    is_held: bool = False  # it counts only while the lot waits

    @property
    def start(self) -> Start | None:
        """None while it waits."""
        return Start(self.started_at, self.machine) if self.started_at and self.machine else None

    @property
    def own_copies(self) -> set[str]:
        """The reticles that its events name. If there are none, its family's apply."""
        return {self.reticle} if self.reticle else set(self.traits.get("reticles", ()))

    def is_meant_by(self, step: str | None) -> bool:
        """Whether an event with this step can be about this visit."""
        return step is None or self.step is None or self.step == step

    def may_be_announced(self, at: datetime) -> bool:
        """Whether the lot may not be here yet. Only the definition can date a `release`."""
        return self.release is not None or (self.ready_at or at) > at

    def update(self, event: LotUpdated) -> None:
        """Take the fields that the event gives, and drop those that it clears."""
        cleared = set(event.clear or ())
        kept = {name: value for name, value in self.traits.items() if name not in cleared}
        self.family, self.traits = event.family or self.family, kept | event.lot_fields()
        if event.ready_at or event.release is not None or cleared & {"ready_at", "release"}:
            self.set_readiness(event)

    def set_readiness(self, event: LotReport) -> None:
        """With neither `ready_at` nor `release`, the lot is ready now if it was not already."""
        if self.ready_at or self.release is not None:
            self.ready_since = min(self.ready_at or event.at, event.at)
        self.ready_at, self.release = event.ready_at, event.release

    def is_late_arrival(self, event: LotArrived) -> bool:
        """Whether an arrival is this running visit's own, stamped by a clock that is ahead."""
        if not (self.awaits_arrival and self.started_at and self.is_meant_by(event.step)):
            return False
        limit = self.started_at + CLOCK_SKEW
        is_named = event.step is not None and event.step == self.step
        is_alike = self.family in (None, event.family) and (event.ready_at or event.at) <= limit
        return event.at <= limit and (is_named or is_alike)


class PairFacts(BaseModel):
    """What events have said of a machine's qualification for a family."""

    renewed_at: datetime | None = None
    starts_before: int = 0  # the machine's count of starts, at that renewal
    qualified_at: datetime | None = None
    disqualified_at: datetime | None = None  # unless it was renewed since
    is_blocked: bool = False


class MachineFacts(BaseModel):
    """What events have said of a machine."""

    starts: int = 0
    family: str | None = None
    seen_working_at: datetime | None = None
    is_down: bool = False
    down_since: datetime | None = None
    down_until: datetime | None = None
    up_at: datetime | None = None
    downtime: list[PlannedWindow] = Field(default_factory=list)
    downtime_event: tuple[datetime, str] | None = None  # the `at` and id of the one that gave it
    pairs: dict[str, PairFacts] = Field(default_factory=dict)

    def pair(self, family: str) -> PairFacts:
        """A family's facts, which are added if there are none."""
        return self.pairs.get(family) or self.pairs.setdefault(family, PairFacts())

    def is_down_at(self, at: datetime) -> bool:
        """Whether the last reported outage lasts beyond that instant."""
        return self.is_down and (self.down_until is None or at < self.down_until)

    @property
    def is_down_indefinitely(self) -> bool:
        """Whether it is down with no end in sight."""
        return self.is_down and self.down_until is None

    def interruption(self, visit: Visit, end: datetime) -> timedelta:
        """How long the last reported outage stops a running visit, if it is over by `end`."""
        since, started_at = self.down_since, visit.started_at
        if not (self.is_down and since and started_at and started_at <= since + CLOCK_SKEW):
            return timedelta(0)
        return max(min(end, self.down_until or end) - max(since, started_at), timedelta(0))

    def renew(self, family: str, at: datetime) -> None:
        """Restart a qualification's clocks."""
        pair = self.pair(family)
        pair.renewed_at, pair.starts_before, pair.disqualified_at = at, self.starts, None


_NO_FACTS = MachineFacts()
_NO_RETICLE_FACTS = ReticleFacts()


class State(BaseModel):
    """The lots that wait or run, the machines and the reticles, after some events."""

    waiting: dict[str, list[Visit]] = Field(default_factory=dict)
    running: dict[str, Visit] = Field(default_factory=dict)
    machines: dict[str, MachineFacts] = Field(default_factory=dict)
    reticles: dict[str, ReticleFacts] = Field(default_factory=dict)
    # By family, of lots that named no reticle and no longer run. A definition says what they used.
    family_starts: dict[str, Start] = Field(default_factory=dict)

    def plannable(self) -> dict[str, list[Visit]]:
        """The waiting visits that are not on hold, by lot."""
        return {
            lot: free
            for lot, visits in self.waiting.items()
            if (free := [visit for visit in visits if not visit.is_held])
        }

    def facts_of(self, machine: str) -> MachineFacts:
        """What events have said of a machine, if anything. It is only for reading."""
        return self.machines.get(machine, _NO_FACTS)

    def facts_of_reticle(self, reticle: str) -> ReticleFacts:
        """The same for a reticle."""
        return self.reticles.get(reticle, _NO_RETICLE_FACTS)

    def apply(self, event: Event) -> None:
        """Take in the next event, by `Event.order`."""
        match event:
            case LotArrived():
                self._arrive(event)
            case LotUpdated():
                self._update(event)
            case LotHold():
                for visit in self.waiting.get(event.lot, ()):
                    if visit.is_meant_by(event.step):
                        visit.is_held = event.type == "lot_held"
            case LotStarted():
                self._start(event)
            case LotLeft(type="lot_finished"):
                self._finish(event)
            case LotLeft():
                self._take_running(event.lot, event.step)
                while self._take_waiting(event.lot, event.step):
                    pass
            case MachineDown():
                machine = self._end_outage(event.machine, event.at)
                has_end = event.until is not None and event.until - event.at <= OPEN_ENDED
                machine.is_down, machine.down_since = True, event.at
                machine.down_until = event.until if has_end else None
            case MachineUp():
                machine = self._end_outage(event.machine, event.at)
                machine.seen_working_at = machine.up_at = event.at
            case DowntimePlanned():
                machine = self._machine(event.machine)
                machine.downtime, machine.downtime_event = event.windows, (event.at, event.id)
            case PairEvent():
                self._change_pair(event)
            case ReticleMoved() | ReticleDown() | ReticleUp():
                self._reticle(event.reticle).apply(event)

    def _end_outage(self, name: str, at: datetime) -> MachineFacts:
        machine = self._machine(name)
        for visit in self.running.values():
            if visit.machine == name:
                visit.interrupted_for += machine.interruption(visit, at)
        machine.is_down, machine.down_since = False, None
        return machine

    def _arrive(self, event: LotArrived) -> None:
        if (running := self.running.get(event.lot)) and running.is_late_arrival(event):
            self._complete_start(running, event)
            return
        visit = self._find_waiting(event.lot, event.step)
        if visit is None:
            visit = Visit(arrived_at=event.at)
            self.waiting.setdefault(event.lot, []).append(visit)
        traits = visit.traits | event.lot_fields()
        # With no word on readiness, a changed field is an update; anything else says "it is here".
        if event.ready_at or event.release is not None or traits == visit.traits:
            visit.set_readiness(event)
        visit.step, visit.family, visit.traits = event.step or visit.step, event.family, traits
        is_announced = visit.ready_at is not None and visit.ready_at > event.at
        is_free = not is_announced or self._is_stranded(event.lot, event.at)
        if is_free and self._take_running(event.lot, event.step):
            visit.follows_unfinished = event.step is None

    def _update(self, event: LotUpdated) -> None:
        """The visit that has the event's step comes first, and then one that waits."""
        visits = [self._find_waiting(event.lot, event.step), self.running.get(event.lot)]
        if meant := [visit for visit in visits if visit and visit.is_meant_by(event.step)]:
            min(meant, key=lambda v: event.step is not None and v.step != event.step).update(event)

    def _complete_start(self, visit: Visit, event: LotArrived) -> None:
        """Leave things as they would be had the arrival come before the start."""
        visit.traits |= event.lot_fields()
        visit.step = event.step or visit.step
        if visit.family or not (visit.machine and visit.started_at):
            return
        visit.family, machine = event.family, self._machine(visit.machine)
        if machine.starts == visit.start_number:
            machine.family = event.family
        pair = machine.pair(event.family)
        if pair.renewed_at is None or pair.renewed_at <= visit.started_at:
            pair.renewed_at = visit.started_at
            pair.starts_before = max(pair.starts_before, visit.start_number)
        if pair.disqualified_at and pair.disqualified_at < visit.started_at:
            pair.disqualified_at = None

    def _is_stranded(self, lot: str, at: datetime) -> bool:
        """Whether the lot is running on a machine that is down."""
        if lot not in self.running:
            return False
        return self._machine(self.running[lot].machine or "").is_down_at(at)

    def _start(self, event: LotStarted) -> None:
        waiting = self._take_waiting(event.lot, event.step)
        visit = waiting or self._take_running(event.lot, event.step) or Visit(arrived_at=event.at)
        visit.awaits_arrival = waiting is None or waiting.may_be_announced(event.at)
        visit.step, visit.family = event.step or visit.step, event.family or visit.family
        if event.reticle or visit.machine != event.machine:
            visit.reticle = event.reticle
        visit.machine, visit.started_at = event.machine, event.at
        self._take_running(event.lot, None)
        self.running[event.lot] = visit
        machine = self._machine(event.machine)
        machine.starts, machine.seen_working_at = machine.starts + 1, event.at
        visit.start_number, visit.interrupted_for = machine.starts, timedelta(0)
        if visit.family:
            machine.family = visit.family
            machine.renew(visit.family, event.at)

    def _finish(self, event: LotLeft) -> None:
        if self._take_running(event.lot, event.step):
            return
        visit = self._find_waiting(event.lot, event.step)
        if visit and visit.follows_unfinished:
            visit.follows_unfinished = False
        else:  # Its start went unreported.
            self._take_waiting(event.lot, event.step)

    def _change_pair(self, event: PairEvent) -> None:
        machine = self._machine(event.machine)
        pair = machine.pair(event.family)
        if event.type == "qualified":
            machine.renew(event.family, event.at)
            pair.qualified_at = event.at
        elif event.type == "disqualified":
            pair.disqualified_at = event.at
        else:
            pair.is_blocked = event.type == "blocked"

    def _machine(self, name: str) -> MachineFacts:
        return self.machines.get(name) or self.machines.setdefault(name, MachineFacts())

    def _reticle(self, name: str) -> ReticleFacts:
        return self.reticles.get(name) or self.reticles.setdefault(name, ReticleFacts())

    def _find_waiting(self, lot: str, step: str | None) -> Visit | None:
        meant = [visit for visit in self.waiting.get(lot, ()) if visit.is_meant_by(step)]
        return min(meant, key=lambda visit: step is not None and visit.step != step, default=None)

    def _take_waiting(self, lot: str, step: str | None) -> Visit | None:
        if visit := self._find_waiting(lot, step):
            self.waiting[lot].remove(visit)
            if not self.waiting[lot]:
                del self.waiting[lot]
        return visit

    def _take_running(self, lot: str, step: str | None) -> Visit | None:
        if not (lot in self.running and self.running[lot].is_meant_by(step)):
            return None
        self._keep_start(self.running[lot])
        return self.running.pop(lot)

    def _keep_start(self, visit: Visit) -> None:
        """A reticle stays where it was last used, after its lot has left."""
        if (start := visit.start) is None:
            return
        if len(copies := visit.own_copies) == 1:
            facts = self._reticle(copies.pop())
            facts.last_start = latest(facts.last_start, start)
        elif not copies and visit.family:
            last = self.family_starts.get(visit.family, start)
            self.family_starts[visit.family] = max(last, start)
