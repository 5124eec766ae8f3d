"""Keeps text text: no cell that we write is run as a formula, or read back as something else."""

import json
import re
from contextlib import suppress

from fabsched.files.tables import trimmed

FORMULA_MARKS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")
_EXCEL_ESCAPE = re.compile(r"x[0-9A-Fa-f]{4}_")  # A workbook writes a return as _x000D_.


def as_json(value: object) -> str:
    """JSON that any cell can hold."""
    text = json.dumps(value, ensure_ascii=False)
    text = "".join(c if c.isprintable() else json.dumps(c)[1:-1] for c in text)
    return _EXCEL_ESCAPE.sub(lambda found: found[0][:-1] + r"\u005f", text)


def as_cell(text: str) -> str:
    """The text itself, or a JSON string if a cell would lose or change some of it."""
    is_plain = text.isprintable() and text == trimmed(text) and not _EXCEL_ESCAPE.search(text)
    return text if text and is_plain and from_cell(text) == text else as_json(text)


def from_cell(text: str) -> str:
    """The inverse of `as_cell`."""
    if text.startswith('"') and text.endswith('"'):
        with suppress(ValueError):
            return str(json.loads(text))
    return text


def without_formula(text: str) -> str:
    """CSV cannot mark a cell as text, so an apostrophe goes before what could run."""
    return f"'{text}" if _could_run(text.lstrip("'")) else text


def without_guard(text: str) -> str:
    """The inverse of `without_formula`. It also reads ="007", by which exports keep zeros."""
    if text.startswith("=") and (kept := re.fullmatch(r'="([^"]*)"', text)):
        return kept[1]
    return text[1:] if text.startswith("'") and _could_run(text.lstrip("'")) else text


def _could_run(text: str) -> bool:
    return text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(FORMULA_MARKS)
