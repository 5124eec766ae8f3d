"""Request bodies: bounded in size, and read by the engine's own parser off the event loop."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from fastapi import Request
from pydantic import BaseModel
from starlette.requests import ClientDisconnect

from app.http.limits import MAX_BODY
from app.http.problems import Refusal
from app.http.slots import JSON_BODIES, Slots
from app.spreadsheets import XLSX
from fabsched.files.signatures import looks_like_workbook
from fabsched.schema.reading import parse, read_json

Model = TypeVar("Model", bound=BaseModel)
T = TypeVar("T")

# A client that is cut off in mid-send sees a reset and no 413, so some excess is read and dropped.
MAX_DRAINED = 4 * MAX_BODY


async def read_body(request: Request, model: type[Model], slots: Slots = JSON_BODIES) -> Model:
    return await digest_body(request, lambda raw: parse(model, read_json(raw)), slots)


async def digest_body(request: Request, digest: Callable[[bytes], T], slots: Slots) -> T:
    return await slots.run(partial(digest, await receive(request)))


def is_workbook(content_type: str, raw: bytes) -> bool:
    """Many clients send a generic media type."""
    return content_type.partition(";")[0].strip().lower() == XLSX or looks_like_workbook(raw)


async def receive(request: Request) -> bytes:
    try:
        return await _receive(request)
    except ClientDisconnect:
        raise Refusal(400, "the connection closed before the body ended") from None


async def _receive(request: Request) -> bytes:
    too_large = Refusal(413, "the body is larger than the limit of 16 MiB")
    awaits_permission = request.headers.get("expect", "").lower() == "100-continue"
    declared = int(request.headers.get("content-length", 0))
    if declared > (MAX_BODY if awaits_permission else MAX_DRAINED):
        raise too_large
    chunks, size = [], 0
    async for chunk in request.stream():
        size += len(chunk)
        if size <= MAX_BODY:
            chunks.append(chunk)
        elif size > MAX_DRAINED:
            break
    if size > MAX_BODY:
        raise too_large
    return b"".join(chunks)
