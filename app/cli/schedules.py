"""The schedule that `fabsched check` judges."""

from pathlib import Path

from app.cli.sources import Source
from app.cli.streams import blaming, name_of, read_bytes, warn
from fabsched.files.signatures import looks_like_workbook
from fabsched.schema.instance import TIME_UNITS
from fabsched.schema.reading import read_json


def read_schedule(file: str, time_unit: str) -> Source:
    """The rows of a result, a bare list of rows, or a table of them."""
    raw, path = read_bytes(file), Path(file)
    with blaming(file):
        if path.suffix.lower() in (".csv", ".tsv", ".xlsx") or looks_like_workbook(raw):
            from fabsched.files.reading import read_rows  # JSON need not wait for this.

            reading = read_rows(raw, name_of(file), TIME_UNITS[time_unit])
            warn(*(warning.detail for warning in reading.warnings))
            return Source(file, reading.document["schedule"], reading.located)
        document = read_json(raw)
    return Source(file, document.get("schedule") if isinstance(document, dict) else document)
