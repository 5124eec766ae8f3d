"""One order of text in every database."""

from typing import Any

from sqlalchemy import ColumnElement, Connection


def by_code_point(connection: Connection, column: ColumnElement[Any]) -> ColumnElement[Any]:
    """The column, compared as SQLite and Python compare text. PostgreSQL would use its locale."""
    return column if connection.dialect.name == "sqlite" else column.collate("C")
