"""The `at` of a query or of a solve."""

import re
from datetime import datetime
from typing import Annotated

from fastapi import Query

from app.backend import Backend
from fabsched import Fault, InputError
from fabsched.workshops import Workshop, read_instant
from fabsched.workshops.clock import in_utc

At = Annotated[
    str | None,
    Query(description="RFC 3339; now by default. With no offset, the workshop's `timezone`."),
]

# The + of an offset reaches us as a space unless the client has escaped it.
_SPACE_FOR_PLUS = re.compile(r"(:\d\d(?:[.,]\d+)? ?) (\d\d:?\d\d)$")


def instant_or_now(
    backend: Backend, workshop_id: str, workshop: Workshop, text: str | None
) -> datetime:
    """The `at` of a body."""
    if text is None:
        return backend.workshops.present(workshop_id, workshop)
    return instant_of(text, "/at", workshop)


def instant_of(
    text: str, pointer: str, workshop: Workshop, *, before_origin: bool = False
) -> datetime:
    text = _SPACE_FOR_PLUS.sub(r"\1+\2", text)
    try:
        return in_utc(text, workshop.zone) if before_origin else read_instant(text, workshop)
    except ValueError as error:
        raise InputError([Fault(pointer=pointer, detail=str(error))]) from error
