"""Follow jobs, plans and replays as they change, holding no thread or connection meanwhile."""

import asyncio
import math
import time
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Mapping
from contextlib import aclosing, asynccontextmanager, suppress
from typing import Generic, TypeVar

from fastapi.concurrency import run_in_threadpool
from redis import RedisError
from redis.asyncio import Redis

from app.backend import Backend
from app.database.connections import UNAVAILABLE
from app.jobs.models import Job, Status
from app.jobs.queue import CHANGES_CHANNEL, REPLAYS_CHANNEL
from app.workshops.log.appending import Change
from app.workshops.rows import NoSuchWorkshop

T = TypeVar("T")

# Wake-ups are lost while Redis is down, so each follower also looks this often, in seconds.
POLL_INTERVAL = 1.0
# Seconds that a query waits for more followers to join it.
GATHERING = 0.002


def _until_next_poll() -> float:
    """All followers look at the same moment, so that one query serves them."""
    return POLL_INTERVAL - time.monotonic() % POLL_INTERVAL


class Followers(Generic[T]):
    """Those who wait on stored values of one kind, each by its id. They share their queries."""

    def __init__(self, read_many: Callable[[set[str]], Mapping[str, T]]) -> None:
        self._read_many = read_many
        self._waiting: dict[str, set[asyncio.Event]] = {}
        self._is_closed = False
        self._wanted: set[str] = set()
        self._next_read: asyncio.Task[Mapping[str, T]] | None = None

    def __bool__(self) -> bool:
        return bool(self._waiting)

    async def follow(self, key: str, seconds: float) -> AsyncGenerator[T | None]:
        """The value now, then after each wake-up or poll, until the time is up. None if gone."""
        deadline, woken = time.monotonic() + seconds, asyncio.Event()
        self._waiting.setdefault(key, set()).add(woken)
        try:
            while True:
                yield await self.read(key)
                remaining = deadline - time.monotonic()
                if remaining <= 0 or self._is_closed:
                    return
                with suppress(TimeoutError):
                    await asyncio.wait_for(woken.wait(), min(remaining, _until_next_poll()))
                woken.clear()
        finally:
            self._waiting[key].discard(woken)
            if not self._waiting[key]:
                del self._waiting[key]

    async def read(self, key: str) -> T | None:
        """Join the query that starts next: one under way could miss the latest change."""
        self._wanted.add(key)
        self._next_read = self._next_read or asyncio.create_task(self._read_wanted())
        return (await asyncio.shield(self._next_read)).get(key)

    def wake(self, key: str) -> None:
        """Have the followers of one value read it again."""
        for woken in self._waiting.get(key, ()):
            woken.set()

    def close(self) -> None:
        """Have every follower answer now."""
        self._is_closed = True
        for key in self._waiting:
            self.wake(key)

    async def _read_wanted(self) -> Mapping[str, T]:
        await asyncio.sleep(GATHERING)
        wanted, self._wanted, self._next_read = self._wanted, set(), None
        return await run_in_threadpool(self._read_many, wanted)


class Watcher:
    """One Redis subscription wakes all in this process who wait for a job, a plan or a replay."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._jobs = Followers(backend.jobs.get_many)
        self._plans = Followers(backend.plans.current_versions)
        self._replays = Followers(backend.event_log.applied_revisions)
        self._lookups: set[asyncio.Task[None]] = set()

    async def follow(self, job_id: str, seconds: float = math.inf) -> AsyncGenerator[Job]:
        """The job now, then after each wake-up or poll, until it ends or the time is up."""
        async with aclosing(self._jobs.follow(job_id, seconds)) as states:
            async for job in states:
                if job is None:
                    return
                yield job
                if job.status.is_final:
                    return

    async def wait_for_end(self, job: Job, seconds: float) -> Job:
        """The job when it has ended, or as it is when the time is up."""
        if seconds > 0 and not job.status.is_final:
            async for latest in self.follow(job.id, seconds):
                job = latest
        return job

    async def wait_for_plan(self, workshop_id: str, after: int, seconds: float) -> bool:
        """Whether the workshop has a plan with a version above `after` before the time is up."""
        seen = 0
        async with aclosing(self._plans.follow(workshop_id, seconds)) as versions:
            async for version in versions:
                if version is None or version < seen:  # A new workshop may have taken its id.
                    raise NoSuchWorkshop(workshop_id)
                if version > after:
                    return True
                seen = version
        return False

    async def wait_for_replay(self, change: Change, seconds: float) -> bool:
        """Whether a change to a log is applied, or its workshop deleted, before the time is up."""
        async with aclosing(self._replays.follow(change.workshop_id, seconds)) as states:
            async for state in states:
                incarnation, applied = state or (None, 0)
                if incarnation != change.incarnation or applied >= change.revision:
                    return True
        return False

    def close(self) -> None:
        """Have every follower answer now."""
        self._jobs.close()
        self._plans.close()
        self._replays.close()

    @asynccontextmanager
    async def listening(self) -> AsyncIterator[None]:
        """Relay wake-ups from Redis for as long as the block lasts."""
        listener = asyncio.create_task(self._listen())
        try:
            yield
        finally:
            listener.cancel()
            await asyncio.wait([listener, *self._lookups], timeout=1)

    async def _listen(self) -> None:
        while True:
            with suppress(RedisError, OSError):
                await self._relay_wake_ups()
            await asyncio.sleep(POLL_INTERVAL)

    async def _relay_wake_ups(self) -> None:
        redis = Redis.from_url(self._backend.queue.url, health_check_interval=10)
        async with redis, redis.pubsub(ignore_subscribe_messages=True) as subscription:
            await subscription.subscribe(CHANGES_CHANNEL, REPLAYS_CHANNEL)
            while True:
                if message := await subscription.get_message(timeout=POLL_INTERVAL):
                    is_replay = message["channel"].decode() == REPLAYS_CHANNEL
                    wake = self._replays.wake if is_replay else self._wake
                    wake(message["data"].decode(errors="replace"))

    def _wake(self, job_id: str) -> None:
        self._jobs.wake(job_id)
        if self._plans:
            lookup = asyncio.create_task(self._wake_workshop_of(job_id))
            self._lookups.add(lookup)
            lookup.add_done_callback(self._lookups.discard)

    async def _wake_workshop_of(self, job_id: str) -> None:
        with suppress(*UNAVAILABLE):
            job = await self._jobs.read(job_id)
            if job and job.workshop is not None and job.status == Status.SUCCEEDED:
                self._plans.wake(job.workshop)
