"""Clients send small jobs while workers are killed. Every job must end, and end once."""

import asyncio
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, suppress

from benchmarks.load.connection import connected
from benchmarks.load.crew import Crew
from benchmarks.load.figures import Figure, none_of
from benchmarks.load.servers import Site, execute
from fabsched.schema.reading import Document
from tests.app.harness import QUICK, START_PATIENCE, Service, eventually

JOBS, CLIENTS, WORKERS = 1_000, 20, 2
# Seconds after which a job that has not ended counts as lost.
PATIENCE = 300
FINAL = ("succeeded", "failed", "cancelled")
# Fires on each write of a final status, even over the same one.
RECORD_ENDINGS = f"""
CREATE TABLE endings (job_id text);
CREATE FUNCTION record_ending() RETURNS trigger LANGUAGE plpgsql
AS 'BEGIN INSERT INTO endings VALUES (NEW.id); RETURN NULL; END';
CREATE TRIGGER ending AFTER UPDATE OF status ON jobs
FOR EACH ROW WHEN (NEW.status IN {FINAL}) EXECUTE FUNCTION record_ending()
"""


def run(site: Site, scale: float) -> list[Figure]:
    count = round(JOBS * scale)
    with site.service(workers=0) as service:
        database = service.settings.database_url
        execute(database, RECORD_ENDINGS)
        with closing(Crew(service.settings, WORKERS)) as crew:
            eventually(service.is_ready, START_PATIENCE)
            began = time.monotonic()
            seen = asyncio.run(solve_under_fire(service, crew, count))
            seconds = time.monotonic() - began
        changed = sum(service.job(job["id"]) != job for job in seen)
        endings = Counter(job_id for (job_id,) in execute(database, "SELECT job_id FROM endings"))
        [(retried,)] = execute(database, "SELECT count(*) FROM jobs WHERE tries > 1")
    solved = sum(job["status"] == "succeeded" for job in seen)
    kills = ", ".join(f"{victim} {times}" for victim, times in sorted(crew.kills.items()))
    return [
        Figure(
            f"jobs from {CLIENTS} clients solved, with a result",
            f"{solved:,} in {seconds:.0f} s",
            f"{count:,}",
            solved == count,
        ),
        Figure("jobs run again after a kill", f"{retried} (kills: {kills})", "some", retried > 0),
        none_of("jobs with no ending in the database", count - len(endings)),
        none_of("jobs with two endings in the database", sum(n > 1 for n in endings.values())),
        none_of("jobs that changed after a client saw them end", changed),
    ]


async def solve_under_fire(service: Service, crew: Crew, count: int) -> list[Document]:
    """Each job as its client saw it end."""
    seen: list[Document] = []
    turns = iter(range(count))
    with suppress(TimeoutError):
        async with asyncio.timeout(PATIENCE), asyncio.TaskGroup() as tasks:
            killer = tasks.create_task(crew.kill_at_random(seen))
            clients = [tasks.create_task(client(service, turns, seen)) for _ in range(CLIENTS)]
            await asyncio.wait(clients)
            killer.cancel()
    return seen


async def client(service: Service, turns: Iterator[int], seen: list[Document]) -> None:
    async with connected(service) as connection:
        for _ in turns:
            job = await connection.ask("/v1/jobs", QUICK)
            while job["status"] not in FINAL:
                job = await connection.ask(f"/v1/jobs/{job['id']}?wait=20")
            if job["status"] == "succeeded":
                await connection.ask(f"/v1/jobs/{job['id']}/result")
            seen.append(job)
