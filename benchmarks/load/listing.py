"""List jobs from a short history and a long one, in turns."""

import asyncio
from statistics import median

from benchmarks.load.connection import connected
from benchmarks.load.figures import Figure
from benchmarks.load.servers import Site, execute
from tests.app.harness import Service

FEW, MANY = 1_000, 100_000
REPEATS = 40
WORST_RATIO = 1.5
# Each gives a page of the same length from both histories.
QUERIES = {
    "newest": "",
    "an old page": "?cursor=500",
    "by status": "?status=failed",
    "by workshop": "?workshop=w3",
    "by a workshop with only old jobs": "?workshop=closed",
    "by both": "?status=succeeded&workshop=w3",
    "by both, with no match": "?status=failed&workshop=w3",
}
HISTORY = """
INSERT INTO jobs (id, workshop, fingerprint, status, time_limit, tries, cancel_requested,
                  created_at, started_at, finished_at)
SELECT gen_random_uuid(), CASE WHEN n <= 100 THEN 'closed' ELSE 'w' || mod(n, 10) END, '',
       CASE WHEN mod(n, 10) = 0 THEN 'failed' ELSE 'succeeded' END, 10, 1, false,
       now(), now(), now()
FROM generate_series(1, {rows}) AS n;
ANALYZE jobs
"""


def run(site: Site, scale: float) -> list[Figure]:
    rows = round(MANY * scale)
    with site.service(workers=0) as short, site.service(workers=0) as long:
        execute(short.settings.database_url, HISTORY.format(rows=FEW))
        execute(long.settings.database_url, HISTORY.format(rows=rows))
        waits = {
            name: asyncio.run(median_waits(short, long, f"/v1/jobs{query}"))
            for name, query in QUERIES.items()
        }
    return [
        Figure(
            f"median at {rows:,} jobs, {name}",
            f"{many:.1f} ms; {few:.1f} ms at {FEW:,}; ratio {many / few:.2f}",
            f"ratio under {WORST_RATIO}",
            many < WORST_RATIO * few,
        )
        for name, (few, many) in waits.items()
    ]


async def median_waits(short: Service, long: Service, path: str) -> list[float]:
    async with connected(short) as to_short, connected(long) as to_long:
        turns = [
            (await to_short.milliseconds(path), await to_long.milliseconds(path))
            for _ in range(REPEATS)
        ]
    return [median(waits) for waits in zip(*turns, strict=True)]
