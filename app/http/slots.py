"""Threads for slow work, apart from the pool that answers everything else.

Each sort of work waits only for its own sort, and holds no thread while it waits.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar
from weakref import WeakValueDictionary

from anyio import CapacityLimiter, to_thread
from anyio.lowlevel import RunVar

T = TypeVar("T")


class Slots(NamedTuple):
    """A sort of work, and how many may do it at once."""

    purpose: str
    size: int = 1
    workshop_id: str | None = None

    async def run(self, work: Callable[[], T]) -> T:
        if (limiters := _limiters.get(None)) is None:
            _limiters.set(limiters := WeakValueDictionary())
        limiter = limiters.setdefault(self, CapacityLimiter(self.size))
        return await to_thread.run_sync(work, limiter=limiter)


_limiters: RunVar[WeakValueDictionary[Slots, CapacityLimiter]] = RunVar("limiters")

# A parsed body is many times its size, so only a few are parsed at once.
JSON_BODIES = Slots("parsing JSON", 4)
WORKBOOKS = Slots("reading workbooks", 2)


def writing(workshop_id: str) -> Slots:
    """Writers of one workshop would only wait for each other's lock."""
    return Slots("writing", workshop_id=workshop_id)


def reporting(workshop_id: str) -> Slots:
    """A year's report must not take the threads that screens need."""
    return Slots("reporting", 2, workshop_id)


def loading(workshop_id: str) -> Slots:
    """One reader loads a workshop, and those behind it find it loaded."""
    return Slots("loading", workshop_id=workshop_id)
