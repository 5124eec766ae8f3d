"""Refuses a path or query whose text cannot be stored as the client wrote it."""

from urllib.parse import unquote_to_bytes

from fastapi import Request

from app.http.problems import Refusal
from fabsched.errors import Fault, pointer_to

UNREADABLE = "holds NUL or bytes that are not UTF-8, such as a lone surrogate"


async def require_readable_address(request: Request) -> None:
    """The server would turn every bad byte into U+FFFD, and so two ids into one."""
    if not _is_readable(request.scope.get("raw_path") or b""):
        raise Refusal(404, f"nothing is there: the path {UNREADABLE}")
    for parameter in request.scope["query_string"].split(b"&"):
        if not _is_readable(parameter):
            name = parameter.partition(b"=")[0].decode("ascii", "backslashreplace")
            raise Refusal.of_faults([Fault(pointer=pointer_to(["query", name]), detail=UNREADABLE)])


def _is_readable(escaped: bytes) -> bool:
    try:
        return "\0" not in unquote_to_bytes(escaped).decode()
    except UnicodeDecodeError:
        return False
