"""The versions of a workshop's definition. None is ever changed, so each is parsed once."""

from datetime import datetime
from threading import Lock
from typing import Any, NamedTuple

from cachetools import LRUCache, cached
from sqlalchemy import Connection, Engine, Row, Select, insert, select

from app.database.connections import frozen_view
from app.database.schema import definitions, jobs, plans
from app.workshops.rows import read_row, update_row
from fabsched.workshops import Workshop


class Version(NamedTuple):
    """It is shared with other callers, so the workshop must not be changed."""

    workshop: Workshop
    defined_at: datetime


def read_workshop(connection: Connection, row: Row[Any], version: int | None = None) -> Workshop:
    """The workshop of a row, as defined in that version or now."""
    return _read(connection, row, row.definition if version is None else version).workshop


def add_version(connection: Connection, row: Row[Any], new: Workshop, at: datetime) -> None:
    """Define a locked workshop anew. The same definition again keeps its version."""
    document, version = new.model_dump_json(), row.definition
    if connection.scalar(_select(row, version)) != document:
        version += 1
        values = {"version": version, "defined_at": at, "document": document}
        connection.execute(insert(definitions).values(workshop=row.id, **values))
    update_row(connection, row.id, definition=version, updated_at=at)


def definition_of_job(database: Engine, workshop_id: str, job_id: str) -> Version:
    """The definition that a job used or will use."""
    return _named_by(database, workshop_id, select(jobs.c.definition).filter_by(id=job_id))


def definition_of_plan(database: Engine, workshop_id: str, version: int | None) -> Version:
    """The definition that gave a plan, or today's if there is no such plan."""
    query = select(plans.c.definition).filter_by(workshop=workshop_id, version=version)
    return _named_by(database, workshop_id, query)


def _named_by(database: Engine, workshop_id: str, query: Select[Any]) -> Version:
    with frozen_view(database) as connection:
        row, version = read_row(connection, workshop_id), connection.scalar(query)
        return _read(connection, row, row.definition if version is None else version)


@cached(LRUCache(64), key=lambda _, row, version: (row.incarnation, version), lock=Lock())
def _read(connection: Connection, row: Row[Any], version: int) -> Version:
    document, defined_at = connection.execute(_select(row, version)).one()
    return Version(Workshop.model_validate_json(document), defined_at)


def _select(row: Row[Any], version: int) -> Select[str, datetime]:
    query = select(definitions.c.document, definitions.c.defined_at)
    return query.filter_by(workshop=row.id, version=version)
