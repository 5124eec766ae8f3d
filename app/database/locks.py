"""Row locks that work in both databases."""

from typing import Any

from sqlalchemy import Column, ColumnElement, Connection, update


def lock_rows(connection: Connection, column: Column[Any], condition: ColumnElement[bool]) -> int:
    """Hold off other writers of these rows until the commit, and count the rows.

    SQLite ignores FOR UPDATE and locks only for a write, so `column` is set to itself. It should
    be no key, which would make PostgreSQL hold off the rows that refer to these too.
    """
    lock = update(column.table).where(condition).values({column: column})
    return connection.execute(lock).rowcount
