"""Applies stored events in their order, and says which states on the way are worth saving."""

import json
import time
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from fabsched.workshops import Event, State, load_event

CHECKPOINT_SPACING = 250  # events
# Large states are saved less often, so that checkpoints take about as much room as events.
CHECKPOINT_BYTES_AN_EVENT = 400
# A long event, such as a snapshot, is as slow to apply as many short ones.
BYTES_AN_EVENT = 200
EVENTS_BETWEEN_PAUSES = 25


class Checkpoint(NamedTuple):
    """The state after every event up to and including `at`. With None, before any event."""

    at: datetime | None
    document: str

    @classmethod
    def initial(cls, workshop_document: str) -> "Checkpoint":
        kind = json.loads(workshop_document)["definition"]["instance"]["kind"]
        return cls(None, State.initial(kind).model_dump_json())

    def state(self) -> State:
        return State.model_validate_json(self.document)

    def is_due_after(self, count: int, size: int) -> bool:
        """Whether another is worth saving after that many events, of that length in all."""
        spacing = max(CHECKPOINT_SPACING, len(self.document) // CHECKPOINT_BYTES_AN_EVENT)
        return max(count, size // BYTES_AN_EVENT) >= spacing


def checkpoints_along(documents: Iterable[str], last: Checkpoint) -> Iterator[Checkpoint]:
    """The states to save, for stored events that follow a checkpoint."""
    state, count, size = last.state(), 0, 0
    for simultaneous, length in _measured_instants(documents):
        for event in simultaneous:
            state.apply(event)
        count, size = count + len(simultaneous), size + length
        if last.is_due_after(count, size):
            last = Checkpoint(event.at, state.model_dump_json(exclude_defaults=True))
            count = size = 0
            yield last


def by_instant(documents: Iterable[str]) -> Iterator[list[Event]]:
    """Each instant's events. They are sorted here, since databases collate ids differently."""
    return (events for events, _ in _measured_instants(documents))


def _measured_instants(documents: Iterable[str]) -> Iterator[tuple[list[Event], int]]:
    for _, group in groupby(_loaded(documents), lambda pair: pair[0].at):
        events, lengths = zip(*group, strict=True)
        yield sorted(events, key=lambda event: event.order), sum(lengths)


def _loaded(documents: Iterable[str]) -> Iterator[tuple[Event, int]]:
    for number, document in enumerate(documents, 1):
        if number > 4 * CHECKPOINT_SPACING and number % EVENTS_BETWEEN_PAUSES == 0:
            time.sleep(0)  # In a long replay, other requests get the interpreter's lock at once.
        yield load_event(document), len(document)
