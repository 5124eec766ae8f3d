"""Keeps a list to the workshops that a key reaches."""

from sqlalchemy import ColumnElement, true


def within(reach: frozenset[str] | None, workshop: ColumnElement[str]) -> ColumnElement[bool]:
    """`reach` is a caller's `workshops`. A row of no workshop is only for keys that reach all."""
    return true() if reach is None else workshop.in_(sorted(reach))
