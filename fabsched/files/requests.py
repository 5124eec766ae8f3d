"""Puts a request, or a workshop's instance and settings, together from its tables."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from fabsched.errors import quoted, unknown
from fabsched.files import columns
from fabsched.files.columns import MEMBERS, MODELS, SETTINGS, Type, type_of
from fabsched.files.layout import MOST_ROWS_ABOVE, header_of, word_of
from fabsched.files.leftovers import clock_number_warnings, day_number_warnings, without_total
from fabsched.files.long_rows import Types, split_rows
from fabsched.files.notation import Notation
from fabsched.files.records import (
    Place,
    Reading,
    Record,
    records_of,
)
from fabsched.files.routes import read_routes
from fabsched.files.tables import Cell, Row, Table, key_of, refuse
from fabsched.files.values import flag_of, text_of, value_of
from fabsched.schema.instance import TIME_UNITS
from fabsched.schema.options import Options
from fabsched.schema.reading import Document
from fabsched.schema.result import Notice

_Owner = tuple[Document, list[str | int]]  # the instance or a machine, and the path to it


class RequestReader:
    """`tables` are by the name of their sheet, as `SHEETS` spells it.

    `outer` names the settings that stand beside the instance and the options.
    """

    def __init__(
        self, tables: Mapping[str, Table], reading: Reading, outer: Sequence[str] = ("name",)
    ) -> None:
        self._tables, self._reading, self._outer = tables, reading, outer
        self._instance: Document = {}
        self._machines: dict[str, int] = {}

    def read(self) -> None:
        """Into the reading's document and faults."""
        for name in ("settings", "families", "machines"):
            if name not in self._tables:
                refuse(
                    f"the sheet {quoted(name)} is missing; in a folder it is the file {name}.csv"
                )
        self._reading.document["instance"] = self._instance
        self._read_settings(self._tables["settings"])
        models = MODELS[self._instance["kind"]]
        for name in filter(self._tables.__contains__, MEMBERS):
            model = models.get(name, MODELS["lithography"][name])
            self._read_members(name, list(model.model_fields))
        if self._instance["kind"] == "area":
            read_routes(self._tables, self._reading)
        self._machines = {m.get("id"): index for index, m in enumerate(self._instance["machines"])}
        if None in self._machines:  # Its rows in the other tables would be blamed for nothing.
            return
        if table := self._tables.get("qualifications"):
            self._read_qualifications(table)
        if table := self._tables.get("setups"):
            self._read_setups(table)
        if table := self._tables.get("downtime"):
            names = columns.DOWNTIME_COLUMNS
            self._note_day_numbers(windows := records_of(table, self._reading, names, names))
            for window, place in windows:
                self._add_to_machine(window.pop("machine", None), "downtime", window, place)

    def _read_settings(self, table: Table) -> None:
        settings = dict(_settings_in(table, self._reading, [*SETTINGS, *self._outer]))
        texts = (cell for cell, _ in settings.values() if isinstance(cell, str))
        notation, document = Notation(texts, table.delimiter), self._reading.document
        unit = key_of(settings["time_unit"][0]) if "time_unit" in settings else "minutes"
        self._reading.unit = TIME_UNITS.get(unit)
        for name, (cell, place) in settings.items():
            part = "options" if name in Options.model_fields else "instance"
            path = [] if name in self._outer else [part]
            owner = document.setdefault(path[0], {}) if path else document
            with self._reading.blaming(place):
                owner[name] = value_of(cell, type_of(name), notation, self._reading.unit)
            self._reading.note([*path, name], place)
        self._reading.stop_at_faults()  # The other tables are read by these settings.
        if "horizon" in settings:
            horizon = {"horizon": self._instance["horizon"]}
            self._note_day_numbers([Record(horizon, settings["horizon"][1])])
        if "kind" not in settings:
            kinds = "lithography, diffusion or area"
            refuse(f'{table.title}: it needs a row with the name "kind", and {kinds}')
        self._instance["kind"] = kind = key_of(self._instance["kind"])
        if kind not in MODELS:
            refuse(f"{settings['kind'][1].of()}: {unknown('kind', kind, MODELS)}")

    def _read_members(self, name: str, fields: list[str]) -> None:
        table = self._tables[name]
        fields = [field for field in fields if field != "wafers" or self._has_wafer_times()]
        records = records_of(table, self._reading, fields, ["id"], (MEMBERS[name], "id"))
        records = without_total(records, "id", self._reading.warnings)
        self._note_day_numbers(records)
        if records or name in ("families", "machines"):
            self._instance[name] = [record.fields for record in records]
        self._reading.note(["instance", name], table.title)
        for index, record in enumerate(records):
            self._reading.note(["instance", name, index], record.place)

    def _has_wafer_times(self) -> bool:
        """If not, a column `wafers` is mere metadata, and may hold anything."""
        name, owners = "time_per_wafer", list(self._instance["families"])
        for machine in self._instance["machines"]:
            if isinstance(entries := machine.get("qualifications"), list):
                owners += entries
        table = self._tables.get("qualifications")  # It is read after the lots.
        if table and (top := header_of(table, [name])):
            headed = {column for column, cell in table.rows[top].items() if key_of(cell) == name}
            if any(headed & row.keys() for number, row in table.rows.items() if number > top):
                return True
        return any(isinstance(owner, dict) and owner.get(name) for owner in owners)

    def _note_day_numbers(self, records: list[Record]) -> None:
        self._reading.warnings += day_number_warnings(records, self._instance.get("origin"))
        self._reading.warnings += clock_number_warnings(records, self._instance)

    def _read_qualifications(self, table: Table) -> None:
        must_list = self._instance["kind"] != "diffusion"
        top = header_of(table, ["family"])
        if top and {"machine", "family"} <= set(map(key_of, table.rows[top].values())):
            fields = columns.QUALIFICATION_COLUMNS if must_list else ["machine", "family"]
            records = records_of(table, self._reading, fields, ["machine", "family"])
        else:
            records = list(self._matrix(table))
        for fields_given, place in records:
            machine = fields_given.pop("machine", None)
            entry = fields_given["family"] if fields_given.keys() == {"family"} else fields_given
            self._add_to_machine(machine, "qualifications", entry, place)
        for machine in self._instance["machines"] if must_list else ():
            machine.setdefault("qualifications", [])

    def _matrix(self, table: Table) -> Iterator[Record]:
        """Machines down and families across."""
        if not table.rows:
            return
        families = {family.get("id") for family in self._instance["families"]}
        top = self._matrix_header(table, families)
        header = table.rows[top]
        numbers = [n for n, row in table.rows.items() if n > top and row != header]
        below = {number: table.spread(number, header) for number in numbers}
        filled = sorted({column for row in below.values() for column in row})
        headed = [column for column in filled if key_of(header.get(column)) == "machine"]
        machines = next(iter(headed or filled), 0)
        marks = [column for column in filled if column != machines]
        for column in list(marks):
            # Marks under an unknown heading are more likely a misspelt family than a remark.
            has_marks = any(_is_flag(row[column]) for row in below.values() if column in row)
            heading = word_of(header.get(column, ""))
            if heading not in families and (column < machines or not has_marks):
                marks.remove(column)
                detail = f"{table.place(top, column, heading)}: it is no family, and is ignored"
                self._reading.warnings.append(Notice(code="unknown_column", detail=detail))
        for number, row in below.items():
            place, machine = Place(table, number, {None: (machines, "machine")}), None
            with self._reading.blaming(place):
                machine = text_of(row[machines]) if machines in row else None
            if not (found := self._machine(machine, place)):
                continue
            found[0].setdefault("qualifications", [])
            for column in filter(row.__contains__, marks):
                family, is_marked = word_of(header.get(column, "")), False
                with self._reading.blaming(place := Place(table, number, {None: (column, family)})):
                    is_marked = flag_of(row[column])
                if is_marked:
                    yield Record({"machine": machine, "family": family}, place)

    def _matrix_header(self, table: Table, families: set[str]) -> int:
        """The row that names the most families, above the first machine. A title may name one."""
        counts: dict[int, int] = {}
        for number, row in islice(table.rows.items(), MOST_ROWS_ABOVE):
            if counts and word_of(row[min(row)]) in self._machines:
                break
            if count := sum(word_of(cell) in families for column, cell in row.items() if column):
                counts[number] = count
        if not counts:
            needs = 'the columns "machine" and "family", or a column for each family'
            refuse(f"{table.place(min(table.rows))}: there is no header; it needs {needs}")
        return max(counts, key=counts.__getitem__)

    def _read_setups(self, table: Table) -> None:
        names = columns.SETUP_COLUMNS
        for entry, place in records_of(table, self._reading, names, names[:3]):
            missing = [name for name in names[:3] if name not in entry]
            for name in missing:
                self._reading.fault(place.of(name), "this cell is required")
            found: _Owner | None = self._instance, ["instance"]
            if "machine" in entry:
                found = self._machine(entry["machine"], place)
            if missing or not found:
                continue
            owner, path = found
            times = _part(_part(owner, "setup_times", {}, place), entry["from"], {}, place)
            if entry["to"] in times:
                self._reading.fault(place.of(), "an earlier row has this setup too")
            times[entry["to"]] = entry["time"]
            path = [*path, "setup_times"]
            self._reading.note(path, table.title)
            self._reading.note([*path, entry["from"]], place.of("from"))
            is_time_wrong = not isinstance(entry["time"], int | float) or entry["time"] < 0
            blamed = place.of("time" if is_time_wrong else "to")
            self._reading.note([*path, entry["from"], entry["to"]], blamed)

    def _add_to_machine(self, name: str | None, field: str, entry: object, place: Place) -> None:
        if not (found := self._machine(name, place)):
            return
        machine, path = found
        entries = _part(machine, field, [], place)
        where = place.of("family") if isinstance(entry, str) else place
        self._reading.note([*path, field, len(entries)], where)
        entries.append(entry)

    def _machine(self, name: str | None, place: Place) -> _Owner | None:
        if name is None or name not in self._machines:
            known = filter(None, self._machines)
            cause = unknown("machine", name, known) if name else "this cell is required"
            self._reading.fault(place.of("machine"), cause)
            return None
        index = self._machines[name]
        return self._instance["machines"][index], ["instance", "machines", index]


def is_of_area(settings: Table) -> bool:
    """Judged before any table is read."""
    return any({"kind", "area"} <= set(map(key_of, row.values())) for row in settings.rows.values())


def _settings_in(
    table: Table, reading: Reading, known: list[str]
) -> Iterator[tuple[str, tuple[Cell, Place]]]:
    """The header may be left out."""
    top = header_of(table, ["value"])
    keys = {key_of(cell): column for column, cell in table.rows[top].items()} if top else {}
    if top is None:
        top = (header_of(table, known) or 1) - 1
    rows, seen = {n: row for n, row in table.rows.items() if n > top}, set()
    first = min((min(row) for row in rows.values()), default=0)
    names = keys.get("name", keys.get("setting", first))
    values = keys.get("value", names + 1)

    def types_in(row: Row) -> Types:
        name = key_of(row.get(names))
        return {names: Type.TEXT} | ({} if name == "name" else {values: type_of(name)})

    for number, where, cause in split_rows(table, top, list(rows), types_in) if keys else ():
        reading.fault(where, cause)
        del rows[number]
    for number in rows:
        if any(names in span and values in span for span in table.merged.get(number, ())):
            continue  # A heading over a group of settings.
        row = table.spread(number, (names, values))
        place = Place(table, number, {"name": (names, "name"), None: (values, "value")})
        name = key_of(row.get(names)).replace("time_zone", "timezone")
        if table.delimiter and max(row) > max([values, *keys.values()]):
            cause = f"put quotation marks around a cell with {quoted(table.delimiter)}"
            reading.fault(place.of(), cause)
        if values not in row:
            continue
        if name not in known or name in seen:
            cause = "it is given twice" if name in seen else unknown("setting", name, known)
            reading.fault(place.of("name"), cause)
            continue
        seen.add(name)
        yield name, (row[values], place)


def _is_flag(cell: Cell) -> bool:
    try:
        flag_of(cell)
    except ValueError:
        return False
    return True


def _part(owner: Document, field: str, empty: Any, place: Place) -> Any:
    """A list or a table that rows add to, which a cell of JSON may have begun."""
    if type(part := owner.setdefault(field, empty)) is not type(empty):
        refuse(f"{place.of()}: its machine's cell {quoted(field)} holds something else")
    return part
