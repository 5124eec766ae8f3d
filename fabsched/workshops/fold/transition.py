"""The one place where a visit or an outage ends, so that each gives exactly one record."""

from dataclasses import dataclass, field
from datetime import datetime

from fabsched.workshops.clock import after
from fabsched.workshops.floor.timing import end_of, ready_since
from fabsched.workshops.fold.records import ClosedOutage, ClosedVisit, Ending, Record
from fabsched.workshops.state import State
from fabsched.workshops.state.machine_facts import MachineFacts
from fabsched.workshops.state.visit import Visit
from fabsched.workshops.workshop import Workshop


@dataclass
class Transition:
    """A state while one event is applied to it, and the records so far."""

    state: State
    workshop: Workshop
    at: datetime
    records: list[Record] = field(default_factory=list)

    def end_running(self, lot: str, step: str | None, ending: Ending) -> Visit | None:
        """End the running visit that an event with this step is about, if there is one."""
        if visit := self.state.take_running(lot, step):
            self.close(lot, visit, ending)
        return visit

    def end_waiting(self, lot: str, step: str | None, ending: Ending) -> Visit | None:
        """Like `end_running`, for a waiting visit."""
        if visit := self.state.take_waiting(lot, step):
            self.close(lot, visit, ending)
        return visit

    def close(
        self, lot: str, visit: Visit, ending: Ending, end: datetime | None = None
    ) -> datetime:
        """Record and give the end of a visit, which the caller takes out of the state."""
        if ending in ("finished", "presumed_finished", "left_unseen"):
            self.state.throughput.count(visit, self.at)
        copies = self.workshop.copies_for(visit)
        has_held = visit.started_at and len(copies) == 1
        end = end or (self.presumed_end(visit) if ending == "presumed_finished" else self.at)
        # A lot may start before it was announced for, and an export's times may disagree.
        wait_end = min(visit.started_at or end, end)
        self.records.append(
            ClosedVisit(
                at=end,
                told_at=self.at,
                ending=ending,
                lot=lot,
                step=visit.step,
                family=visit.family,
                machine=visit.machine,
                reticle=min(copies) if has_held else None,
                ready_at=min(ready_since(self.workshop, visit) or wait_end, wait_end),
                started_at=visit.started_at and wait_end,
                start_number=visit.start_number,
                time_held=visit.time_held_by(wait_end),
                lot_fields=visit.traits,
                route=visit.route,
                is_last_step=self.workshop.step_after(visit) is None,
                link_limits=self._link_limits(visit),
            )
        )
        return end

    def end_outage(self, name: str, at: datetime) -> MachineFacts:
        """Bring a machine back, and note the time that its running lots have lost."""
        machine = self.state.machine(name)
        if not machine.is_down:
            return machine
        for visit in self.state.running.values():
            if visit.machine == name:
                visit.interrupted_for += machine.interruption(visit, at)
        since, end = machine.down_since, min(at, machine.down_until or at)
        if since and since < end:
            self.records.append(ClosedOutage(at=end, machine=name, since=since))
        machine.is_down, machine.down_since = False, None
        return machine

    def _link_limits(self, visit: Visit) -> list[datetime]:
        route, unit = self.workshop.routes.get(visit.route or ""), self.workshop.time_unit
        if route is None or visit.step not in route.positions:
            return []
        return [
            limit
            for link in route.links_to[route.position_of(visit.step)]
            if (ended := visit.finished.get(link.source))
            if (limit := after(ended, link.limit, unit))
        ]

    def presumed_end(self, visit: Visit) -> datetime:
        """Its expected end, or the event's instant if that is sooner."""
        end = end_of(self.workshop, self.state, visit, self.at)
        return min((end and after(*end, self.workshop.time_unit)) or self.at, self.at)
