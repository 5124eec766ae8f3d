"""`fabsched worker`."""

import os
import socket
import sys
from typing import Annotated

import typer

from app.launch.tether import PYTHON_MODULE


def worker(
    check: Annotated[
        bool, typer.Option("--check", help="Only tell whether this host has a warm worker.")
    ] = False,
) -> None:
    """Solve jobs for the service at FABSCHED_DATABASE_URL and FABSCHED_REDIS_URL."""
    if check:
        _check()
    else:
        os.execv(sys.executable, [*PYTHON_MODULE, "worker"])


def _check() -> None:
    # Imported here to keep the other commands quick to start.
    from sqlalchemy.exc import SQLAlchemyError

    from app.backend import Backend
    from app.database.connections import cause
    from app.settings import Settings, SetupError

    try:
        count = Backend(Settings()).workers.count(socket.gethostname())
    except (SetupError, SQLAlchemyError) as error:
        sys.exit(f"error: {cause(error)}")
    if not count:
        sys.exit("no warm worker on this host")
    print(f"warm workers on this host: {count}")
