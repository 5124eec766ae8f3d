"""A result or a plan as a file for a spreadsheet program."""

import re
from typing import Annotated, Any, Literal
from urllib.parse import quote

from fastapi import Query, Response
from pydantic import BeforeValidator

from app.spreadsheets import XLSX, result_csv, result_workbook

# Not in the document: a generated client would offer it, and then read the file as JSON.
Format = Annotated[
    Literal["json", "csv", "xlsx"], BeforeValidator(str.lower), Query(include_in_schema=False)
]


def download(result: dict[str, Any], name: str, format: str) -> Response:
    """`format` is csv or xlsx, and ends the file's name."""
    headers = _attachment(f"{name}.{format}")
    if format == "csv":
        return Response(result_csv(result), headers=headers, media_type="text/csv")
    return Response(result_workbook(result), headers=headers, media_type=XLSX)


def _attachment(file_name: str) -> dict[str, str]:
    """A character that could mean more than text becomes `_`."""
    name = re.sub(r"[^\w.-]", "_", file_name)
    plain = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)
    beyond_ascii = "" if plain == name else f"; filename*=UTF-8''{quote(name)}"
    return {"Content-Disposition": f'attachment; filename="{plain}"{beyond_ascii}'}
