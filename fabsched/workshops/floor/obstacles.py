"""Whether one lot could begin on one machine at an instant, were the machine free.

Times are ticks from that instant, rounded as the workshop's instance rounds them.
"""

from collections.abc import Callable
from datetime import datetime
from math import inf
from typing import NamedTuple

from fabsched.schema.fields import thousandths
from fabsched.workshops.clock import span, tick
from fabsched.workshops.floor.backlog import Backlog
from fabsched.workshops.floor.dispatch_lists import Obstacle, ObstacleDetail
from fabsched.workshops.floor.downtime import is_down_at, windows_of
from fabsched.workshops.floor.holding_back import Hold
from fabsched.workshops.floor.qualifications import age_of, qual_run_time, ticks_valid
from fabsched.workshops.floor.reticle_supply import Copy, ReticleSupply
from fabsched.workshops.floor.timing import (
    duration_of,
    end_of,
    first_free_at,
    next_visit,
    release_of,
    trait_of,
)
from fabsched.workshops.state.visit import Visit

OFFERED = -1  # When a copy is needed elsewhere, if another machine is to take it now.


class Verdict(NamedTuple):
    """What keeps a lot from beginning, or else what it takes."""

    obstacle: Obstacle | None = None
    detail: ObstacleDetail | None = None
    copy: Copy | None = None
    setup: int = 0
    qual_run: int | None = None  # None if it needs none, as one may take no time
    start: int = 0
    end: int = 0
    hold: Hold | None = None  # if it is held back for a link


class _Pair(NamedTuple):
    """What a machine needs to run a family next."""

    refusal: Verdict | None = None
    setup: int = 0
    valid_for: float = inf
    qual_run: int | None = None


class Conditions:
    """A floor at one instant. Each fact is worked out when it is first needed."""

    def __init__(self, backlog: Backlog, reticles: ReticleSupply, at: datetime) -> None:
        self.backlog, self.reticles, self.at = backlog, reticles, at
        self.workshop, self.state = backlog.workshop, backlog.state
        self.adapter = self.workshop.kind.adapter
        self.tick = tick(self.workshop.time_unit)
        self.transfer = thousandths(self.adapter.transfer_time(self.workshop.definition.instance))
        self._pairs: dict[tuple[str, str], _Pair] = {}
        self._next_windows: dict[str, float] = {}

    def verdict(
        self,
        lot: str,
        visit: Visit,
        machine: str,
        planned_copy: str | None,
        needed_at: Callable[[str], float],
    ) -> Verdict:
        """The first obstacle that holds for the lot alone.

        It may borrow a copy only if that is back when another machine needs it, at `needed_at`.
        """
        back_at = 0

        def is_taken(copy: str) -> bool:
            return needed_at(copy) < back_at

        while True:
            verdict = self._verdict(lot, visit, machine, planned_copy, is_taken)
            back_at = max(back_at, verdict.end + self.transfer)
            if verdict.obstacle or verdict.copy is None or not is_taken(verdict.copy.name):
                return verdict

    def _verdict(
        self,
        lot: str,
        visit: Visit,
        machine: str,
        planned_copy: str | None,
        is_taken: Callable[[str], bool],
    ) -> Verdict:
        pair = self._pair(machine, visit.family or "")
        if pair.refusal:
            return pair.refusal
        copy, shortage = self.reticles.choose(visit, machine, planned_copy, is_taken)
        # A reticle travels during the setup, and a qual-run needs it.
        set_up = max(pair.setup, self.transfer if copy and copy.place != machine else 0)
        if set_up > pair.valid_for and pair.qual_run is None:
            return Verdict("lapsed")
        if not self.may_use(visit, machine):
            return Verdict("machines")
        if shortage:
            return Verdict("reticle", shortage)
        if visit.route and self.backlog.is_later_step(visit):
            return Verdict("previous_step", None, copy)
        release = self.release(lot, visit)
        qual_run = pair.qual_run if max(set_up, release) > pair.valid_for else None
        if release > pair.setup + (qual_run or 0):
            is_running = lot in self.state.running
            return Verdict("not_ready", "still_running" if is_running else None, copy)
        start = set_up + (qual_run or 0)
        family = self.workshop.families[visit.family or ""]
        end = start + thousandths(duration_of(self.workshop, visit, machine, family))
        if end > self.next_window(machine):
            return Verdict("downtime")
        return Verdict(None, None, copy, pair.setup, qual_run, start, end)

    def release(self, lot: str, visit: Visit) -> float:
        """When a visit is ready. Infinite if that cannot be told."""
        workshop, visits = self.workshop, self.backlog.plannable[lot]
        if len(visits) > 1 and next_visit(workshop, visits, self.at) is not visit:
            return inf
        is_announced = visit.route or visit.may_be_announced(self.at)
        release = thousandths(release_of(workshop, visit, self.at)) if is_announced else 0
        if (running := self.state.running.get(lot)) is None:
            return release
        end = end_of(workshop, self.state, running, self.at)
        if end is None or self.state.facts_of(running.machine or "").is_down_indefinitely:
            return inf
        time_left = thousandths(span(self.at, end[0], workshop.time_unit, end[1]))
        return max(release, time_left or inf)  # An overdue lot is still in its machine.

    def may_use(self, visit: Visit, machine: str) -> bool:
        """Whether the lot's `machines`, if it has any, include this one."""
        return machine in (trait_of(self.workshop, visit, "machines") or (machine,))

    def is_down(self, machine: str) -> bool:
        """Planned windows do not count."""
        return is_down_at(self.workshop, self.state, machine, self.at)

    def is_free(self, machine: str) -> bool:
        """Whether it is up, runs nothing and is past its `available_at`."""
        if machine in self.backlog.running or self.is_down(machine):
            return False
        since, wait = first_free_at(self.workshop, self.state, machine, self.at)
        return not span(self.at, since, self.workshop.time_unit, wait)

    def is_qualified(self, machine: str, family: str) -> bool:
        """Whether it could start the family, once set up, with no qual-run."""
        pair = self._pair(machine, family)
        return pair.refusal is None and pair.setup <= pair.valid_for

    def next_window(self, machine: str) -> float:
        """When its next planned downtime starts; not above 0 during one."""
        if machine not in self._next_windows:
            windows = windows_of(self.workshop, self.state, machine)
            starts = ((start - self.at) // self.tick for start, end in windows if end > self.at)
            self._next_windows[machine] = min(starts, default=inf)
        return self._next_windows[machine]

    def _pair(self, machine: str, family: str) -> _Pair:
        if (machine, family) not in self._pairs:
            self._pairs[machine, family] = self._read_pair(machine, family)
        return self._pairs[machine, family]

    def _read_pair(self, machine: str, name: str) -> _Pair:
        workshop = self.workshop
        age = age_of(workshop, self.state, machine, name, self.at)
        if age.blocked:
            return _Pair(Verdict("blocked"))
        if name not in self.backlog.families_of(machine):
            return _Pair(Verdict("lapsed", "not_listed"))
        family = workshop.families[name]
        current = workshop.families.get(workshop.current_family(machine, self.state) or "")
        instance, own = workshop.definition.instance, workshop.machines[machine]
        qual_run = qual_run_time(workshop, machine, name)
        return _Pair(
            setup=thousandths(self.adapter.setup_time(instance, own, current, family)),
            valid_for=ticks_valid(workshop, name, age),
            qual_run=None if qual_run is None else thousandths(qual_run),
        )
