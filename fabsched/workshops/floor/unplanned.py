"""What free machines take when the plan gives them nothing: the lots that it lacks."""

from collections import defaultdict
from functools import cached_property
from math import inf

from fabsched.schema.fields import thousandths
from fabsched.workshops.floor.backlog import QueuedLot
from fabsched.workshops.floor.batches import Batch, waives_minimum
from fabsched.workshops.floor.obstacles import OFFERED, Conditions, Verdict
from fabsched.workshops.floor.planned import Offer, PlannedChoices
from fabsched.workshops.floor.priorities import Priorities
from fabsched.workshops.floor.queue_times import opens_link
from fabsched.workshops.state.visit import Visit

MOST_RANKED_LOTS = 30


class UnplannedChoices:
    """Lots choose in order of rank, each the free machine on which it would start soonest."""

    def __init__(self, conditions: Conditions, planned: PlannedChoices, free: list[str]) -> None:
        self._conditions, self._workshop = conditions, conditions.workshop
        self.offers: dict[str, Offer] = {}
        self._offered: set[str] = set()
        self._needed_at: dict[str, float] = defaultdict(lambda: inf)  # by copy
        for wait in planned.waits.values():
            if wait.copy:
                time = (wait.until - conditions.at) // conditions.tick
                self._needed_at[wait.copy] = min(time, self._needed_at[wait.copy])
        for offer in planned.offers.values():
            self._take_copy(offer.verdict)
        self._free = [name for name in free if conditions.next_window(name) > 0]
        lookahead = self._workshop.definition.lookahead
        self._latest = inf if lookahead is None else thousandths(lookahead)
        definition = self._workshop.definition
        if self._free and definition.foresight and definition.instance.kind == "lithography":
            self._assign_by_priority()
        if self._free:
            self._assign()

    def _assign_by_priority(self) -> None:
        """The best pairs of a free machine and one of the first lots, by the weighted rule."""
        conditions = self._conditions
        options = [
            (lot, visit, *option)
            for _, _, lot, _, visit in self._queue[:MOST_RANKED_LOTS]
            if conditions.release(lot, visit) <= self._latest
            for option in self._options(lot, visit)
        ]
        if len(options) > 1:
            priorities = Priorities(conditions)
            options.sort(key=lambda option: -priorities.of(*option[1:]))
        for lot, visit, machine, _ in options:
            is_open = lot not in self._offered and machine in self._free
            if is_open and (verdict := self._verdict(lot, visit, machine)):  # Its copy may be gone.
                self._offer(lot, visit, machine, verdict)

    def _assign(self) -> None:
        conditions = self._conditions
        runnable = set().union(*map(conditions.backlog.families_of, self._free))
        # Machines, copies and lots only get fewer, so where one lot fails a like one does too.
        unplaced: dict[object, float] = {}  # with the earliest release that failed
        unbatched: set[object] = set()
        for _, _, lot, _, visit in self._queue:
            if visit.family not in runnable or lot in self._offered:
                continue
            release, needs = conditions.release(lot, visit), _needs(visit)
            if release > self._latest or release >= unplaced.get(needs, inf):
                continue
            if needs in unbatched and not waives_minimum(conditions, visit):
                continue
            if not (options := self._options(lot, visit)):
                unplaced[needs] = release
            elif not any(
                self._offer(lot, visit, *option) for option in sorted(options, key=_delay)
            ):
                unbatched.add(needs)
            elif not self._free:
                return

    def _options(self, lot: str, visit: Visit) -> list[tuple[str, Verdict]]:
        """The free machines that can begin the lot."""
        families_of = self._conditions.backlog.families_of
        listed = (name for name in self._free if visit.family in families_of(name))
        return [(name, verdict) for name in listed if (verdict := self._verdict(lot, visit, name))]

    def _offer(self, lot: str, visit: Visit, machine: str, verdict: Verdict) -> bool:
        """False if the lot finds no batch there."""
        runs_batches = self._workshop.runs_batches(machine)
        if lots := self._batch(lot, visit, machine) if runs_batches else [lot]:
            self.offers[machine] = Offer(lots, verdict)
            self._offered.update(lots)
            self._free.remove(machine)
            self._take_copy(verdict)
        return bool(lots)

    def _take_copy(self, verdict: Verdict) -> None:
        if verdict.copy:
            self._needed_at[verdict.copy.name] = OFFERED

    def _verdict(self, lot: str, visit: Visit, machine: str) -> Verdict | None:
        """None unless the lot can begin there, and should."""
        verdict = self._conditions.verdict(lot, visit, machine, None, self._needed_at.__getitem__)
        horizon = self._workshop.definition.instance.horizon
        if verdict.obstacle or (horizon is not None and verdict.end > thousandths(horizon)):
            return None
        is_needless = verdict.qual_run is not None and self._is_spared(visit, machine)
        return None if is_needless else verdict

    def _is_spared(self, visit: Visit, machine: str) -> bool:
        """Whether another machine that is up could run the lot with no qual-run."""
        conditions, family = self._conditions, visit.family or ""
        return any(
            not conditions.is_down(other)
            and conditions.is_qualified(other, family)
            and conditions.next_window(other) > 0
            for other in self._workshop.machines
            if other != machine and conditions.may_use(visit, other)
            if family in conditions.backlog.families_of(other)
        )

    def _batch(self, lot: str, visit: Visit, machine: str) -> list[str]:
        """The lot and those that it takes along; none if they may not start."""
        batch, lots = Batch(self._conditions, machine, visit.family or ""), [lot]
        if not batch.add(visit):
            return []
        for _, _, other, _, its_visit in self._by_family[visit.family]:
            if batch.is_full:
                break
            is_left = other != lot and other not in self._offered
            if is_left and self._verdict(other, its_visit, machine) and batch.add(its_visit):
                lots.append(other)
        return lots if batch.may_start() else []

    @cached_property
    def _queue(self) -> list[QueuedLot]:
        conditions, ageing = self._conditions, self._workshop.definition.ageing
        queue = conditions.backlog.unplanned
        if self._workshop.routes:  # Only a plan can tell that a link would be kept.
            queue = [queued for queued in queue if not opens_link(self._workshop, queued.visit)]
        if ageing is None:
            return queue
        now, period = conditions.at - self._workshop.origin, thousandths(ageing) * conditions.tick
        return sorted(queue, key=lambda q: (q[0] - max((now - q[1]) // period, 0), q[1]))

    @cached_property
    def _by_family(self) -> dict[str | None, list[QueuedLot]]:
        lots = defaultdict(list)
        for queued in self._queue:
            lots[queued.visit.family].append(queued)
        return lots


def _delay(option: tuple[str, Verdict]) -> tuple[int, bool]:
    """The soonest start comes first, and then one with no transfer of a reticle."""
    machine, verdict = option
    return verdict.start, verdict.copy is not None and verdict.copy.place != machine


def _needs(visit: Visit) -> object:
    """All that decides where a lot can begin, but for its readiness."""
    traits, work = visit.traits, (visit.route, visit.step) if visit.route else visit.family
    if not traits:
        return work
    lists = tuple(traits.get("machines", ())), tuple(traits.get("reticles", ()))
    return work, lists, *map(traits.get, ("processing_time", "wafers", "size"))
