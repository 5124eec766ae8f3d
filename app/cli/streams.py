"""What the commands read and write, and how they refuse bad input."""

import json
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

import typer
from pydantic import BaseModel

from app.printable import printable
from fabsched import Fault, InputError

STANDARD_INPUT = "-"
EXIT_INVALID_SCHEDULE = 1
EXIT_ERROR = 2
EXIT_INTERRUPTED = 130
EXIT_CLOSED_PIPE = 141


def read_bytes(file: str) -> bytes:
    try:
        return sys.stdin.buffer.read() if file == STANDARD_INPUT else Path(file).read_bytes()
    except OSError as error:
        fail(f"cannot read {file}: {error.strerror}")


@contextmanager
def blaming(file: str) -> Iterator[None]:
    """End the command on an InputError, with a line for each fault in `file`."""
    try:
        yield
    except InputError as error:
        fail(*(_blame(file, fault) for fault in error.errors))


def name_of(file: str) -> str:
    """What messages call a CSV file."""
    return "standard input" if file == STANDARD_INPUT else Path(file).name


def _blame(file: str, fault: Fault) -> str:
    name = name_of(file)
    source = name if file == STANDARD_INPUT else file
    if fault.detail.startswith((f"{name}, ", f"{name}: ", f"{name} is ")):  # It names its place.
        return source + fault.detail.removeprefix(name)
    return ": ".join(filter(None, [source, fault.pointer, fault.detail]))


def fail(*messages: str) -> NoReturn:
    for message in messages:
        print(f"error: {printable(message)}", file=sys.stderr)
    raise typer.Exit(EXIT_ERROR)


def warn(*messages: str) -> None:
    for message in messages:
        print(f"warning: {printable(message)}", file=sys.stderr)


def write_json(model: BaseModel) -> None:
    write_lines([json.dumps(model.model_dump(mode="json"))])


def write_lines(lines: Iterable[str]) -> None:
    if sys.stdout is None:
        fail("cannot write the output: it is closed")
    try:
        sys.stdout.writelines(f"{printable(line)}\n" for line in lines)
        sys.stdout.flush()
    except OSError as error:
        # Python would try the unwritten rest again as it exits, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise typer.Exit(EXIT_CLOSED_PIPE) from None
        fail(f"cannot write the output: {error.strerror}")
