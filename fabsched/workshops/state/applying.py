"""How each event changes what is known of a workshop."""

from datetime import datetime, timedelta
from typing import Self

from fabsched.api.kinds import KINDS
from fabsched.workshops.clock import CLOCK_SKEW, known_end
from fabsched.workshops.events.types import (
    DowntimePlanned,
    Event,
    LotArrived,
    LotHold,
    LotLeft,
    LotStarted,
    LotUpdated,
    MachineDown,
    MachineUp,
    PairEvent,
    ReticleDown,
    ReticleMoved,
    ReticleUp,
    Snapshot,
)
from fabsched.workshops.state.facts import Facts, PresumedFinish
from fabsched.workshops.state.snapshots import apply_snapshot
from fabsched.workshops.state.visit import Visit

# A batch's lots are tracked in one by one, so their starts may be this far apart.
LONGEST_LOADING = timedelta(minutes=10)
# How long a presumed finish waits for the lot's own, which keeps the state small.
LATEST_FINISH = timedelta(days=7)


class State(Facts):
    """A workshop after some events."""

    @classmethod
    def initial(cls, kind: str) -> Self:
        """Before any event, in a workshop of that kind."""
        return cls(runs_batches=KINDS[kind].workshop.runs_batches)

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
                        visit.set_held(event.type == "lot_held", event.at)
            case LotStarted():
                self._start(event)
            case LotLeft(type="lot_finished"):
                self._finish(event)
            case LotLeft():
                self.take_running(event.lot, event.step)
                while self.take_waiting(event.lot, event.step):
                    pass
            case MachineDown():
                until = known_end(event.until, event.at)
                self.end_outage(event.machine, event.at).go_down(event.at, until)
            case MachineUp():
                machine = self.end_outage(event.machine, event.at)
                machine.see_working(event.at)
                machine.up_at = event.at
            case DowntimePlanned():
                machine = self.machine(event.machine)
                machine.downtime, machine.downtime_event = event.windows, (event.at, event.id)
            case PairEvent():
                self._change_pair(event)
            case ReticleMoved() | ReticleDown() | ReticleUp():
                self.reticle(event.reticle).apply(event)
            case Snapshot():
                apply_snapshot(self, event)

    def _arrive(self, event: LotArrived) -> None:
        if (running := self.running.get(event.lot)) and running.is_late_arrival(event):
            self._complete_start(running, event)
            return
        visit = self.find_waiting(event.lot, event.step)
        if visit is None:
            visit = Visit(arrived_at=event.at, seen_at=event.at)
            self.waiting.setdefault(event.lot, []).append(visit)
        traits = visit.traits | event.lot_fields()
        # With no word on readiness, a changed field is an update; anything else says "it is here".
        if event.ready_at or event.release is not None or traits == visit.traits:
            visit.set_readiness(event, event.at)
        visit.step, visit.family, visit.traits = event.step or visit.step, event.family, traits
        is_announced = visit.ready_at is not None and visit.ready_at > event.at
        is_free = not is_announced or self._runs_on_down_machine(event.lot, event.at)
        if is_free and self.take_running(event.lot, event.step):
            visit.follows_unfinished = event.step is None

    def _update(self, event: LotUpdated) -> None:
        """The visit that has the event's step comes first, and then one that waits."""
        visits = self.find_waiting(event.lot, event.step), self.find_running(event.lot, event.step)
        if meant := [visit for visit in visits if visit]:
            visit = min(meant, key=lambda v: event.step is not None and v.step != event.step)
            family = visit.family
            visit.update(event)
            if visit.machine and visit.family != family:
                self.machine(visit.machine).credit_start(visit)

    def _complete_start(self, visit: Visit, event: LotArrived) -> None:
        """Leave things as they would be had the arrival come before the start."""
        visit.traits |= event.lot_fields()
        visit.step = event.step or visit.step
        if visit.family is None:
            visit.family = event.family
            self.machine(visit.machine or "").credit_start(visit)

    def _runs_on_down_machine(self, lot: str, at: datetime) -> bool:
        if lot not in self.running:
            return False
        return self.machine(self.running[lot].machine or "").is_down_at(at)

    def _start(self, event: LotStarted) -> None:
        waiting = self.take_waiting(event.lot, event.step)
        known = waiting or self.take_running(event.lot, event.step)
        visit = known or Visit(arrived_at=event.at, seen_at=event.at)
        visit.awaits_arrival = waiting is None or waiting.may_be_announced(event.at)
        visit.step, visit.family = event.step or visit.step, event.family or visit.family
        if event.reticle or visit.machine != event.machine:
            visit.reticle = event.reticle
        visit.machine, visit.started_at = event.machine, event.at
        self.take_running(event.lot, None)
        self.running[event.lot] = visit
        machine = self.machine(event.machine)
        machine.starts, machine.last_start_at = machine.starts + 1, event.at
        machine.see_working(event.at)
        self.presumed_finishes.pop(event.lot, None)
        visit.start_number, visit.interrupted_for = machine.starts, timedelta(0)
        visit.start_sequence, visit.expected_end_at, visit.run_time = event.sequence, None, None
        if visit.family:
            machine.family = visit.family
            machine.renew(visit.family, event.at)

    def _finish(self, event: LotLeft) -> None:
        if visit := self.take_running(event.lot, event.step):
            self._finish_earlier(visit, event.at)
        elif self.was_presumed_finished(event.lot, event.step, event.machine):
            del self.presumed_finishes[event.lot]
        elif (visit := self.find_waiting(event.lot, event.step)) and visit.follows_unfinished:
            visit.follows_unfinished = False
        elif (visit := self.take_waiting(event.lot, event.step)) and event.machine:
            # Its start went unreported, and lies between its arrival and now.
            stay = event.at - visit.arrived_at
            guess = visit.arrived_at + (timedelta(0) if self.runs_batches else stay / 2)
            visit.machine, visit.started_at = event.machine, guess
            self._finish_earlier(visit, event.at)

    def _finish_earlier(self, finished: Visit, at: datetime) -> None:
        """No lot overtakes another inside a machine, so those that started before are done."""
        for lot, visit in list(self.running.items()):
            if visit.machine == finished.machine and self._went_before(visit, finished, at):
                self.take_running(lot, None)
                known = self.presumed_finishes.items()
                self.presumed_finishes = {k: v for k, v in known if at - v.at < LATEST_FINISH}
                finish = PresumedFinish(at=at, machine=visit.machine or "", step=visit.step)
                self.presumed_finishes[lot] = finish

    def _went_before(self, visit: Visit, finished: Visit, at: datetime) -> bool:
        started_at = finished.started_at or at
        lead = started_at - (visit.started_at or at)
        is_alike = None in (finished.family, visit.family) or finished.family == visit.family
        if self.runs_batches and is_alike:  # A batch that went before has had a run of its own.
            return lead > min(max((at - started_at) / 2, CLOCK_SKEW), LONGEST_LOADING)
        if not lead and visit.start_sequence is not None and finished.start_sequence is not None:
            return visit.start_sequence < finished.start_sequence
        return lead > timedelta(0)

    def _change_pair(self, event: PairEvent) -> None:
        machine = self.machine(event.machine)
        pair = machine.pair(event.family)
        if event.type == "qualified":
            machine.renew(event.family, event.at)
            pair.qualified_at = event.at
        elif event.type == "disqualified":
            pair.disqualify(event.at)
        else:
            pair.is_blocked = event.type == "blocked"
