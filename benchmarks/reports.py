"""A day's report from a workshop of 2,000 lots on 40 machines, after 3 days of events and after 30.

`python -m benchmarks.reports` folds every event in this process, as upkeep does, on SQLite.
Each machine runs a lot in half an hour, and each lot that leaves is replaced.
"""

import argparse
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import median

from fastapi.testclient import TestClient

from app.backend import Backend
from app.database.migrate import migrate
from app.launch.embedded import embedded_queue
from app.settings import Settings
from benchmarks.late_events import FAMILIES, LOTS, MACHINES, Event, definition
from tests.app.in_process import api_client, catch_up

ORIGIN, DAY, RUN = datetime(2026, 3, 2, tzinfo=UTC), timedelta(days=1), timedelta(minutes=30)
PAUSE = RUN / len(MACHINES)  # between two starts
PATH = "/v1/workshops/bay"


def events_of(day: int) -> Iterator[Event]:
    def event(at: datetime, type: str, number: int, **fields: object) -> Event:
        lot = f"LOT{number:06}"
        return {"id": f"{lot} {type}", "type": type, "at": at.isoformat(), "lot": lot, **fields}

    def arrival(at: datetime, number: int) -> Event:
        return event(at, "lot_arrived", number, family=FAMILIES[number % len(FAMILIES)])

    yield from (arrival(ORIGIN, number) for number in range(0 if day else LOTS))
    for number in range(day * (DAY // PAUSE), (day + 1) * (DAY // PAUSE)):
        at = ORIGIN + number * PAUSE
        if number >= len(MACHINES):
            yield event(at, "lot_finished", number - len(MACHINES))
        yield arrival(at, number + LOTS)
        yield event(at, "lot_started", number, machine=MACHINES[number % len(MACHINES)])


def seconds(client: TestClient, part: str, first: int, last: int) -> float:
    """The median of five requests for these days."""
    period = {"from": (ORIGIN + first * DAY).isoformat(), "to": (ORIGIN + last * DAY).isoformat()}
    times = []
    for _ in range(5):
        began = time.perf_counter()
        answer = client.get(f"{PATH}/{part}", params=period).raise_for_status().json()
        times.append(time.perf_counter() - began)
        assert not answer["behind"]
    return median(times)


def measure(backend: Backend, days: int) -> Iterator[dict[str, float]]:
    """After a tenth of the days, and after all."""
    with api_client(backend) as client:
        client.put(PATH, json=definition(ORIGIN)).raise_for_status()
        storing = 0.0
        for day in range(1, days + 1):
            began = time.perf_counter()
            backend.event_log.report("bay", list(events_of(day - 1)))
            catch_up(backend)
            storing += time.perf_counter() - began
            if day in (days // 10, days):
                yield {
                    "the last day's report": seconds(client, "report", day - 1, day),
                    "the first day's report": seconds(client, "report", 0, 1),
                    "a report of all the days": seconds(client, "report", 0, day),
                    "a page of 1,000 visits": seconds(client, "visits", day - 1, day),
                    "storing and folding all the events": storing,
                }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, choices=[10, 20, 30], default=30)
    days = parser.parse_args().days
    with tempfile.TemporaryDirectory() as folder, embedded_queue() as redis_url:
        url = f"sqlite:///{Path(folder, 'bay.sqlite3')}"
        with closing(Backend(Settings(database_url=url, redis_url=redis_url))) as backend:
            migrate(backend.database)
            short, long = measure(backend, days)
    print(f"| | after {days // 10} days | after {days} days | ratio |\n| --- | --- | --- | --- |")
    for name, first in short.items():
        print(f"| {name} | {first:.2f} s | {long[name]:.2f} s | {long[name] / first:.1f} |")


if __name__ == "__main__":
    main()
