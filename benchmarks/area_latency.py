"""A busy area's dispatch list and snapshot: `python -m benchmarks.area_latency`.

It has 1,000 lots on routes of six steps, and a plan for them all. Exits 1 on a missed target.
"""

import io
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import redirect_stdout
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import median

from fabsched.schema.reading import Document
from tests.app.harness import serving

LOTS, ROUTES, ROUNDS, EVERY = 1_000, 4, 12, timedelta(minutes=5)
# By step: its machines, their capacity, and its minutes.
STEPS = [(4, None, 10), (12, 6, 180), (3, None, 6), (4, None, 10), (12, 6, 180), (3, None, 6)]
SNAPSHOT, FIRST, AGAIN = "A snapshot", "`/dispatch?machine=` after an event", "The same again"
TARGETS = {SNAPSHOT: 1000, FIRST: 100, AGAIN: 100}  # in ms


def definition(origin: datetime) -> Document:
    families, machines = [], []
    for step, (count, capacity, minutes) in enumerate(STEPS):
        names = [f"f{step}-{route}" for route in range(ROUTES)]
        families += [{"id": name, "processing_time": minutes} for name in names]
        machine = {"capacity": capacity, "qualifications": names}
        machines += [machine | {"id": f"m{step}-{number}"} for number in range(count)]
    routes = [
        {
            "id": f"r{route}",
            "steps": [{"id": f"s{n}", "family": f"f{n}-{route}"} for n in range(len(STEPS))],
            "queue_times": [{"from": f"s{n}", "to": f"s{n + 1}", "limit": 240} for n in (0, 3)],
        }
        for route in range(ROUTES)
    ]
    instance = {"kind": "area", "families": families, "machines": machines, "routes": routes}
    return {
        "instance": instance | {"origin": origin.isoformat()},
        "options": {"method": "search", "time_limit": 3},
        "queue_time_margin": 20,
    }


def snapshot(number: int, at: datetime) -> Document:
    """Ten more lots have been cleaned since the last. All machines are idle, the slowest case."""
    lots = [
        {"lot": f"LOT{n:04}", "route": f"r{n % ROUTES}", "weight": 1 + n % 3}
        | (
            {"step": "s1", "finished": {"s0": at.isoformat()}}
            if n < 10 * number
            else {"step": "s0"}
        )
        for n in range(LOTS)
    ]
    return {"id": f"s{number}", "type": "snapshot", "at": at.isoformat(), "lots": lots}


def measure() -> dict[str, list[float]]:
    origin, times = datetime.now(UTC) - (ROUNDS + 1) * EVERY, defaultdict(list)
    with (
        tempfile.TemporaryDirectory() as folder,
        redirect_stdout(io.StringIO()),  # The service's log.
        serving(Path(folder)) as service,
    ):
        path = service.new_workshop(definition(origin))
        service.post(f"{path}/events", json=[snapshot(0, origin)]).raise_for_status()
        job = service.post(f"{path}/solve", json={"at": origin.isoformat()}).json()
        service.job(job["id"], wait=60)
        if len(service.get(f"{path}/plan").json()["schedule"]) != LOTS * len(STEPS):
            raise RuntimeError("the plan lacks some steps")
        for number in range(1, ROUNDS + 1):
            events = [snapshot(number, origin + number * EVERY)]
            for name in TARGETS:
                began = time.perf_counter()
                if name == SNAPSHOT:
                    service.post(f"{path}/events", json=events).raise_for_status()
                else:
                    service.get(f"{path}/dispatch?machine=m{number % 2}-0").raise_for_status()
                times[name].append(1000 * (time.perf_counter() - began))
    return times


def main() -> None:
    times = measure()
    print("| Request | Median, ms | Slowest, ms | Target, ms |\n| --- | --- | --- | --- |")
    for name, target in TARGETS.items():
        print(f"| {name} | {median(times[name]):.0f} | {max(times[name]):.0f} | {target:,} |")
    sys.exit(any(median(times[name]) >= target for name, target in TARGETS.items()))


if __name__ == "__main__":
    main()
