"""Tells a full disk from other failures of the database."""

import errno
import os
import secrets
import sqlite3
from datetime import UTC, datetime

import psycopg
from sqlalchemy import Engine, delete, insert

from app.database.schema import workers

PROBE_BYTES = 128 * 1024  # More than fits in the gaps of pages that are in use.
_NO_ROOM = [os.strerror(code) for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)]


def disk_fault(error: Exception) -> str | None:
    """What is wrong with the disk, if it caused this error."""
    full = "the database's disk is full"
    match getattr(error, "orig", None):
        case psycopg.Error() as driver_error if lacks_room(driver_error):
            return full
        case sqlite3.Error(sqlite_errorcode=sqlite3.SQLITE_FULL):
            return full
        case sqlite3.Error(sqlite_errorcode=code) if code & 0xFF == sqlite3.SQLITE_IOERR:
            return f"{full} or failing"  # SQLite reports a quota, too, as an I/O error.
    return None


def lacks_room(error: psycopg.Error) -> bool:
    """PostgreSQL has no code for a quota, nor for any failure in connecting."""
    return isinstance(error, psycopg.errors.DiskFull) or any(w in str(error) for w in _NO_ROOM)


def try_writing(database: Engine) -> None:
    """Raises what a write that needs room would raise. It leaves nothing behind."""
    name, incompressible = secrets.token_hex(), secrets.token_hex(PROBE_BYTES // 2)
    row = {"name": name, "host": incompressible, "seen_at": datetime.now(UTC)}
    with database.begin() as connection:
        connection.execute(insert(workers), row)
        connection.execute(delete(workers).where(workers.c.name == name))
