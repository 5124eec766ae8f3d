"""Which closed visits stand, and how clients read those that finished."""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime

from pydantic import Field

from fabsched.schema.reading import Document
from fabsched.workshops.events.fields import LOT_DATES, LotFields
from fabsched.workshops.fold.records import ClosedVisit, ReopenedVisit

FINISHES = "finished", "presumed_finished"


class FinishedVisit(LotFields):
    """A row of a history. What no event told is null."""

    lot: str
    route: str | None = None
    step: str | None = None
    family: str | None
    machine: str | None
    reticle: str | None = None
    ready_at: datetime = Field(description="When it became ready, and at the latest its start")
    started_at: datetime | None
    finished_at: datetime


class Returns:
    """The lots that came back after a table had dropped them."""

    def __init__(self, reopened: Iterable[ReopenedVisit]) -> None:
        self._left = Counter((r.dropped_at, r.lot, r.step, r.was_running) for r in reopened)

    def cancel(self, visit: ClosedVisit) -> bool:
        """Whether the visit had not ended after all. Each return cancels one."""
        key = visit.told_at, visit.lot, visit.step, visit.started_at is not None
        if visit.ending not in ("presumed_finished", "left_unseen") or not self._left[key]:
            return False
        self._left[key] -= 1
        return True


def history_row(visit: ClosedVisit) -> Document:
    """The fields of a `FinishedVisit`, without the optional ones that it lacks."""
    row = {name: vars(visit)[name] for name in ("lot", "family", "machine", "ready_at")}
    row |= {"started_at": visit.started_at, "finished_at": visit.at}
    row |= {name: value for name in ("route", "step", "reticle") if (value := vars(visit)[name])}
    return row | {
        name: datetime.fromisoformat(value) if name in LOT_DATES else value
        for name, value in visit.lot_fields.items()
    }
