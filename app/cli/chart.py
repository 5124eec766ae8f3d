"""The file behind `fabsched solve --html`."""

from pathlib import Path

from app.cli.streams import fail
from fabsched import Request, Result


def write_chart(path: Path, request: Request, result: Result) -> None:
    from app.web.standalone import standalone_chart  # Other commands need not load Jinja.

    try:
        path.write_text(standalone_chart(request, result), encoding="utf-8")
    except OSError as error:
        fail(f"--html: cannot write {path}: {error.strerror}")
