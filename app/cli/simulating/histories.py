"""The files of a history, and the flags that say how to read them."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Annotated, Any
from zoneinfo import ZoneInfo

import typer

from app.cli.sources import read_source
from app.cli.streams import blaming, fail, name_of, read_bytes, warn
from app.printable import printable
from fabsched.files.exports.history import PastRows, PastTable
from fabsched.files.layout import NO_MAPPING
from fabsched.schema.fields import zone_named
from fabsched.schema.instance import TIME_UNITS
from fabsched.schema.reading import Document, ModelT, parse
from fabsched.simulation.history.findings import Finding, Findings
from fabsched.simulation.history.inference import infer
from fabsched.simulation.history.visits import PastOutage, Visit, sound_visits
from fabsched.workshops import Definition
from fabsched.workshops.mapping import Mapping, PastVisit, TableMapping

MappingFlag = Annotated[
    str | None, typer.Option(metavar="FILE", help="A mapping with a history section, in JSON.")
]
TimezoneFlag = Annotated[
    str | None, typer.Option(help="Of times with no offset; default: the workshop's, or UTC.")
]
SetupsFlag = Annotated[
    bool, typer.Option("--setups-included", help="started_at comes before setups and qual-runs.")
]
TIMES = ("ready_at", "started_at", "finished_at")
OTHER_NAMES = "If your columns have other names, give --mapping"
VISITS = PastTable(PastVisit, "history", ("lot", "family", "machine", *TIMES), OTHER_NAMES)
OUTAGES = PastTable(PastOutage, "downtime", ("machine", "start", "end"))
ROWS_SHOWN = 10


@dataclass
class HistoryReader:
    """Reads a history's files, and keeps count of what is wrong with them."""

    file: str
    mapping: TableMapping
    zone: ZoneInfo
    time_unit: str
    findings: Findings = field(default_factory=Findings)
    rows: int = 0

    def visits(self) -> list[Visit]:
        table = self._read(VISITS, self.file, self.mapping)
        self.rows = len(table.read) + len(table.faulty)
        for name, cause in table.faulty:
            self.findings.note("missing_time" if name in TIMES else "unreadable_row", cause)
        return sound_visits(table.read, self.findings)

    def outages(self, file: str) -> list[tuple[str, PastOutage]]:
        table = self._read(OUTAGES, file, TableMapping(time_format=self.mapping.time_format))
        for _, cause in table.faulty:
            self.findings.note("unusable_outage", cause)
        return table.read

    def inferred(self, visits: list[Visit], findings: Findings, setups_included: bool) -> Document:
        """The definition, which reads the next history in the same way."""
        document, unknowns = infer(visits, findings, setups_included=setups_included)
        document["timezone"] = self.zone.key
        if self.mapping != NO_MAPPING:
            document["mapping"] = {"history": self.mapping.model_dump(exclude_defaults=True)}
        parse(Definition, document)
        for unknown in unknowns:
            print(printable(f"note: a history does not tell {unknown}"), file=sys.stderr)
        return document

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Name the faulty rows at the end, and also before a refusal that they may explain."""
        with blaming(self.file):
            try:
                yield
            finally:
                for finding in self.findings.values():
                    warn(summary_of(finding))
                    for row in finding.rows[:ROWS_SHOWN]:
                        print(f"  {printable(row)}", file=sys.stderr)
                    if finding.count > ROWS_SHOWN:
                        print(f"  and {finding.count - ROWS_SHOWN:,} more", file=sys.stderr)

    def _read(self, table: PastTable[ModelT], file: str, mapping: TableMapping) -> PastRows[ModelT]:
        zone, unit = self.zone, TIME_UNITS[self.time_unit]
        with blaming(file):
            rows = table.read(read_bytes(file), name_of(file), mapping, zone, unit)
        warn(*rows.notices)
        return rows


def summary_of(finding: Finding) -> str:
    return f"{finding.count:,} row{'s' * (finding.count > 1)} {finding.meaning}"


def history_reader(
    file: str, mapping: str | None, timezone: str | None, definition: Definition | None = None
) -> HistoryReader:
    """The flags win over the definition."""
    try:
        zone = zone_named(timezone or (definition.timezone if definition else "UTC"))
    except ValueError as error:
        fail(f"--timezone: {error}")
    own = definition.mapping.history if definition else None
    unit = definition.instance.time_unit if definition else "minutes"
    return HistoryReader(file, _mapping_in(mapping) if mapping else own or NO_MAPPING, zone, unit)


def _mapping_in(file: str) -> TableMapping:
    """The file may hold a definition, its mapping, or only the section."""
    source = read_source(file, "workshop")
    given: Any = source.document
    if isinstance(given, dict) and given.keys() & {"instance", "mapping"}:
        given = given.get("mapping") or {}
    elif isinstance(given, dict) and given.keys() & TableMapping.model_fields.keys():
        given = {"history": given}
    with source.blamed():
        return parse(Mapping, given).history or fail(f'{file}: it has no section "history"')
