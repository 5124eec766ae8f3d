"""Guesses a mapping from an export's headings and values, for a person to confirm."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from datetime import datetime
from itertools import islice
from typing import NamedTuple

from fabsched.errors import nearest, quoted
from fabsched.files.columns import TIME_TYPES, Type, type_of
from fabsched.files.exports.entries import KEYS
from fabsched.files.exports.vocabulary import (
    is_heading_of,
    is_lookalike,
    proposed_states,
    state_meant_by,
)
from fabsched.files.layout import MOST_ROWS_ABOVE, Layout, word_of
from fabsched.files.tables import Cell, Table, key_of
from fabsched.files.values import pairs_in
from fabsched.schema.fields import LONGEST_ID, read_timestamp
from fabsched.schema.result import Notice
from fabsched.workshops import Workshop
from fabsched.workshops.mapping import TableMapping, fields_of

_DATES = [
    *("%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y", "%Y/%m/%d", "%Y.%m.%d"),
    *("%d.%m.%y", "%d/%m/%y", "%m/%d/%y", "%d-%b-%Y", "%d-%b-%y", "%d %b %Y"),
]
_CLOCKS = ["%H:%M", "%H:%M:%S", "%H.%M.%S", "%I:%M %p", "%I:%M:%S %p", "%I.%M.%S.%f %p"]
TIME_FORMATS = [f"{date} {clock}" for date in _DATES for clock in _CLOCKS]
TIME_FORMATS += ["%Y-%m-%d-%H.%M.%S.%f"]  # as Db2 writes them


class Column(NamedTuple):
    number: int
    heading: str
    words: Counter[str]  # how often each value comes, without empty cells

    def share(self, fits: Callable[[str], object]) -> float:
        """Of its distinct values."""
        return sum(bool(fits(word)) for word in self.words) / max(len(self.words), 1)


def likely_header(table: Table) -> int:
    """The first of the widest rows near the top, since titles have few cells."""
    top = islice(table.rows, MOST_ROWS_ABOVE)
    return max(top, key=lambda n: sum(isinstance(cell, str) for cell in table.rows[n].values()))


def columns_of(table: Table, top: int, numbers: Collection[int]) -> list[Column]:
    """Those that a mapping can name, with their values in these rows."""
    rows = [table.rows[number] for number in numbers]
    return [
        Column(n, heading, Counter(filter(None, (_shown(row[n]) for row in rows if n in row))))
        for n, heading in table.rows[top].items()
        if isinstance(heading, str) and len(heading) <= LONGEST_ID
    ]


def _shown(cell: Cell) -> str:
    return cell.isoformat(" ", "seconds") if isinstance(cell, datetime) else word_of(cell)


def proposed_mapping(columns: list[Column], section: str, workshop: Workshop) -> TableMapping:
    """It leaves out the meaning of each value that only the user can know."""
    chosen = _chosen_columns(columns, section, workshop)
    values: dict[str, dict[str, object]] = {}
    if states := chosen.get("state"):
        values["state"] = {**proposed_states(section, states.words)}
    if "weight" in chosen and key_of(chosen["weight"].heading) != "weight":
        values["weight"] = {}  # Even a number is a class, and 1 is often the most urgent.
    formats = fitting_time_formats(timed_columns(chosen))
    headings = {name: column.heading for name, column in chosen.items()}
    return TableMapping(
        columns=headings, values=values, time_format=formats[0] if len(formats) == 1 else None
    )


def timed_columns(by_field: dict[str, Column]) -> list[Column]:
    """Those that hold times, less the names of steps in them."""
    timed = [column for name, column in by_field.items() if type_of(name) in TIME_TYPES]
    for name, column in by_field.items():
        if type_of(name) is Type.STEP_POINTS:
            cells = (word for word in column.words if not word.startswith("{"))
            times = Counter(time for cell in cells for _, time in pairs_in(cell))
            timed.append(column._replace(words=times))
    return timed


def times_needing_format(columns: list[Column]) -> list[str]:
    return [word for column in columns for word in column.words if not _reads(word, None)]


def fitting_time_formats(columns: list[Column]) -> list[str]:
    """Those that read the most of the columns' times, less the times that need no format."""
    words = times_needing_format(columns)
    return _best_of(TIME_FORMATS, words) or [f"{day} %H:%M" for day in _best_of(_DATES, words)]


def _best_of(formats: list[str], words: list[str]) -> list[str]:
    likely = [one for one in formats if any(_reads(word, one) for word in words[:20])]
    counts = {one: sum(_reads(word, one) for word in words) for one in likely}
    return [one for one in likely if counts[one] == max(counts.values())]


def unread_states(layout: Layout) -> tuple[int, str] | None:
    """A column that no field reads, and whose heading or values are those of lots' states."""
    for column in _unread(layout):
        is_named = is_heading_of("state", column.heading) and column.words
        if is_named or column.share(lambda word: state_meant_by("lots", word)) >= 0.5:
            return column.number, column.heading
    return None


def unread_column_warnings(layout: Layout, section: str, fields: list[str]) -> Iterator[Notice]:
    """For a table that is read with no mapping."""
    fate = "goes to metadata" if section == "lots" else "is ignored"
    spare = [name for name in fields if name not in layout.columns]
    for column in _unread(layout):
        if column.words:
            usual = next((name for name in spare if is_heading_of(name, column.heading)), None)
            hint = f"; a mapping can read it as {quoted(usual)}" if usual else None
            words = f"{layout.table.title}: unknown column {quoted(column.heading)} {fate}"
            detail = words + (hint or nearest(column.heading, spare, cutoff=0.8))
            yield Notice(code="unknown_column", detail=detail)


def _unread(layout: Layout) -> list[Column]:
    read = {number for number, _ in layout.columns.values()}
    columns = columns_of(layout.table, layout.top, layout.numbers())
    return [column for column in columns if column.number not in read]


def _chosen_columns(columns: list[Column], section: str, workshop: Workshop) -> dict[str, Column]:
    """A column's values count for more than its heading, where the workshop knows them."""
    known: dict[str, Callable[[str], object]] = {
        "machine": workshop.machines.__contains__,
        "family": workshop.families.__contains__,
        "reticle": workshop.reticles.__contains__,
        "route": workshop.routes.__contains__,
        "state": lambda word: state_meant_by(section, word),
    }
    kind_lacks = {"reticle", "reticles"} if not workshop.reticles else set()
    fields = fields_of(section, has_routes=workshop.is_area)
    steps = {step for route in workshop.routes.values() for step in route.positions}
    scores = {
        (name, index): (key_of(column.heading) == name)
        + is_heading_of(name, column.heading)
        + (4 * column.share(known[name]) if name in known else 0)
        # Steps are often numbered, so that a few wafer counts may look like them.
        + (column.share(steps.__contains__) if name == "step" else 0)
        for name in fields
        if name in KEYS[section] or name not in kind_lacks
        for index, column in enumerate(columns)
        if not is_lookalike(section, column.heading)
    }
    chosen: dict[str, Column] = {}
    for (name, index), score in sorted(scores.items(), key=lambda item: -item[1]):
        if score >= 1 and name not in chosen and columns[index] not in chosen.values():
            chosen[name] = columns[index]
    if section == "lots" and "lot" not in chosen:
        spare = [column for column in columns if column not in chosen.values()]
        if spare:
            chosen["lot"] = max(spare, key=lambda column: len(column.words))
    return {name: chosen[name] for name in fields if name in chosen}


def _reads(word: str, time_format: str | None) -> bool:
    with suppress(ValueError):
        return bool(datetime.strptime(word, time_format) if time_format else read_timestamp(word))
    return False
