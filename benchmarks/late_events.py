"""Forty screens poll a busy workshop while a late event is replayed.

`python -m benchmarks.late_events` builds a workshop of 2,000 lots on 40 machines, with a snapshot
every five minutes. Each screen polls once a second, and another workshop gets ten events a second.
"""

import argparse
import asyncio
import random
import tempfile
import time
from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.load.connection import Connection, connected
from benchmarks.load.servers import servers
from tests.app.harness import Service, serving

LOTS, EVERY = 2_000, timedelta(minutes=5)
FAMILIES = [f"f{number}" for number in range(60)]
MACHINES = [f"m{number}" for number in range(40)]
QUIET_SECONDS = 10
Event = dict[str, Any]


def definition(origin: datetime) -> dict[str, Any]:
    families = [{"id": name, "processing_time": 10, "setup_time": 2} for name in FAMILIES]
    machines = [{"id": m, "qualifications": FAMILIES[n % 2 :: 2]} for n, m in enumerate(MACHINES)]
    instance = {"kind": "lithography", "families": families, "machines": machines}
    return {
        "instance": instance | {"origin": origin.isoformat()},
        "options": {"method": "search", "time_limit": 2},
    }


def snapshot(number: int, at: datetime) -> Event:
    """Every other machine runs a lot, and twenty lots have come and gone since the last."""
    first = 20 * number
    lots = [
        {"lot": f"LOT{n:06}", "family": FAMILIES[n % len(FAMILIES)], "weight": 1 + n % 3}
        for n in range(first, first + LOTS)
    ]
    for lot, machine in zip(lots[:20], MACHINES[::2], strict=True):
        lot |= {"state": "running", "machine": machine}
    return {"id": f"s{number}", "type": "snapshot", "at": at.isoformat(), "lots": lots}


class Bay:
    """The two workshops, and how long each sort of request took in each phase."""

    def __init__(self, service: Service, hours: float) -> None:
        self.service, self.phase = service, "usual"
        self.times: dict[tuple[str, str], list[float]] = defaultdict(list)
        self.snapshots = int(timedelta(hours=hours) / EVERY) + 1
        self.origin = datetime.now(UTC) - self.snapshots * EVERY
        self.path, self.other = (service.new_workshop(definition(self.origin)) for _ in range(2))
        for number in range(self.snapshots):
            document = [snapshot(number, self.origin + number * EVERY)]
            with self.timing("a snapshot"):
                service.post(f"{self.path}/events", json=document).raise_for_status()
        service.job(service.post(f"{self.path}/solve").json()["id"], wait=60)
        self.screen = self.path.replace("/v1/", "/page/") + "/machine?machine={}"

    @contextmanager
    def timing(self, name: str) -> Iterator[None]:
        """A request counts for the phase in which it began, and for that in which it ended."""
        phase, began = self.phase, time.perf_counter()
        yield
        for counted in {phase, self.phase} - ({"usual"} if phase != self.phase else set()):
            self.times[name, counted].append(1000 * (time.perf_counter() - began))

    async def repeat(
        self, name: str, pause: float, ask: Callable[[Connection], Awaitable[object]]
    ) -> None:
        await asyncio.sleep(random.uniform(0, pause))
        async with connected(self.service) as connection:
            while True:
                with self.timing(name):
                    await ask(connection)
                await asyncio.sleep(pause)

    async def play(self) -> None:
        numbers = count()

        def event(connection: Connection) -> Awaitable[object]:
            fields = {"id": next(numbers), "type": "machine_up", "machine": "m1"}
            at = datetime.now(UTC).isoformat()
            return connection.ask(f"{self.other}/events", [fields | {"at": at}])

        def poll(path: str) -> Callable[[Connection], Awaitable[object]]:
            return lambda connection: connection.poll(path)

        async with asyncio.TaskGroup() as group, connected(self.service) as connection:
            clients = [
                *(self.repeat("a screen's poll", 1, poll(self.screen.format(m))) for m in MACHINES),
                self.repeat("another workshop's event", 0.1, event),
                self.repeat("`/readyz`", 0.2, poll("/readyz")),
            ]
            tasks = list(map(group.create_task, clients))
            await asyncio.sleep(QUIET_SECONDS)
            await self._post_late_event(connection)
            self.phase = "solve"
            await connection.ask(f"{self.path}/plan?after=1&wait=30")
            await asyncio.sleep(2)
            for task in tasks:
                task.cancel()

    async def _post_late_event(self, connection: Connection) -> None:
        self.phase, at = "replay", (self.origin + EVERY / 2).isoformat()
        late = {"id": "late", "type": "blocked", "at": at, "machine": "m1", "family": "f1"}
        with self.timing("the late event"):
            await asyncio.to_thread(self.service.post, f"{self.path}/events", json=[late])
            while (await connection.ask(f"{self.path}/dispatch?machine=m1"))["behind"]:
                await asyncio.sleep(0.5)

    async def compare_lists(self) -> None:
        self.phase, whole = "usual", f"{self.path}/dispatch"
        async with connected(self.service) as connection:
            for _ in range(30):
                for name, ask, path in (
                    ("`/dispatch`", connection.fetch, whole),
                    ("`/dispatch?machine=`", connection.fetch, f"{whole}?machine=m1"),
                    ("the same, unchanged (304)", connection.poll, f"{whole}?machine=m1"),
                ):
                    with self.timing(name):
                        await ask(path)

    def rows(self) -> Iterator[str]:
        yield "| Request | When | Count | Median, ms | Slowest, ms | Both over the usual median |"
        yield "|---|---|---|---|---|---|"
        for (name, phase), times in sorted(self.times.items()):
            figures = median(times), max(times)
            usual = self.times.get((name, "usual"))
            ratios = "; ".join(f"{one / median(usual):.1f}" for one in figures) if usual else ""
            amounts = " | ".join(f"{one:,.1f}" for one in figures)
            yield f"| {name} | {phase} | {len(times)} | {amounts} | {ratios} |"


@contextmanager
def started(database: str) -> Iterator[Service]:
    if database == "sqlite":
        with tempfile.TemporaryDirectory() as folder, serving(Path(folder)) as service:
            yield service
    else:
        with servers() as site, site.service(workers=1) as service:
            yield service


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database", choices=["postgresql", "sqlite"], default="postgresql")
    parser.add_argument("--hours", type=float, default=3, help="How late the event is.")
    arguments = parser.parse_args()
    with started(arguments.database) as service:
        bay = Bay(service, arguments.hours)
        asyncio.run(bay.play())
        asyncio.run(bay.compare_lists())
    print(*bay.rows(), sep="\n")


if __name__ == "__main__":
    main()
