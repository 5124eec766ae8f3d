"""Operators poll a job's status while a large solve runs."""

import asyncio
import random
import time

from benchmarks.load.connection import connected
from benchmarks.load.figures import Figure, slowest_polls
from benchmarks.load.servers import Site
from fabsched.generate.lithography import fab
from tests.app.harness import QUICK, Service, eventually

OPERATORS = 100
SECONDS = 10


def run(site: Site, scale: float) -> list[Figure]:
    seconds = max(2, round(SECONDS * scale))
    large = fab(lots=2000, machines=40, families=100, seed=0) | {"options": {"time_limit": 120}}
    with site.service(workers=1) as service:
        idle = asyncio.run(poll(service, service.solve(QUICK)["id"], OPERATORS, seconds))
        job_id = service.submit(large)
        eventually(lambda: service.job(job_id)["status"] != "queued")
        solving = asyncio.run(poll(service, job_id, OPERATORS, seconds))
        if service.job(job_id)["status"] != "running":
            raise RuntimeError("the solve ended before the polls did")
        service.post(f"/v1/jobs/{job_id}/cancel")
    return [slowest_polls(f"{OPERATORS} operators during a solve", solving, idle, "when idle")]


async def poll(service: Service, job_id: str, operators: int, seconds: int) -> list[float]:
    """The waits, in milliseconds, of operators who each poll once a second at a random moment."""
    waits: list[float] = []

    async def operator(first: float) -> None:
        async with connected(service) as connection:
            for second in range(seconds):
                await asyncio.sleep(first + second - time.monotonic())
                waits.append(await connection.milliseconds(f"/v1/jobs/{job_id}"))

    chance, start = random.Random(0), time.monotonic() + 0.2
    await asyncio.gather(*(operator(start + chance.random()) for _ in range(operators)))
    return waits
