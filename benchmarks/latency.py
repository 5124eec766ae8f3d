"""How long a client of a warm service waits: `python -m benchmarks.latency`.

Starts `fabsched serve`, on the servers in FABSCHED_DATABASE_URL and FABSCHED_REDIS_URL if they
are set. Each wait is shown beside the same solve as a library call. Exits 1 on a missed target.
"""

import io
import json
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from datetime import datetime
from pathlib import Path
from statistics import median
from typing import Any

import fabsched
from app.settings import Settings
from fabsched.generate.lithography import fab
from fabsched.schema.reading import Document
from tests.app.harness import Client, serving

EXAMPLE = Path(__file__).parents[1] / "examples" / "lithography.json"


def round_trip(client: Client, request: Document) -> float:
    began = time.perf_counter()
    client.result(client.solve(request)["id"])
    return time.perf_counter() - began


def wake_up(client: Client, request: Document) -> float:
    """From a job's end to its long poll's answer."""
    job = client.solve(request)
    return time.time() - datetime.fromisoformat(job["finished_at"]).timestamp()


def first_schedule(client: Client, request: Document) -> float:
    began = time.perf_counter()
    job_id = client.submit(request)
    while (response := client.get(f"/v1/jobs/{job_id}/result")).status_code == 409:
        if "Retry-After" not in response.headers:
            raise RuntimeError(response.text)
        time.sleep(0.02)
    waited = time.perf_counter() - began
    client.post(f"/v1/jobs/{job_id}/cancel")
    return waited


def cancelling(client: Client) -> float:
    with client.running_job() as job_id:
        began = time.perf_counter()
        client.post(f"/v1/jobs/{job_id}/cancel")
        client.job(job_id, wait=60)
        return time.perf_counter() - began


def in_library(request: Document, first_only: bool = False) -> float:
    found: list[fabsched.Progress] = []
    began = time.perf_counter()
    fabsched.solve(
        request["instance"],
        request["options"],
        on_progress=found.append,
        should_stop=lambda: first_only and bool(found),
    )
    return time.perf_counter() - began


def sample(count: int, measure: Callable[..., float], *arguments: Any) -> list[float]:
    return [measure(*arguments) for _ in range(count)]


def report(what: str, waits: list[float], target: float, library: list[float] | None) -> bool:
    line = f"{what:28} median {median(waits):.3f} s, worst {max(waits):.3f} s, target {target} s"
    if library:
        line += f"; library {median(library):.3f} s, ratio {median(waits) / median(library):.1f}"
    print(line)
    return median(waits) < target


def main() -> None:
    small = json.loads(EXAMPLE.read_text()) | {"options": {"method": "search", "iterations": 1000}}
    large = fab(lots=2000, machines=40, families=100, seed=0) | {"options": {"time_limit": 30}}
    fabsched.warm_up()
    small_alone, large_alone = sample(20, in_library, small), sample(3, in_library, large, True)
    with (
        tempfile.TemporaryDirectory() as folder,
        redirect_stdout(io.StringIO()),  # The service's log.
        serving(Path(folder), settings=Settings()) as client,
    ):
        round_trips = sample(20, round_trip, client, small)
        wake_ups = sample(20, wake_up, client, small)
        first_schedules = sample(3, first_schedule, client, large)
        cancels = sample(10, cancelling, client)
    met = [
        report("small job, submit to result", round_trips, 0.2, small_alone),
        report("job's end to long poll", wake_ups, 0.05, None),
        report("2,000 lots, first schedule", first_schedules, 2, large_alone),
        report("cancel to job's end", cancels, 2, None),
    ]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
