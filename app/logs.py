"""One log format for every process of the service: a line a record, as JSON or as text."""

import json
import logging
import sys
from contextvars import ContextVar
from datetime import UTC, datetime

from app.printable import printable
from app.settings import Settings, SetupError

# A message that starts like this is about the job that its first argument names.
ABOUT_A_JOB = "job %s"
# uvicorn's two warnings when it declines an upgrade. Java offers HTTP/2 with every request.
DECLINED_UPGRADE = ("Unsupported upgrade request", "No supported WebSocket library")

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)
key_name: ContextVar[str | None] = ContextVar("key_name", default=None)  # Of that request.


def configure_logging() -> None:
    try:
        style = Settings().log_format or ("text" if sys.stderr.isatty() else "json")
    except SetupError as error:
        sys.exit(f"error: {error}")
    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines() if style == "json" else TextLines())
    logging.basicConfig(handlers=[handler])
    logging.captureWarnings(True)
    for package in ("app", "worker"):
        logging.getLogger(package).setLevel(logging.INFO)
    logging.getLogger("uvicorn.error").addFilter(
        lambda record: not str(record.msg).startswith(DECLINED_UPGRADE)
    )


def log_for_job(job_id: str) -> None:
    """Mark every later record of this process, from any thread, as being about this job."""

    def mark(record: logging.LogRecord) -> bool:
        record.job_id = job_id
        return True

    for handler in logging.getLogger().handlers:
        handler.addFilter(mark)


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC)
        fields = {
            "time": time.isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": record.getMessage(),
        }
        if job_id := _job_of(record):
            fields["job_id"] = job_id
        if request := request_id.get():
            fields["request_id"] = request
        if key := key_name.get():
            fields["key"] = key
        if record.exc_info:
            fields["traceback"] = self.formatException(record.exc_info)
        return json.dumps(fields)


class TextLines(logging.Formatter):
    """Only a record starts at the margin, so users' text cannot pass for one."""

    def format(self, record: logging.LogRecord) -> str:
        message, job_id = record.getMessage(), _job_of(record)
        if job_id and job_id not in message:
            message = f"job {job_id}: {message}"
        if request := request_id.get():
            sender = f" by {key}" if (key := key_name.get()) else ""
            message = f"request {request}{sender}: {message}"
        lines = [f"{self.formatTime(record)} {record.levelname} {record.name}: {message}"]
        if record.exc_info:
            lines += self.formatException(record.exc_info).split("\n")
        return "\n    ".join(map(printable, lines))


def _job_of(record: logging.LogRecord) -> str | None:
    if str(record.msg).startswith(ABOUT_A_JOB) and isinstance(record.args, tuple) and record.args:
        return str(record.args[0])
    return getattr(record, "job_id", None)
