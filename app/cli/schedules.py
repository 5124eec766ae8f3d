"""The schedule that `fabsched check` judges."""

from pathlib import Path

from app.cli.sources import Source
from app.cli.streams import blaming, name_of, read_bytes, warn
from fabsched.files.signatures import looks_like_workbook
from fabsched.formats.kinds import Instance
from fabsched.schema.instance import TIME_UNITS
from fabsched.schema.reading import read_json


def read_schedule(file: str, instance: Instance) -> Source:
    """The rows of a result, a bare list of rows, or a table of them."""
    raw, path = read_bytes(file), Path(file)
    with blaming(file):
        if path.suffix.lower() in (".csv", ".tsv", ".xlsx") or looks_like_workbook(raw):
            from fabsched.files.reading import read_rows  # JSON need not wait for this.

            unit, has_routes = TIME_UNITS[instance.time_unit], instance.kind == "area"
            reading = read_rows(raw, name_of(file), unit, has_routes)
            warn(*(warning.detail for warning in reading.warnings))
            return Source(file, reading.document["schedule"], reading.located)
        document = read_json(raw)
    return Source(file, document.get("schedule") if isinstance(document, dict) else document)
