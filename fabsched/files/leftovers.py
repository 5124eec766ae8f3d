"""What Excel leaves in a table that would pass for data: totals, and dates or times as numbers."""

import math
import re
from collections.abc import Iterator, Sequence
from datetime import date

from fabsched.errors import quoted
from fabsched.files.columns import Type, type_of
from fabsched.files.records import Record
from fabsched.files.tables import Formatted
from fabsched.files.xlsx.number_formats import shown
from fabsched.schema.reading import Document
from fabsched.schema.result import Notice

EXCEL_DAY_ZERO = date(1899, 12, 30)
NEAR_DAYS = 366
_HOURS_DOT_MINUTES = re.compile(r"(?:[01]?\d|2[0-3])\.[0-5]\d")
_TOTAL = re.compile(r"(?:grand |sub-?)?totals?:?|sum|summe|gesamt|somme", re.IGNORECASE)


def without_total(records: list[Record], key: str, warnings: list[Notice]) -> list[Record]:
    """Less a last row whose `key` says Total and that has a column's sum. A name is not enough."""
    for record in records:
        if not _TOTAL.fullmatch(label := record.fields.get(key, "")):
            continue
        is_sum = record is records[-1] and _has_sum(record, records[:-1])
        fate = "is ignored as a total" if is_sum else "is read as an id; delete it if it is a total"
        detail = f"{record.place.of()}: the row {quoted(label)} {fate}"
        warnings.append(Notice(code="total_row", detail=detail))
        if is_sum:
            return records[:-1]
    return records


def day_number_warnings(records: Sequence[Record], origin: object) -> Iterator[Notice]:
    """One for each column of times whose numbers, as Excel's dates, all lie near the origin."""
    try:
        day = (date.fromisoformat(str(origin)[:10]) - EXCEL_DAY_ZERO).days
    except ValueError:
        return
    for name, having in _columns_of_times(records):
        if having and all(day - NEAR_DAYS <= r.fields[name] <= day + NEAR_DAYS for r in having):
            fields, place = having[0]
            detail = (
                f"{place.of(name)}: {fields[name]} is read as a time after the origin, "
                "but looks like Excel's number for a date; if it is one, format the column as dates"
            )
            yield Notice(code="date_as_number", detail=detail)


def clock_number_warnings(records: Sequence[Record], instance: Document) -> Iterator[Notice]:
    """One for each column of times in which every number with decimals could be a time of day."""
    unit = str(instance.get("time_unit", "minutes")).lower()
    # Excel shows a typed 10.30 as 10.3, which is an odd time where there are clock times.
    may_be_shortened = "origin" in instance and unit != "hours"
    for name, having in _columns_of_times(records):
        spelled = [(r, text) for r in having if "." in (text := _spelling(r, name))]
        texts = [re.sub(r"(\.\d)$", r"\g<1>0", t) if may_be_shortened else t for _, t in spelled]
        if texts and all(map(_HOURS_DOT_MINUTES.fullmatch, texts)):
            fields, place = spelled[0][0]
            detail = (
                f"{place.of(name)}: {texts[0]} is read as {fields[name]} {unit}, but looks like a "
                f"time of day; if it is one, write it as in 2026-03-04 {texts[0].replace('.', ':')}"
            )
            yield Notice(code="time_as_number", detail=detail)


def _columns_of_times(records: Sequence[Record]) -> Iterator[tuple[str, list[Record]]]:
    """Each with the records that have a number in it."""
    for name in dict.fromkeys(name for record in records for name in record.fields):
        if type_of(name) in (Type.POINT, Type.STEP_POINTS):
            yield name, _with_number(records, name)


def _spelling(record: Record, name: str) -> str:
    cell = record.place.cell(name)
    return (shown(*cell) if isinstance(cell, Formatted) else str(cell)).replace(",", ".")


def _has_sum(last: Record, above: Sequence[Record]) -> bool:
    for name in last.fields:
        parts = [record.fields[name] for record in _with_number(above, name)]
        if len(parts) > 1 and _with_number([last], name) and last.fields[name]:
            try:
                if math.isclose(last.fields[name], sum(parts), rel_tol=1e-6):
                    return True
            except OverflowError:  # Validation refuses such a number by its cell.
                continue
    return False


def _with_number(records: Sequence[Record], name: str) -> list[Record]:
    return [record for record in records if type(record.fields.get(name)) in (int, float)]
