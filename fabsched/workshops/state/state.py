"""What events have said. Of a definition it holds only where routes have led the lots."""

from collections.abc import Iterator
from datetime import datetime

from pydantic import BaseModel, Field

from fabsched.workshops.state.machine_facts import MachineFacts
from fabsched.workshops.state.reticle_facts import ReticleFacts, Start, latest
from fabsched.workshops.state.throughput import Throughput
from fabsched.workshops.state.visit import PresumedFinish, Visit

_NO_MACHINE_FACTS = MachineFacts()
_NO_RETICLE_FACTS = ReticleFacts()


class DroppedVisit(BaseModel):
    """A visit that a table lacked. The table may have been cut short."""

    at: datetime
    visit: Visit


class State(BaseModel):
    """The lots that wait or run, the machines and the reticles."""

    waiting: dict[str, list[Visit]] = Field(default_factory=dict)
    running: dict[str, Visit] = Field(default_factory=dict)
    machines: dict[str, MachineFacts] = Field(default_factory=dict)
    reticles: dict[str, ReticleFacts] = Field(default_factory=dict)
    # By family, the last start of a lot that named no reticle and no longer runs.
    # The definition tells which reticle it used.
    family_starts: dict[str, Start] = Field(default_factory=dict)
    presumed_finishes: dict[str, PresumedFinish] = Field(default_factory=dict)
    dropped: dict[str, list[DroppedVisit]] = Field(default_factory=dict)
    fed_at: datetime | None = None  # the last event that shows the MES's feed to be alive
    has_lot_tables: bool = False
    throughput: Throughput = Field(default_factory=Throughput)

    def plannable(self) -> dict[str, list[Visit]]:
        """The waiting visits that are not on hold, by lot."""
        return {
            lot: free
            for lot, visits in self.waiting.items()
            if (free := [visit for visit in visits if not visit.is_held])
        }

    def lots(self) -> set[str]:
        """Those that wait, are held or run."""
        return self.waiting.keys() | self.running.keys()

    def visits(self) -> Iterator[Visit]:
        """Those that run, wait or are held."""
        yield from self.running.values()
        for visits in self.waiting.values():
            yield from visits

    def on_route(self, lot: str) -> Visit | None:
        """The only visit of a lot that has a route."""
        visit = self.running.get(lot) or next(iter(self.waiting.get(lot, ())), None)
        return visit if visit and visit.route else None

    def facts_of(self, machine: str) -> MachineFacts:
        """What events have said of a machine, if anything. It is only for reading."""
        return self.machines.get(machine, _NO_MACHINE_FACTS)

    def facts_of_reticle(self, reticle: str) -> ReticleFacts:
        """Like `facts_of`, for a reticle."""
        return self.reticles.get(reticle, _NO_RETICLE_FACTS)

    def machine(self, name: str) -> MachineFacts:
        """A machine's facts, to be changed."""
        return self.machines.get(name) or self.machines.setdefault(name, MachineFacts())

    def reticle(self, name: str) -> ReticleFacts:
        """A reticle's facts, to be changed."""
        return self.reticles.get(name) or self.reticles.setdefault(name, ReticleFacts())

    def find_waiting(self, lot: str, step: str | None) -> Visit | None:
        """The waiting visit that an event with this step is about."""
        meant = [visit for visit in self.waiting.get(lot, ()) if visit.is_meant_by(step)]
        return min(meant, key=lambda visit: step is not None and visit.step != step, default=None)

    def find_running(self, lot: str, step: str | None) -> Visit | None:
        """The running visit that an event with this step is about."""
        visit = self.running.get(lot)
        return visit if visit and visit.is_meant_by(step) else None

    def was_presumed_finished(self, lot: str, step: str | None, machine: str | None) -> bool:
        """Whether a finish with these fields is that of a visit that was taken to be over."""
        if (presumed := self.presumed_finishes.get(lot)) is None:
            return False
        is_same_step = None in (step, presumed.step) or step == presumed.step
        return is_same_step and machine in (None, presumed.machine)

    def take_waiting(self, lot: str, step: str | None) -> Visit | None:
        """Remove the visit that `find_waiting` gives."""
        if visit := self.find_waiting(lot, step):
            self.waiting[lot].remove(visit)
            if not self.waiting[lot]:
                del self.waiting[lot]
        return visit

    def take_running(self, lot: str, step: str | None) -> Visit | None:
        """Remove the visit that `find_running` gives."""
        if visit := self.find_running(lot, step):
            self.keep_start(self.running.pop(lot))
        return visit

    def keep_start(self, visit: Visit) -> None:
        """A reticle stays where it was last used, after its lot has left."""
        if (start := visit.start) is None:
            return
        if len(copies := visit.own_copies) == 1:
            facts = self.reticle(copies.pop())
            facts.last_start = latest(facts.last_start, start)
        elif not copies and visit.family:
            last = self.family_starts.get(visit.family, start)
            self.family_starts[visit.family] = max(last, start)
