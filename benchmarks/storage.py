"""What a workshop takes on disk and in memory.

`python -m benchmarks.storage` plays a month of 2,000-lot snapshots on SQLite and PostgreSQL, with
every retention at a week and with none. It moves the clock, and does upkeep's work in this process.
Each day has a plan of one lot and, with retention, a new definition, to use each table.

With `--sizes` it runs `fabsched serve` on SQLite for workshops of three sizes, with real solves.
"""

import argparse
import io
import random
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import closing, redirect_stdout, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import psutil
from sqlalchemy import func, select

from app.backend import Backend
from app.database.migrate import migrate
from app.database.schema import metadata
from app.launch.embedded import embedded_queue
from app.settings import Settings
from app.upkeep.folds import fold_old_events
from benchmarks.late_events import FAMILIES, LOTS, MACHINES, Event, definition
from benchmarks.load.servers import execute, servers
from fabsched.workshops import Definition
from tests.app.harness import Service, serving
from tests.app.in_process import catch_up
from tests.app.workshops.solving import solve
from worker.reconciler import reconcile

ORIGIN, DAY = datetime(2026, 3, 2, tzinfo=UTC), timedelta(days=1)
DAYS, RETENTION_DAYS = 30, 7
MOVES = 20  # from one snapshot to the next
SIZES, SNAPSHOTS_A_SIZE, SOLVE_SECONDS = (200, 2_000, 10_000), 12, 10
VISITS = "records"  # The table also has what else reports read.


class Size(NamedTuple):
    rows: int
    bytes: int


def lot(number: int, origin: datetime) -> dict[str, Any]:
    """Its fields are drawn at random, since regular ones would compress too well."""
    chance = random.Random(number)
    return {
        "lot": f"{chance.getrandbits(32):08X}.{chance.randrange(4)}",
        "family": chance.choice(FAMILIES),
        "step": str(chance.randrange(1000, 9000)),
        "weight": chance.choice([1, 1, 1, 2, 10]),
        "wafers": chance.choice([25, 25, 24, 12]),
        "arrived_at": (origin - timedelta(seconds=chance.randrange(10**5))).isoformat(),
        "due": (origin + timedelta(minutes=chance.randrange(10**5))).isoformat(),
    }


def snapshots(size: int, origin: datetime, every: timedelta, count: int) -> Iterator[Event]:
    lots = [lot(number, origin) for number in range(size + MOVES * count)]
    for number in range(count):
        listed, at = lots[MOVES * number :][:size], origin + number * every
        for place in range(MOVES):
            machine = MACHINES[2 * place + FAMILIES.index(listed[place]["family"]) % 2]
            listed[place] = listed[place] | {"state": "running", "machine": machine}
        yield {"id": f"s{number}", "type": "snapshot", "at": at.isoformat(), "lots": listed}


def table_sizes(url: str) -> dict[str, Size]:
    """With their indexes. PostgreSQL's include free space, as its files seldom shrink."""
    if url.startswith("sqlite"):
        query = (
            "SELECT tbl_name, sum(pgsize) FROM dbstat JOIN sqlite_master USING (name) GROUP BY 1"
        )
    else:
        query = "SELECT relname, pg_total_relation_size(relid) FROM pg_stat_user_tables"
    room = dict(execute(url, query))
    return {
        name: Size(
            execute(url, str(select(func.count()).select_from(table)))[0][0], int(room[name])
        )
        for name, table in metadata.tables.items()
    }


def month(settings: Settings, a_day: int) -> tuple[dict[str, Size], dict[str, Size]]:
    """The sizes after half of it, and after all."""
    url, every, sizes = str(settings.database_url), DAY / a_day, []
    with closing(Backend(settings)) as backend, patch("app.database.clock.now") as now:
        migrate(backend.database)
        feed = snapshots(LOTS, ORIGIN, every, DAYS * a_day)
        for day in range(DAYS):
            now.return_value = ORIGIN + day * DAY
            freeze = day if settings.event_retention_days else 0
            backend.workshops.put("w", Definition(**definition(ORIGIN), freeze=freeze))
            for number in range(a_day):
                now.return_value = ORIGIN + day * DAY + number * every
                backend.event_log.report("w", [next(feed)])
            solve(backend, now.return_value)
            catch_up(backend)
            while fold_old_events(backend.database, settings.event_retention_days):
                pass
            reconcile(backend)
            if not url.startswith("sqlite"):
                execute(url, "VACUUM")  # Autovacuum does not follow the moved clock.
            if day + 1 in (DAYS // 2, DAYS):
                sizes.append(table_sizes(url))
    return sizes[0], sizes[1]


def months(a_day: int) -> Iterator[str]:
    yield f"A snapshot every {24 / a_day:g} hours, with {MOVES} moves.\n"
    yield "| Database | Retention | Table | Rows, day 15 | 30 | KB, day 15 | 30 | KB a snapshot |"
    yield "|---|---|---|---|---|---|---|---|"
    with servers() as site, embedded_queue() as redis_url:
        for kind, days in [
            (k, d) for k in ("SQLite", "PostgreSQL") for d in (None, RETENTION_DAYS)
        ]:
            name = f"storage_{uuid.uuid4().hex}"
            url = f"sqlite:///{site.folder / name}"
            if kind == "PostgreSQL":
                execute(site.postgres.url(), f"CREATE DATABASE {name}")
                url = site.postgres.url(name)
            kept = {f"{part}retention_days": days for part in ("", "plan_", "event_")}
            half, whole = month(Settings(database_url=url, redis_url=redis_url, **kept), a_day)
            grown = {table for table in whole if whole[table].rows > half[table].rows}
            assert not days or grown <= {VISITS, "audit_records"}, grown
            for sizes in (half, whole):
                sizes["all"] = Size(*map(sum, zip(*sizes.values(), strict=True)))
            for table in [*sorted(grown | {"events", "checkpoints"}), "all"]:
                old, new = half[table], whole[table]
                growth = (new.bytes - old.bytes) / 1000 / (DAYS // 2 * a_day)
                figures = old.rows, new.rows, old.bytes // 1000, new.bytes // 1000
                cells = " | ".join(f"{figure:,}" for figure in figures)
                yield f"| {kind} | {days or 'none'} | {table} | {cells} | {growth:.1f} |"


def memory(service: Service) -> tuple[int, int]:
    """Of all but the worker, and of the worker's processes. A shared page counts once."""
    worker = next(p for p in service.descendants() if p.cmdline()[-1:] == ["worker"])
    working, totals = {worker, *worker.children(recursive=True)}, [0, 0]
    for process in (psutil.Process(service.process.pid), *service.descendants()):
        with suppress(psutil.NoSuchProcess):
            totals[process in working] += process.memory_full_info().pss
    return totals[0], totals[1]


def footprint(service: Service, size: int) -> list[float]:
    """KB of a snapshot, a checkpoint and a solve; then the most MB of each sort of process."""
    every = timedelta(minutes=5)
    origin, url = datetime.now(UTC) - SNAPSHOTS_A_SIZE * every, f"sqlite:///{service.data_file}"
    options = {"options": {"time_limit": SOLVE_SECONDS}}
    path, samples = service.new_workshop(definition(origin) | options), []
    empty = table_sizes(url)
    for one in snapshots(size, origin, every, SNAPSHOTS_A_SIZE):
        service.post(f"{path}/events", json=[one]).raise_for_status()
        service.get(f"{path}/dispatch").raise_for_status()
        samples.append(memory(service))
    fed, job_id = table_sizes(url), service.post(f"{path}/solve").json()["id"]
    while not (job := service.job(job_id, wait=0.5))["finished_at"]:
        samples.append(memory(service))
    assert job["status"] == "succeeded", job
    service.get(f"{path}/dispatch").raise_for_status()
    samples.append(memory(service))
    added = {name: (fed[name].bytes - empty[name].bytes) / 1000 for name in fed}
    solved = sum(new.bytes - fed[name].bytes for name, new in table_sizes(url).items())
    return [
        added["events"] / SNAPSHOTS_A_SIZE,
        added["checkpoints"] / fed["checkpoints"].rows,
        solved / 1000,
        *(max(sample) / 10**6 for sample in zip(*samples, strict=True)),
    ]


def footprints() -> Iterator[str]:
    yield "| Lots | A snapshot, KB | A checkpoint, KB | A solve, KB | Service, MB | Worker, MB |"
    yield "|---|---|---|---|---|---|"
    for size in SIZES:
        with (
            redirect_stdout(io.StringIO()),  # The service's log.
            tempfile.TemporaryDirectory() as folder,
            serving(Path(folder)) as service,
        ):
            figures = footprint(service, size)
        yield "| " + " | ".join(f"{figure:,.0f}" for figure in (size, *figures)) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--snapshots-a-day", type=int, default=3)
    parser.add_argument("--sizes", action="store_true")
    arguments = parser.parse_args()
    for line in footprints() if arguments.sizes else months(arguments.snapshots_a_day):
        print(line, flush=True)
    if not arguments.sizes:
        print(f"\n{time.process_time():.0f} CPU-seconds, without PostgreSQL's own.")


if __name__ == "__main__":
    main()
