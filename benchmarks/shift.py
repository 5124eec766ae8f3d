"""A busy workshop's answers over HTTP: `python -m benchmarks.shift`.

It has 2,000 waiting lots on 40 machines, and 100,000 events of the last week. While a late event
or a retraction is stored, another workshop is sent one event after another. The ratios are to
the same workshop with the same lots and no history, and to the other workshop when all is quiet.
"""

import argparse
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import count, islice
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.load.servers import servers
from tests.app.harness import Service, serving

WAITING, EVENTS = 2_000, 100_000
ORIGIN = datetime(2026, 1, 1, tzinfo=UTC)
PACE = timedelta(days=7) / EVENTS
FAMILIES = [f"f{number}" for number in range(60)]
MACHINES = [f"m{number}" for number in range(40)]
DEFINITION = {
    "instance": {
        "kind": "lithography",
        "origin": ORIGIN.isoformat(),
        "families": [{"id": family, "processing_time": 10} for family in FAMILIES],
        "machines": [
            {"id": machine, "qualifications": FAMILIES[:30] if index % 2 else FAMILIES[30:]}
            for index, machine in enumerate(MACHINES)
        ],
    },
    "options": {"method": "search", "time_limit": 1},
}
Event = dict[str, Any]


def traffic() -> Iterator[Event]:
    """After the first 2,000 arrivals, one lot starts and finishes for each that arrives."""
    for number in count():
        family = FAMILIES[number % len(FAMILIES)]
        yield {"type": "lot_arrived", "lot": f"L{number}", "family": family, "weight": 2}
        if number >= WAITING:
            lot, machine = f"L{number - WAITING}", MACHINES[number % len(MACHINES)]
            yield {"type": "lot_started", "lot": lot, "machine": machine}
            yield {"type": "lot_finished", "lot": lot}


class Workshop:
    """A workshop whose clock moves on with each event."""

    def __init__(self, service: Service, events: int) -> None:
        self.service, self.path = service, service.new_workshop(DEFINITION)
        self.traffic, self.count = traffic(), 0
        for _ in range(events // 1000):
            self.play(1000)

    @property
    def now(self) -> str:
        return (ORIGIN + self.count * PACE).isoformat()

    def stamped(self, event: Event) -> Event:
        self.count += 1
        return {"id": f"e{self.count}", "at": self.now, **event}

    def call(self, method: str, path: str, **arguments: Any) -> Any:
        answer = self.service.request(method, self.path + path, timeout=120, **arguments)
        return answer.raise_for_status()

    def play(self, events: int) -> None:
        self.call("POST", "/events", json=list(map(self.stamped, islice(self.traffic, events))))

    def times(self) -> dict[str, list[float]]:
        """Reads are spread over many events, as their cost rises from each checkpoint on."""
        job = self.call("POST", "/solve", json={"at": self.now}).json()
        self.service.job(job["id"], wait=60)
        times: dict[str, list[float]] = {"/dispatch": [], "an event": [], "a snapshot": []}
        for _ in range(40):
            self.play(24)
            times["an event"].append(timed(partial(self.play, 1)))
            read = partial(self.call, "GET", "/dispatch", params={"at": self.now})
            times["/dispatch"].append(timed(read))
        state = self.call("GET", "/state", params={"at": self.now}).json()
        for _ in range(5):
            snapshot = self.stamped({"type": "snapshot", **state})
            times["a snapshot"].append(
                timed(partial(self.call, "POST", "/events", json=[snapshot]))
            )
        return times


def timed(call: Callable[[], object]) -> float:
    began = time.perf_counter()
    call()
    return 1000 * (time.perf_counter() - began)


def row(name: str, times: list[float], baseline: list[float]) -> str:
    ratio = median(times) / median(baseline)
    return f"| {name} | {median(times):,.0f} ms | {max(times):,.0f} ms | {ratio:.1f} |"


def rows(service: Service) -> Iterator[str]:
    busy, young, other = (Workshop(service, size) for size in (EVENTS, WAITING, 0))
    baselines = young.times()
    for name, times in busy.times().items():
        yield row(name, times, baselines[name])
    quiet = [timed(partial(other.play, 1)) for _ in range(50)]
    late = {"id": "late", "type": "lot_held", "lot": "L0", "at": (ORIGIN + PACE).isoformat()}
    for name, call in (
        ("an event a week late", partial(busy.call, "POST", "/events", json=[late])),
        ("its retraction", partial(busy.call, "DELETE", "/events/late")),
    ):
        with ThreadPoolExecutor() as pool:
            took, meanwhile = pool.submit(timed, call), []
            while not took.done():
                meanwhile.append(timed(partial(other.play, 1)))
                time.sleep(0.05)
        yield row(name, [took.result()], baselines["an event"])
        yield row("meanwhile, another workshop's event", meanwhile, quiet)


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
    with started(parser.parse_args().database) as service:
        table = list(rows(service))
    print(
        "| Request | Median | Slowest | Ratio of medians |", "|---|---|---|---|", *table, sep="\n"
    )


if __name__ == "__main__":
    main()
