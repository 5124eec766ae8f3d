"""How time and memory grow with the number of lots, each size in a fresh process."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import fabsched
from benchmarks.comparison.isolation import SolverProcess
from fabsched.generate.diffusion import furnaces
from fabsched.generate.lithography import fab
from fabsched.schema.reading import Document

GENERATORS = {"lithography": fab, "diffusion": furnaces}
LOTS_A_MACHINE, LOTS_A_FAMILY = 40, 20
PATIENCE = 35  # seconds beyond the limit, to start Python and to generate and check the case


@dataclass(frozen=True)
class Footprint:
    first_schedule_seconds: float
    seconds: float
    megabytes: int
    scheduled: int


Growth = dict[tuple[str, int], Footprint | None]


def measure_growth(sizes: Sequence[int], limit: float, **features: bool) -> Growth:
    growth: Growth = {}
    kinds = ["lithography"] if features.get("reticles") else GENERATORS
    for kind, lots in product(kinds, sizes):
        with SolverProcess() as process:
            try:
                growth[kind, lots] = process.call(
                    limit + PATIENCE, _footprint, kind, lots, limit, features
                )
            except TimeoutError:
                growth[kind, lots] = None
        print(f"growth {kind} {lots} lots: {growth[kind, lots] or 'no answer'}", flush=True)
    return growth


def _footprint(kind: str, lots: int, limit: float, features: dict[str, bool]) -> Footprint:
    request = GENERATORS[kind](lots, lots // LOTS_A_MACHINE, lots // LOTS_A_FAMILY, **features)
    return footprint_of(request, limit)


def footprint_of(request: Document, limit: float) -> Footprint:
    """Of `auto` in this process, which should have done nothing else."""
    fabsched.warm_up()
    reports: list[float] = []
    started = time.monotonic()
    result = fabsched.solve(
        request["instance"],
        {"time_limit": limit},
        on_progress=lambda _: reports.append(time.monotonic() - started),
    )
    seconds = time.monotonic() - started
    megabytes = _peak_megabytes()
    if violations := fabsched.check(request["instance"], result.schedule).violations:
        raise RuntimeError(f"{request['name']}: {violations[0].detail}")
    first = min(reports, default=seconds)
    return Footprint(round(first, 3), round(seconds, 3), megabytes, len(result.schedule))


def _peak_megabytes() -> int:
    """Of this process alone: getrusage would count the parent's peak from before the exec."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) // 1024
