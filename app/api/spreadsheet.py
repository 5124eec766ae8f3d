"""A result as CSV that is safe to open in a spreadsheet."""

import csv
import io
import json
import re
from typing import Any
from urllib.parse import quote

FIRST_COLUMNS = ("lot", "family", "machine", "start", "end")
# Programs may read columns by position, so those added since the first release come last.
LAST_COLUMNS = ("waited_for", "tardiness", "reticle", "step")
FORMULA_MARKS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")
BYTE_ORDER_MARK = "\ufeff"  # Without it Excel reads UTF-8 in the local code page.


def result_csv(result: dict[str, Any]) -> str:
    """One line a lot. An unscheduled lot has no machine, and says why."""
    left_out = [
        {"lot": lot["lot"], "unscheduled_reason": lot["reason"]} for lot in result["unscheduled"]
    ]
    rows = [*result["schedule"], *left_out]
    used = (column for row in rows for column, value in row.items() if value is not None)
    present = dict.fromkeys([*FIRST_COLUMNS, *used])
    columns = [column for column in present if column not in LAST_COLUMNS]
    columns += [column for column in LAST_COLUMNS if column in present]
    text = io.StringIO()
    # Text is always quoted, so that a `;` in it starts no cell where that is the separator.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    text.write(BYTE_ORDER_MARK + ",".join(columns) + writer.dialect.lineterminator)
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    return text.getvalue()


def attachment(file_name: str) -> dict[str, str]:
    """The header of a download. A character that could mean more than text becomes `_`."""
    name = re.sub(r"[^\w.-]", "_", file_name)
    plain = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)
    beyond_ascii = "" if plain == name else f"; filename*=UTF-8''{quote(name)}"
    return {"Content-Disposition": f'attachment; filename="{plain}"{beyond_ascii}'}


def _cell(value: object) -> object:
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, str) and _could_run(value):
        return f"'{value}"
    return value


def _could_run(text: str) -> bool:
    return text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(FORMULA_MARKS)
