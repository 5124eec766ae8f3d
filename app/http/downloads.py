"""A result, a plan, a report or a definition as a file for a spreadsheet program."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Annotated, Literal
from urllib.parse import quote

from fastapi import Query, Response
from fastapi.responses import StreamingResponse
from pydantic import BeforeValidator

from app.jobs.models import Job
from app.spreadsheets import XLSX, result_csv, result_workbook, write_workbook
from app.web.setting import Setting
from fabsched import InputError
from fabsched.schema.reading import Document

# Not in the document: a generated client would offer it, and then read the file as JSON.
Format = Annotated[
    Literal["json", "csv", "xlsx"], BeforeValidator(str.lower), Query(include_in_schema=False)
]
LONGEST_LABEL = 50  # characters of a job's name in a file's


def csv_download(result: Document, name: str) -> Response:
    return csv_file(result_csv(result), name)


def csv_file(text: str, name: str) -> Response:
    return Response(text, headers=_attachment(f"{name}.csv"), media_type="text/csv")


def csv_stream(parts: Iterable[str], name: str) -> Response:
    return StreamingResponse(parts, headers=_attachment(f"{name}.csv"), media_type="text/csv")


def workbook_file(content: bytes, name: str) -> Response:
    return Response(content, headers=_attachment(f"{name}.xlsx"), media_type=XLSX)


def workbook_download(result: Document, name: str, setting: Callable[[], Setting]) -> Response:
    instance = None
    with suppress(InputError):  # A request that only an earlier release took keeps its workbook.
        solved = setting()
        instance = solved.instance | {"timezone": solved.timezone}
    return workbook_file(result_workbook(result, instance), name)


def definition_download(definition: Document, name: str) -> Response:
    return workbook_file(write_workbook(definition), name)


def workbook_name(job: Job) -> str:
    """Such as schedule-Night-shift-2026-03-02-3a2ec3b6. It ends in the start of the job's id."""
    words = re.findall(r"\w+", (job.name or job.workshop or "")[:LONGEST_LABEL])
    return "-".join(["schedule", *words, f"{job.created_at:%Y-%m-%d}", job.id[:8]])


def _attachment(file_name: str) -> dict[str, str]:
    """A character that could mean more than text becomes `_`."""
    name = re.sub(r"[^\w.-]", "_", file_name)
    plain = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)
    beyond_ascii = "" if plain == name else f"; filename*=UTF-8''{quote(name)}"
    return {"Content-Disposition": f'attachment; filename="{plain}"{beyond_ascii}'}
