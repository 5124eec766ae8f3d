"""Saved states, which keep reading a workshop quick however long its log is."""

from datetime import datetime
from typing import NamedTuple, Self

from fabsched.workshops import State

# A checkpoint leaves out the fields of the state that have their defaults. So a change of a
# default, a name or a meaning there needs a new format, and a reader of the old one.
# No reader may ever go, as a folded state has no events to rebuild it from.
FORMAT = 1
_READERS = {1: State.model_validate_json}

SPACING = 250  # events
# Large states are saved less often, so that checkpoints take about as much room as events.
STATE_BYTES_AN_EVENT = 400
# A long event, such as a snapshot, is as slow to apply as many short ones.
BYTES_AN_EVENT = 200
# The newest all stay, for a day of snapshots five minutes apart. Older states are seldom read.
RECENT, KEPT_ONE_IN = 288, 4


class Checkpoint(NamedTuple):
    """The state after every event up to and including `at`. With None, before any event."""

    at: datetime | None
    document: str = "{}"
    format: int = FORMAT
    number: int = 0

    def followed_by(self, at: datetime, state: State) -> Self:
        document = state.model_dump_json(exclude_defaults=True)
        return type(self)(at, document, number=self.number + 1)

    def state(self) -> State:
        return _READERS[self.format](self.document)

    def is_due_after(self, count: int, size: int) -> bool:
        """Whether another is worth saving after that many events, of that length in all."""
        spacing = max(SPACING, len(self.document) // STATE_BYTES_AN_EVENT)
        return max(count, size // BYTES_AN_EVENT) >= spacing
