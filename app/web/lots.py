"""The lots in a workshop at one moment, as an operator asks about them."""

from datetime import datetime
from statistics import median_low

from pydantic import BaseModel

from fabsched.workshops import State, Workshop
from fabsched.workshops.clock import after
from fabsched.workshops.floor.timing import end_of, next_visit, ready_since, release_of
from fabsched.workshops.state.visit import Visit

HOT = 2  # times the usual weight


class _Lot(BaseModel):
    id: str
    family: str | None
    weight: float  # As given: ageing makes no lot hot.
    is_hot: bool
    due: datetime | None


class WaitingLot(_Lot):
    step: str | None
    ready_at: datetime | None
    start_by: datetime | None
    held_since: datetime | None
    is_new: bool  # The plan cannot have seen this visit.
    is_due: bool  # With a lookahead, a lot that is not there yet may rightly be in no plan.
    is_planned: bool


class RunningLot(_Lot):
    machine: str | None
    started_at: datetime | None
    ends_at: datetime | None


class Lots(BaseModel):
    usual_weight: float
    waiting: list[WaitingLot]
    running: list[RunningLot]


def lots_at(
    workshop: Workshop, state: State, at: datetime, planned: set[str], seen_until: datetime | None
) -> Lots:
    """`planned` have a row ahead in the plan, which saw the events up to `seen_until`."""
    free = state.plannable()
    waiting = {
        lot: next_visit(workshop, free.get(lot, visits), at)
        for lot, visits in state.waiting.items()
    }
    # The default weight is counted in, so that a heavy lot is hot when it is alone too.
    usual = max(1, median_low([1, *map(_weight, [*waiting.values(), *state.running.values()])]))

    def shared(lot: str, visit: Visit) -> _Lot:
        weight, due = _weight(visit), visit.traits.get("due")
        is_hot = weight >= HOT * usual
        return _Lot(id=lot, family=visit.family, weight=weight, is_hot=is_hot, due=due)

    def as_waiting(lot: str, visit: Visit) -> WaitingLot:
        return WaitingLot(
            **vars(shared(lot, visit)),
            step=visit.step,
            ready_at=ready_since(workshop, visit),
            start_by=visit.traits.get("start_by"),
            held_since=visit.held_since,
            is_new=seen_until is None or visit.seen_at > seen_until,
            is_due=workshop.definition.lookahead is None or release_of(workshop, visit, at) == 0,
            is_planned=lot in planned,
        )

    def as_running(lot: str, visit: Visit) -> RunningLot:
        end = end_of(workshop, state, visit, at)
        return RunningLot(
            **vars(shared(lot, visit)),
            machine=visit.machine,
            started_at=visit.started_at,
            ends_at=after(*end, workshop.time_unit) if end else None,
        )

    return Lots(
        usual_weight=usual,
        waiting=[as_waiting(*item) for item in waiting.items()],
        running=[as_running(*item) for item in state.running.items()],
    )


def _weight(visit: Visit) -> float:
    return float(visit.traits.get("weight", 1))
