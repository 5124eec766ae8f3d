"""The one place that decides what each machine can start: for the API, the page and simulations."""

from collections.abc import Collection
from datetime import datetime

from fabsched.model.units import Unit
from fabsched.schema.result import Row
from fabsched.workshops.clock import NEVER
from fabsched.workshops.floor.backlog import Backlog, PlannedRows, pending_rows
from fabsched.workshops.floor.dispatch_lists import (
    Dispatch,
    DispatchRow,
    MachineDispatch,
    Preparation,
)
from fabsched.workshops.floor.holding_back import LinkHolds
from fabsched.workshops.floor.obstacles import Conditions, Verdict
from fabsched.workshops.floor.planned import Offer, PlannedChoices
from fabsched.workshops.floor.reticle_supply import ReticlePlaces, ReticleSupply
from fabsched.workshops.floor.staleness import is_stale
from fabsched.workshops.floor.unplanned import UnplannedChoices
from fabsched.workshops.state import State
from fabsched.workshops.workshop import Workshop

__all__ = ["Dispatch", "Dispatcher", "MachineDispatch", "PlannedRows", "pending_rows"]


class Dispatcher:
    """The dispatch lists of one state and one plan. It changes neither, so threads may share it."""

    def __init__(self, workshop: Workshop, state: State, plan: PlannedRows | None) -> None:
        self._backlog = Backlog(workshop, state, plan)
        self._holds = LinkHolds(self._backlog)
        self._reticle_places: dict[int, ReticlePlaces] = {}

    def at(self, instant: datetime, machine: str | None = None) -> Dispatch:
        """Every machine's list, or that of one machine of the workshop."""
        backlog = self._backlog
        conditions = self._conditions(instant)
        names = list(backlog.workshop.machines) if machine is None else [machine]
        free = list(filter(conditions.is_free, backlog.workshop.machines))
        planned, offers = _choose(conditions, self._holds, free, names)
        return Dispatch(
            plan_version=backlog.plan.version if backlog.plan else None,
            planned_at=backlog.plan.at if backlog.plan else None,
            stale=is_stale(backlog.workshop, backlog.state, instant),
            items=[_item(conditions, planned, name, offers.get(name)) for name in names],
        )

    def start_now(self, instant: datetime, idle: Collection[str]) -> dict[str, list[str]]:
        """That field alone, for machines that run nothing, whatever their `available_at`."""
        conditions = self._conditions(instant)
        free = [
            name
            for name in self._backlog.workshop.machines
            if (not conditions.is_down(name) if name in idle else conditions.is_free(name))
        ]
        offers = _choose(conditions, self._holds, free, idle)[1]
        return {name: offers[name].lots if name in offers else [] for name in idle}

    def follow(self, state: State, lots: set[str]) -> None:
        """Move on to a state in which no other lots differ. Not for a shared dispatcher."""
        self._backlog.follow(state, lots)
        self._reticle_places.clear()

    def _conditions(self, instant: datetime) -> Conditions:
        reticles = ReticleSupply(self._backlog, instant, self._reticle_places)
        return Conditions(self._backlog, reticles, instant)


def _choose(
    conditions: Conditions, holds: LinkHolds, free: list[str], wanted: Collection[str]
) -> tuple[PlannedChoices, dict[str, Offer]]:
    asked = [name for name in free if name in wanted]
    if asked != free and not conditions.workshop.reticles:  # Then they share only unplanned lots.
        planned = PlannedChoices(conditions, holds, asked)
        is_settled = len(planned.offers) + len(planned.waits) == len(asked)
        if is_settled or not conditions.backlog.unplanned:
            return planned, planned.offers
    planned = PlannedChoices(conditions, holds, free)
    offers = planned.offers
    unoccupied = [name for name in free if name not in offers and name not in planned.waits]
    if not set(wanted).isdisjoint(unoccupied):
        offers = offers | UnplannedChoices(conditions, planned, unoccupied).offers
    return planned, offers


def _item(
    conditions: Conditions, planned: PlannedChoices, machine: str, offer: Offer | None
) -> MachineDispatch:
    backlog, is_down = conditions.backlog, conditions.is_down(machine)
    running, wait = backlog.running.get(machine, []), planned.waits.get(machine)
    return MachineDispatch(
        machine=machine,
        state="down" if is_down else "running" if running else "idle",
        running=running,
        next=[
            _row(row, verdict)
            for load in (() if is_down else backlog.loads_of(machine))
            for (row, _), verdict in zip(load, planned.verdicts(load), strict=True)
        ],
        start_now=offer.lots if offer else [],
        preparation=_preparation(offer.verdict) if offer else None,
        waits_for=wait.lots if wait else [],
        waits_until=wait.until if wait else None,
    )


def _row(row: Row, verdict: Verdict) -> DispatchRow:
    listed = DispatchRow(**vars(row), obstacle=verdict.obstacle, obstacle_detail=verdict.detail)
    if hold := verdict.hold:
        listed.held_until = None if hold.until == NEVER else hold.until
        listed.closing_step = hold.closing_step
        if closing := hold.closing_row:
            listed.closing_machine, listed.closing_start_at = closing.machine, closing.start_at
    return listed


def _preparation(verdict: Verdict) -> Preparation:
    amount, (reticle, place) = Unit().amount, verdict.copy or (None, None)
    return Preparation(
        setup_time=amount(verdict.setup),
        qual_run_time=amount(verdict.qual_run or 0),
        reticle=reticle,
        reticle_at=place,
        lead_time=amount(verdict.start),
    )
