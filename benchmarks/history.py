"""Whether a workshop slows down as its history grows: `python -m benchmarks.history`.

Uses FABSCHED_DATABASE_URL if it is set, else SQLite. Every lot is a new one, which arrives,
starts and finishes. Exits 1 if reading state takes twice as long after 100,000 events as
after 1,000.
"""

import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from itertools import count, islice
from statistics import mean
from typing import Any

from app.settings import Settings
from app.store.database import open_database
from app.store.migrate import migrate
from app.store.workshops import WorkshopStore
from fabsched.schema.reading import parse
from fabsched.workshops import Definition, instance_at

ORIGIN = datetime(2026, 1, 1, tzinfo=UTC)
FAMILIES = [f"f{n}" for n in range(7)]
MACHINES = [f"m{n}" for n in range(10)]
AREA = {
    "kind": "lithography",
    "origin": ORIGIN.isoformat(),
    "families": [{"id": family, "processing_time": 5, "max_idle_time": 600} for family in FAMILIES],
    "machines": [{"id": machine, "qualifications": FAMILIES} for machine in MACHINES],
}
WORST_RATIO = 2


def traffic() -> Iterator[dict[str, Any]]:
    """One event a minute."""
    for lot in count():
        steps = [
            {"type": "lot_arrived", "family": FAMILIES[lot % len(FAMILIES)]},
            {"type": "lot_started", "machine": MACHINES[lot % len(MACHINES)]},
            {"type": "lot_finished"},
        ]
        for minute, step in enumerate(steps, 3 * lot):
            at = ORIGIN + timedelta(minutes=minute)
            yield {"id": f"e{minute}", "at": at.isoformat(), "lot": f"L{lot}", **step}


def milliseconds(call: Callable[..., object], *arguments: object) -> float:
    began = time.perf_counter()
    call(*arguments)
    return 1000 * (time.perf_counter() - began)


def measure(store: WorkshopStore, size: int) -> tuple[float, float]:
    """The mean time to read an instance and to report ten events, after `size` of them."""
    name, events = f"history-{uuid.uuid4()}", traffic()
    store.put(name, parse(Definition, {"instance": AREA}))
    for _ in range(size // 1000):
        store.report(name, list(islice(events, 1000)))

    def read(minute: int) -> None:
        at = ORIGIN + timedelta(minutes=minute)
        instance_at(store.get(name), store.state_at(name, at), at)

    reads, reports = [], []
    for minute in range(size + 10, size + 1001, 10):
        reports.append(milliseconds(store.report, name, list(islice(events, 10))))
        reads.append(milliseconds(read, minute))
    return mean(reads), mean(reports)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        database = open_database(Settings().database_url or f"sqlite:///{folder}/history.sqlite3")
        migrate(database)
        short, long = (measure(WorkshopStore(database), size) for size in (1_000, 100_000))
        database.dispose()
    print(f"{database.name:<20}{'1,000 events':>14}{'100,000':>11}{'ratio':>8}")
    for task, before, after in zip(("read state", "report ten events"), short, long, strict=True):
        print(f"{task:<20}{before:>11.1f} ms{after:>8.1f} ms{after / before:>8.2f}")
    sys.exit(long[0] > WORST_RATIO * short[0])


if __name__ == "__main__":
    main()
