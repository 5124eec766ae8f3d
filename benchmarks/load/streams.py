"""Operators poll while many clients hold long polls, or event streams, on jobs of their own."""

import asyncio
from contextlib import AsyncExitStack

from benchmarks.load.connection import Connection, connected
from benchmarks.load.figures import Figure, slowest_polls
from benchmarks.load.polls import OPERATORS, poll
from benchmarks.load.servers import Site
from tests.app.harness import QUICK, Service

FOLLOWERS = 200
SECONDS = 5
WAYS_TO_FOLLOW = {"long polls": "/v1/jobs/{}?wait=60", "event streams": "/v1/jobs/{}/events"}


def run(site: Site, scale: float) -> list[Figure]:
    seconds = max(2, round(SECONDS * scale))
    with site.service(workers=0) as service:  # With no worker, each job waits for its cancel.
        polled = service.submit(QUICK)
        calm = asyncio.run(poll(service, polled, OPERATORS, seconds))
        return [
            slowest_polls(
                f"{FOLLOWERS} {way} open",
                asyncio.run(poll_among_followers(service, polled, path, seconds)),
                calm,
                "with none",
            )
            for way, path in WAYS_TO_FOLLOW.items()
        ]


async def poll_among_followers(
    service: Service, polled: str, path: str, seconds: int
) -> list[float]:
    followers: dict[str, Connection] = {}
    async with AsyncExitStack() as stack:
        for _ in range(FOLLOWERS):
            job_id = service.submit(QUICK)
            followers[job_id] = await stack.enter_async_context(connected(service))
            followers[job_id].send(path.format(job_id))
        waits = await poll(service, polled, OPERATORS, seconds)
        for job_id, follower in followers.items():  # Only one that stayed open hears of the end.
            service.post(f"/v1/jobs/{job_id}/cancel").raise_for_status()
            await follower.read_until(b'"status":"cancelled"')
    return waits
