"""The record of who changed what. Nothing is ever deleted from it."""

from datetime import datetime
from typing import Annotated

from pydantic import BaseModel, Field
from sqlalchemy import Connection, Engine, insert, select

from app.access.reach import within
from app.database import clock
from app.database.schema import audit_records

_IfAny = Annotated[str | None, Field(exclude_if=lambda value: value is None)]


class AuditRecord(BaseModel):
    """One change."""

    at: datetime
    key: str | None = Field(
        description="The name of the key that made it. Null from the command line, or with no keys."
    )
    action: str = Field(description="Such as `workshop.deleted` or `key.created`.")
    workshop: _IfAny = None
    subject: _IfAny = Field(None, description="The event, key or webhook that was changed.")
    detail: _IfAny = None


class AuditPage(BaseModel):
    """Changes, newest first."""

    items: list[AuditRecord]
    next: str | None = Field(description="The `cursor` of the next page; null on the last.")


def record(
    connection: Connection,
    key: str | None,
    action: str,
    *,
    workshop: str | None = None,
    subject: str | None = None,
    detail: str | None = None,
) -> None:
    """Call it in the transaction of the change, so that neither is stored without the other."""
    at = clock.now(connection)
    row = AuditRecord(
        at=at, key=key, action=action, workshop=workshop, subject=subject, detail=detail
    )
    connection.execute(insert(audit_records), row.model_dump())


def page(
    database: Engine,
    reach: frozenset[str] | None,
    *,
    limit: int,
    before: int | None = None,
    workshop: str | None = None,
) -> AuditPage:
    query = select(audit_records).where(within(reach, audit_records.c.workshop))
    if before is not None:
        query = query.where(audit_records.c.number < before)
    if workshop is not None:
        query = query.where(audit_records.c.workshop == workshop)
    query = query.order_by(audit_records.c.number.desc()).limit(limit + 1)
    with database.connect() as connection:
        rows = connection.execute(query).all()
    return AuditPage(
        items=[AuditRecord(**row._asdict()) for row in rows[:limit]],
        next=str(rows[limit - 1].number) if len(rows) > limit else None,
    )
