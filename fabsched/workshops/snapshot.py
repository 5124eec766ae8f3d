"""A workshop at one instant, as an instance whose time 0 is that instant."""

from collections import defaultdict
from datetime import datetime

from fabsched.api.kinds import Instance
from fabsched.core.workshop import PairState
from fabsched.schema.reading import Document
from fabsched.schema.result import Number
from fabsched.workshops.clock import span
from fabsched.workshops.limits import Fitted, fitted
from fabsched.workshops.qualifications import age_of
from fabsched.workshops.state import MachineFacts, State, Visit
from fabsched.workshops.workshop import Workshop


def instance_at(workshop: Workshop, state: State, at: datetime) -> Instance:
    """The state as an instance, less what is beyond an instance's limits."""
    return fitted_at(workshop, state, at).instance


def fitted_at(workshop: Workshop, state: State, at: datetime) -> Fitted:
    """`instance_at`, with a warning for whatever it leaves out or caps."""
    document = _Snapshot(workshop, state, at).document()
    return fitted(document, workshop.time_unit, workshop.definition.options)


def release_of(workshop: Workshop, visit: Visit, at: datetime) -> Number:
    """How long after `at` a visit is ready."""
    if visit.release is not None:
        return span(at, workshop.origin, workshop.time_unit, visit.release)
    return span(at, visit.ready_at or at, workshop.time_unit)


class _Snapshot:
    def __init__(self, workshop: Workshop, state: State, at: datetime) -> None:
        self.workshop, self.state, self.at = workshop, state, at
        self.time_left = {lot: self._time_left(visit) for lot, visit in state.running.items()}
        self.busy_for: dict[str | None, Number] = defaultdict(int)
        for lot, visit in state.running.items():
            self.busy_for[visit.machine] = max(self.busy_for[visit.machine], self.time_left[lot])

    def document(self) -> Document:
        definition, lookahead = self.workshop.definition, self.workshop.definition.lookahead
        lots = [self._lot(name, visits) for name, visits in self.state.waiting.items()]
        facts_of = self.state.facts_of
        names = [name for name in self.workshop.machines if not facts_of(name).is_down_indefinitely]
        return {
            **definition.instance.model_dump(exclude_unset=True, exclude={"machines"}),
            "origin": self.at,
            "machines": [self._machine(name) for name in names],
            "lots": [
                lot
                for lot in lots
                if lot["family"] in self.workshop.families
                if lookahead is None or lot["release"] <= lookahead
            ],
        }

    def _until(self, instant: datetime, plus: float = 0) -> Number:
        return span(self.at, instant, self.workshop.time_unit, plus)

    def _time_left(self, visit: Visit) -> Number:
        """Work stops during an outage, and resumes after it. An overdue lot is taken to end now."""
        family = self.workshop.families.get(visit.family or "")
        if family is None or visit.started_at is None:
            return 0
        pair = self.workshop.defined_pairs.get(visit.machine or "", {}).get(family.id)
        usual = (pair and pair.processing_time) or family.processing_time
        facts = self.state.facts_of(visit.machine or "")
        lost = visit.interrupted_for + facts.interruption(visit, facts.down_until or self.at)
        return self._until(visit.started_at + lost, plus=visit.traits.get("processing_time", usual))

    def _lot(self, name: str, visits: list[Visit]) -> Document:
        """A lot's next visit, which cannot begin before a running one ends."""
        visit = min(visits, key=self._release)
        release = max(self._release(visit), self.time_left.get(name, 0))
        return {"id": name, "family": visit.family, "release": release, **visit.traits}

    def _release(self, visit: Visit) -> Number:
        return release_of(self.workshop, visit, self.at)

    def _available_at(self, name: str, facts: MachineFacts) -> Number:
        baseline, waits = self.workshop.baselines[name], [self.busy_for[name]]
        if facts.is_down and facts.down_until:
            waits.append(self._until(facts.down_until))
        if facts.seen_working_at is None or facts.seen_working_at < baseline.at:
            waits.append(self._until(min(baseline.at, self.at), plus=baseline.available_at))
        return max(waits)

    def _machine(self, name: str) -> Document:
        workshop, facts, pairs = self.workshop, self.state.facts_of(name), {}
        for family in workshop.families_of(name, self.state):
            if not (age := age_of(workshop, self.state, name, family, self.at)).blocked:
                own_time = workshop.defined_pairs[name].get(family, PairState()).processing_time
                pairs[family] = PairState(own_time, age.idle_time, age.idle_lots, age.lapsed)
        last = facts.family or workshop.baselines[name].current_family
        current = last if last in workshop.families else None
        return {
            **workshop.machines[name].model_dump(exclude_unset=True),
            "available_at": self._available_at(name, facts),
            **workshop.kind.workshop.machine_fields(pairs, current),
        }
