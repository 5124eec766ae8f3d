"""What `/metrics` costs with many workshops of 2,000 lots, against loading each one's state.

`python -m benchmarks.scrapes` runs the API in this process, on SQLite.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from datetime import UTC, datetime
from functools import partial

from app.backend import Backend
from app.database.migrate import migrate
from app.launch.embedded import embedded_queue
from app.settings import Settings
from benchmarks.late_events import definition, snapshot
from fabsched.workshops import Definition
from tests.app.in_process import api_client


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def measure(backend: Backend, count: int) -> None:
    names, origin = [f"bay{number}" for number in range(count)], datetime.now(UTC)
    for name in names:
        backend.workshops.put(name, Definition(**definition(origin)))
        backend.event_log.report(name, [snapshot(0, origin)])
    loading = sum(seconds(partial(backend.workshops.state_at, name, origin)) for name in names)
    print(f"loading {count} states: {loading:.3f} s")
    with api_client(backend) as client:
        changed = seconds(lambda: client.get("/metrics").raise_for_status())
        scrapes = 1
        while client.get("/metrics").text.count("feed_age_seconds{") < count:
            scrapes += 1
        unchanged = min(seconds(lambda: client.get("/metrics")) for _ in range(5))
    print(f"a scrape, all changed: {changed:.3f} s, {changed / loading:.1%} of that")
    print(f"a scrape, none changed: {unchanged:.3f} s, {unchanged / loading:.1%} of that")
    print(f"all were read within {scrapes + 1} scrapes")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workshops", type=int, default=200)
    count = parser.parse_args().workshops
    with tempfile.TemporaryDirectory() as folder, embedded_queue() as redis_url:
        settings = Settings(database_url=f"sqlite:///{folder}/db.sqlite3", redis_url=redis_url)
        with closing(Backend(settings)) as backend:
            migrate(backend.database)
            measure(backend, count)


if __name__ == "__main__":
    main()
