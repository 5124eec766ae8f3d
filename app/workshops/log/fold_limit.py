"""What can no longer be asked of a workshop whose old events have been folded."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Row

from fabsched.errors import Fault, InputError, quoted
from fabsched.schema.fields import MOST_FAULTS
from fabsched.workshops import Event


class BeforeFold(InputError):
    """An instant whose events have been deleted."""


class MayBeFolded(Exception):
    """The ids of folded events are forgotten, so any unknown one may have been among them."""

    def __init__(self, row: Row[Any], event_id: str) -> None:
        super().__init__(f"the workshop has no event {quoted(event_id)}; {_cause(row)}")


def check_state_is_kept(row: Row[Any], at: datetime, pointer: str = "/at") -> None:
    """The state of the fold's own instant is."""
    if row.folded_at and at < row.folded_at:
        raise BeforeFold([_too_early(row, pointer)])


def check_after_fold(row: Row[Any], reported: Sequence[Event]) -> None:
    """One that is sent again cannot be told from a new one, which must not be lost in silence."""
    if row.folded_at and (early := [n for n, e in enumerate(reported) if e.at <= row.folded_at]):
        raise BeforeFold(_too_early(row, f"/{position}/at") for position in early[:MOST_FAULTS])


def _too_early(row: Row[Any], pointer: str) -> Fault:
    return Fault(pointer=pointer, detail=f"is too old: {_cause(row)}")


def _cause(row: Row[Any]) -> str:
    return (
        f"the events up to {row.folded_at.isoformat()} were folded into the state and deleted "
        "when their retention ran out"
    )
