"""The processor time of `fabsched simulate --history`, for a week and for a tenth of it.

python -m benchmarks.history
"""

import argparse
import csv
import json
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fabsched.simulation import LITHOGRAPHY_BAY, Scenario, workshop_of
from fabsched.simulation.draws import random_days
from fabsched.simulation.playing import FIRST_COME, played_floor
from fabsched.workshops.mapping import PastVisit

COLUMNS = ["lot", "family", "machine", "ready_at", "started_at", "finished_at"]
BAYS, LOAD = 4, 0.83  # They make a week of a little over 5,000 visits.


def large_bay() -> dict[str, Any]:
    """Copies of the built-in bay, side by side."""
    instance, families, machines = LITHOGRAPHY_BAY["instance"], [], []
    for copy in range(BAYS):
        families += [family | {"id": f"{family['id']}{copy}"} for family in instance["families"]]
        machines += [
            {
                "id": f"{m['id']}-{copy}",
                "qualifications": [f"{f}{copy}" for f in m["qualifications"]],
            }
            for m in instance["machines"]
        ]
    return LITHOGRAPHY_BAY | {"instance": instance | {"families": families, "machines": machines}}


def history_of(document: Any, days: float, *, setups_included: bool = False) -> Iterator[PastVisit]:
    """Random days with no breakdowns, under first come first served."""
    scenario = Scenario(days=days, load=LOAD, notice=0)
    drawn = random_days(workshop_of(document), scenario, 0)._replace(breakdowns=[])
    floor, _ = played_floor(drawn, scenario, FIRST_COME)
    for machine, tasks in zip(floor.problem.machines, floor.builder.tasks, strict=True):
        for task in tasks:
            if (end := floor.finished_at.get(task.operation)) is not None:
                lot = floor.arrivals[task.operation]
                times = lot.ready_at, task.start - setups_included * task.preparation, end
                cells = lot.lot, lot.family, machine.id, *map(floor.instant, times)
                yield PastVisit.model_validate(dict(zip(COLUMNS, cells, strict=True)))


def replay(days: float, folder: Path) -> tuple[int, float]:
    """The visits, and the seconds for all five policies in a process of its own."""
    workshop, history = folder / "workshop.json", folder / "history.csv"
    workshop.write_text(json.dumps(bay := large_bay()))
    rows = [[getattr(visit, name) for name in COLUMNS] for visit in history_of(bay, days)]
    with history.open("w", newline="") as file:
        csv.writer(file).writerows([COLUMNS, *rows])
    before = _children_seconds()
    command = [sys.executable, "-m", "app.cli", "simulate", workshop, "--history", history]
    subprocess.run(command, check=True)
    return len(rows), _children_seconds() - before


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=float, default=7)
    days = parser.parse_args().days
    with tempfile.TemporaryDirectory() as folder:
        replay(0.05, Path(folder))  # It compiles the solver, if need be.
        idle, short, long = (replay(length, Path(folder)) for length in (0.05, days / 10, days))
    for visits, seconds in (idle, short, long):
        print(f"{visits:,} visits: {seconds:.1f} s")
    each_short, each_long = (
        (seconds - idle[1]) / (visits - idle[0]) for visits, seconds in (short, long)
    )
    print(f"ten times the days cost {long[1] / short[1]:.1f} times as much")
    print(f"without the start, a visit costs {each_long / each_short:.2f} times as much")


if __name__ == "__main__":
    main()
