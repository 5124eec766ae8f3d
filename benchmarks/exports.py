"""An MES's export of 2,000 lots, from POST to applied, against the same lots as JSON.

`python -m benchmarks.exports` sends each form in turn to a workshop that already holds 2,000 lots.
"""

import csv
import io
import json
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import median
from typing import Any

import psutil
from openpyxl import Workbook

from benchmarks.late_events import EVERY, definition, snapshot
from tests.app.harness import serving

ROUNDS = 5
TIME_FORMAT = "%d.%m.%Y %H:%M"
COLUMNS = {
    "lot": "LOT_ID",
    "family": "RECIPE",
    "state": "STATE",
    "machine": "EQP_ID",
    "weight": "PRIORITY",
    "arrived_at": "QUEUE_IN",
    "due": "DUE_DATE",
}
STATES = {"WAIT": "waiting", "RUN": "running"}
WEIGHTS = {"NORMAL": 1, "RUSH": 2, "HOT": 3}
MAPPING = {
    "columns": COLUMNS,
    "values": {"state": STATES, "weight": WEIGHTS},
    "time_format": TIME_FORMAT,
}
OTHER_COLUMNS = [f"ATTRIBUTE_{number}" for number in range(13)]
WORDS = {meaning: word for word, meaning in (STATES | WEIGHTS).items()}
Lot = dict[str, Any]


def lots_of(number: int, origin: datetime) -> Iterator[Lot]:
    for lot in snapshot(number, origin)["lots"]:
        serial = int(lot["lot"].removeprefix("LOT"))
        age = timedelta(minutes=serial)
        others = {name: f"V{serial % (7 + 40 * n)}" for n, name in enumerate(OTHER_COLUMNS)}
        dates = {"arrived_at": origin - age, "due": origin + age}
        yield {"state": "waiting", "metadata": others} | lot | dates


def rows_of(lots: list[Lot]) -> Iterator[list[Any]]:
    yield [*COLUMNS.values(), *OTHER_COLUMNS]
    for lot in lots:
        worded = lot | {name: WORDS[lot[name]] for name in ("state", "weight")}
        yield [*map(worded.get, COLUMNS), *lot["metadata"].values()]


def as_json(lots: list[Lot], at: datetime) -> bytes:
    event = {"id": str(at), "type": "snapshot", "at": at, "lots": lots}
    return json.dumps([event], default=str).encode()


def as_csv(lots: list[Lot], _: datetime) -> bytes:
    csv.writer(text := io.StringIO()).writerows(
        [cell.strftime(TIME_FORMAT) if isinstance(cell, datetime) else cell for cell in row]
        for row in rows_of(lots)
    )
    return text.getvalue().encode()


def as_workbook(lots: list[Lot], _: datetime) -> bytes:
    book = Workbook()
    for row in rows_of(lots):
        book.worksheets[0].append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def as_unusable_csv(lots: list[Lot], at: datetime) -> bytes:
    return as_csv([lot | {"family": f"new-{lot['lot']}"} for lot in lots], at)


FORMS = {
    "JSON snapshot": as_json,
    "CSV": as_csv,
    "Workbook": as_workbook,
    "CSV, every row skipped": as_unusable_csv,
}


def measure() -> dict[str, list[tuple[float, float]]]:
    """For each form, the seconds of each POST, and the API's CPU seconds."""
    origin = datetime.now(UTC).replace(second=0, microsecond=0) - timedelta(days=1)
    times = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder), workers=0) as service:
        path = service.new_workshop(definition(origin) | {"mapping": {"lots": MAPPING}})
        processes = [psutil.Process(service.process.pid), *service.descendants()]

        def clocks() -> tuple[float, float]:
            return time.perf_counter(), sum(sum(one.cpu_times()[:2]) for one in processes)

        for number, name in enumerate([*FORMS] * (ROUNDS + 1)):
            at = origin + number * EVERY
            body = FORMS[name](list(lots_of(number, origin.replace(tzinfo=None))), at)
            route = "events" if FORMS[name] is as_json else f"tables/lots?at={at:%FT%TZ}"
            before = clocks()
            receipt = service.post(f"{path}/{route}", content=body).raise_for_status().json()
            after = clocks()
            if bool(receipt.get("rows_skipped")) != (FORMS[name] is as_unusable_csv):
                raise RuntimeError(receipt["warnings"][:1])
            if number >= len(FORMS):  # The first round fills the workshop and loads the readers.
                times[name].append((after[0] - before[0], after[1] - before[1]))
    return times


def main() -> None:
    medians = {name: [*map(median, zip(*t, strict=True))] for name, t in measure().items()}
    print("| Form | Median, s | CPU, s | CPU over JSON's |\n|---|---|---|---|")
    for name, (seconds, cpu) in medians.items():
        print(f"| {name} | {seconds:.2f} | {cpu:.2f} | {cpu / medians['JSON snapshot'][1]:.1f} |")


if __name__ == "__main__":
    main()
