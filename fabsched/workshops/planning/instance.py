"""A workshop at one instant, as an instance whose time 0 is that instant."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from functools import cached_property

from fabsched.formats.adapters.base import PairState
from fabsched.formats.kinds import Instance
from fabsched.formats.routes import Step
from fabsched.schema.fields import LARGEST_NUMBER, thousandths
from fabsched.schema.reading import Document
from fabsched.schema.result import Number
from fabsched.workshops.clock import offset, span, tick
from fabsched.workshops.floor.backlog import plannable_visits
from fabsched.workshops.floor.downtime import is_down_with_no_end, is_stranded, windows_of
from fabsched.workshops.floor.qualifications import age_of
from fabsched.workshops.floor.reticles import Reticles
from fabsched.workshops.floor.timing import (
    dates_of,
    end_of,
    first_free_at,
    next_visit,
    release_of,
    time_waited,
)
from fabsched.workshops.planning.limits import Fitted, fitted
from fabsched.workshops.state import State
from fabsched.workshops.state.machine_facts import MachineFacts
from fabsched.workshops.state.visit import Visit
from fabsched.workshops.workshop import Workshop


def instance_at(workshop: Workshop, state: State, at: datetime) -> Instance:
    """The state as an instance, less what is beyond an instance's limits."""
    return fitted_at(workshop, state, at).instance


def fitted_at(workshop: Workshop, state: State, at: datetime) -> Fitted:
    """`instance_at`, with a warning for whatever it leaves out or caps."""
    document = _InstanceWriter(workshop, state, at).document()
    return fitted(document, workshop.time_unit, workshop.definition.options)


class _InstanceWriter:
    def __init__(self, workshop: Workshop, state: State, at: datetime) -> None:
        self.workshop, self.state, self.at = workshop, state, at
        self.time_left = {lot: self._time_left(visit) for lot, visit in state.running.items()}
        self.busy_for: dict[str | None, Number] = defaultdict(int)
        for lot, visit in state.running.items():
            self.busy_for[visit.machine] = max(self.busy_for[visit.machine], self.time_left[lot])

    def document(self) -> Document:
        definition = self.workshop.definition
        lots = list(filter(self._is_in_view, self._lots()))
        named = {name for lot in lots for name in lot.get("machines", ())}
        steps = (step for route in self.workshop.routes.values() for step in route.steps)
        named.update(name for step in steps for name in step.machines or ())
        reticles = Reticles(self.workshop, self.state, self.at).documents(self.time_left)
        named |= {reticle["machine"] for reticle in reticles}
        names = [n for n in self.workshop.machines if n in named or not self._is_down(n)]
        return {
            **definition.instance.model_dump(exclude_unset=True, exclude={"machines", "reticles"}),
            "origin": self.at,
            "machines": [self._machine(name) for name in names],
            "lots": lots,
            **({"reticles": reticles} if reticles else {}),
        }

    def _is_down(self, machine: str) -> bool:
        return is_down_with_no_end(self.workshop, self.state, machine)

    def _time(self, instant: datetime, *, up: bool = False) -> Number:
        return offset(self.at, instant, self.workshop.time_unit, up=up)

    def _until(self, instant: datetime, plus: float = 0) -> Number:
        return span(self.at, instant, self.workshop.time_unit, plus)

    def _time_left(self, visit: Visit) -> Number:
        """An overdue lot is taken to end now."""
        end = end_of(self.workshop, self.state, visit, self.at)
        return self._until(*end) if end else 0

    def _lots(self) -> Iterator[Document]:
        """A late event can bring back a lot whose family or step is gone."""
        workshop, state = self.workshop, self.state
        for name, visit in state.running.items():
            if visit.is_held or is_stranded(workshop, state, visit):
                continue
            if step := workshop.step_after(visit):
                yield self._going_on(name, visit, step)
        for name, visits in plannable_visits(workshop, state, state.waiting).items():
            visit = next_visit(workshop, visits, self.at)
            if workshop.step_of(visit) if visit.route else visit.family in workshop.families:
                yield self._lot(name, visit)

    def _is_in_view(self, lot: Document) -> bool:
        """Whatever the lookahead, others must not take the place of a lot that is within a link."""
        if (lookahead := self.workshop.definition.lookahead) is None or lot["release"] <= lookahead:
            return True
        route = self.workshop.routes.get(lot.get("route", ""))
        links = route.links_open_at(route.positions[lot["step"]]) if route else ()
        return any(link.source in lot["finished"] for link in links)

    def _lot(self, name: str, visit: Visit) -> Document:
        """A lot's next visit, which cannot begin before a running one ends."""
        release = max(release_of(self.workshop, visit, self.at), self.time_left.get(name, 0))
        times = dates_of(self.workshop, visit, self.at, is_ready=not release)
        work = self._place_on_route(visit) if visit.route else {"family": visit.family}
        lot = {"id": name, **work, "release": release, **visit.traits, **times}
        if "reticles" in lot and visit.family in self._batched_families:
            del lot["reticles"]  # An update cannot know which step it will meet.
        if not release and (gain := self._weight_gained(visit)):
            lot["weight"] = min(lot.get("weight", 1) + gain, LARGEST_NUMBER)
        return lot

    @cached_property
    def _batched_families(self) -> set[str]:
        machines = filter(self.workshop.runs_batches, self.workshop.machines)
        return {
            family for name in machines for family in self.workshop.families_of(name, self.state)
        }

    def _going_on(self, name: str, visit: Visit, step: Step) -> Document:
        """A running lot at its next step."""
        end, following = self.time_left[name], visit.successor(step.id, step.family, self.at)
        place = self._place_on_route(following)
        place["finished"][visit.step] = end
        times = dates_of(self.workshop, following, self.at, is_ready=False)
        release = self._until(self.at, end + step.delay)
        return {"id": name, **place, "release": release, **following.traits, **times}

    def _place_on_route(self, visit: Visit) -> Document:
        positions = self.workshop.routes[visit.route or ""].positions
        here = positions[visit.step or ""]
        ends = visit.finished.items()
        finished = {step: self._time(end) for step, end in ends if positions.get(step, here) < here}
        return {"route": visit.route, "step": visit.step, "finished": finished}

    def _weight_gained(self, visit: Visit) -> int:
        workshop, ageing = self.workshop, self.workshop.definition.ageing
        if ageing is None:
            return 0
        ticks = time_waited(workshop, visit, self.at) // tick(workshop.time_unit)
        return ticks // thousandths(ageing)

    def _available_at(self, name: str, facts: MachineFacts) -> Number:
        first_free = self._until(*first_free_at(self.workshop, self.state, name, self.at))
        until = facts.down_until if facts.is_down and not self._is_down(name) else None
        repaired = self._until(until) if until else 0
        return max(self.busy_for[name], first_free, repaired)

    def _machine(self, name: str) -> Document:
        workshop, facts, pairs = self.workshop, self.state.facts_of(name), {}
        for family in workshop.families_of(name, self.state):
            if not (age := age_of(workshop, self.state, name, family, self.at)).blocked:
                own = workshop.defined_pairs[name].get(family, PairState())
                pairs[family] = PairState(
                    own.processing_time,
                    age.idle_time,
                    age.idle_lots,
                    age.lapsed,
                    own.time_per_wafer,
                )
        downtime = [
            {"start": self._time(start), "end": self._time(end, up=True)}
            for start, end in windows_of(workshop, self.state, name)
            if end > self.at
        ]
        current_family = workshop.current_family(name, self.state)
        return {
            **workshop.machines[name].model_dump(exclude_unset=True, exclude={"down", "downtime"}),
            **({"down": True} if self._is_down(name) else {}),
            **({"downtime": downtime} if downtime else {}),
            "available_at": self._available_at(name, facts),
            **workshop.kind.adapter.machine_fields(workshop.machines[name], pairs, current_family),
        }
