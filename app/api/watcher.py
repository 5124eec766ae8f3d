"""Follow jobs as they change, holding no thread or connection between changes."""

import asyncio
import math
import time
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import asynccontextmanager, suppress

from fastapi.concurrency import run_in_threadpool
from redis import RedisError
from redis.asyncio import Redis

from app.backend import Backend
from app.jobs import Job
from app.queue import CHANGES_CHANNEL

# Wake-ups are lost while Redis is down, so each follower also looks this often, in seconds.
POLL_INTERVAL = 1.0
# Seconds that a query waits for more followers to join it.
GATHERING = 0.002


def _until_next_poll() -> float:
    """All followers look at the same moment, so that one query serves them."""
    return POLL_INTERVAL - time.monotonic() % POLL_INTERVAL


class JobWatcher:
    """One Redis subscription wakes every follower in this process."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._followers: dict[str, set[asyncio.Event]] = {}
        self._is_closed = False
        self._wanted: set[str] = set()
        self._next_read: asyncio.Task[dict[str, Job]] | None = None

    async def follow(self, job_id: str, seconds: float = math.inf) -> AsyncGenerator[Job]:
        """The job now, then after each wake-up or poll, until it ends or the time is up."""
        deadline, woken = time.monotonic() + seconds, asyncio.Event()
        self._followers.setdefault(job_id, set()).add(woken)
        try:
            while job := await self._read(job_id):
                yield job
                remaining = deadline - time.monotonic()
                if job.status.is_final or remaining <= 0 or self._is_closed:
                    return
                with suppress(TimeoutError):
                    await asyncio.wait_for(woken.wait(), min(remaining, _until_next_poll()))
                woken.clear()
        finally:
            self._followers[job_id].discard(woken)
            if not self._followers[job_id]:
                del self._followers[job_id]

    async def wait_for_end(self, job: Job, seconds: float) -> Job:
        if seconds > 0 and not job.status.is_final:
            async for latest in self.follow(job.id, seconds):
                job = latest
        return job

    def close(self) -> None:
        """Have every follower answer now."""
        self._is_closed = True
        for job_id in self._followers:
            self._wake(job_id)

    @asynccontextmanager
    async def listening(self) -> AsyncIterator[None]:
        listener = asyncio.create_task(self._listen())
        try:
            yield
        finally:
            listener.cancel()
            await asyncio.wait([listener], timeout=1)

    async def _read(self, job_id: str) -> Job | None:
        """Join the query that starts next: one under way could miss the latest change."""
        self._wanted.add(job_id)
        self._next_read = self._next_read or asyncio.create_task(self._read_wanted())
        return (await asyncio.shield(self._next_read)).get(job_id)

    async def _read_wanted(self) -> dict[str, Job]:
        await asyncio.sleep(GATHERING)
        wanted, self._wanted, self._next_read = self._wanted, set(), None
        return await run_in_threadpool(self._backend.jobs.get_many, wanted)

    async def _listen(self) -> None:
        while True:
            with suppress(RedisError, OSError):
                await self._relay_wake_ups()
            await asyncio.sleep(POLL_INTERVAL)

    async def _relay_wake_ups(self) -> None:
        redis = Redis.from_url(self._backend.queue.url, health_check_interval=10)
        async with redis, redis.pubsub(ignore_subscribe_messages=True) as subscription:
            await subscription.subscribe(CHANGES_CHANNEL)
            while True:
                if message := await subscription.get_message(timeout=POLL_INTERVAL):
                    self._wake(message["data"].decode(errors="replace"))

    def _wake(self, job_id: str) -> None:
        for woken in self._followers.get(job_id, ()):
            woken.set()
