"""The file behind `fabsched solve --html`."""

import tempfile
from contextlib import suppress
from pathlib import Path

from app.cli.streams import fail
from fabsched import Request, Result


def check_destination(path: Path, source: str) -> None:
    """Refuse now what would otherwise fail after the solve."""
    with suppress(OSError):
        if path.samefile(source):
            fail(f"--html: {path} is the request itself")
    try:
        with path.open("a") if path.exists() else tempfile.TemporaryFile("w", dir=path.parent):
            pass
    except OSError as error:
        fail(f"--html: cannot write {path}: {error.strerror}")


def write_chart(path: Path, request: Request, result: Result) -> None:
    from app.web.standalone import standalone_chart  # Other commands need not load Jinja.

    try:
        path.write_text(standalone_chart(request, result), encoding="utf-8")
    except OSError as error:
        fail(f"--html: cannot write {path}: {error.strerror}")
