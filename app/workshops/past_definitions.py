"""Keeping the definitions that a workshop's solves have used.

A replaced definition is stored once, with the number of the last job that had started by then.
So a job used the first one whose `last_job` is not below its own number, or else today's.
"""

from typing import Any

from sqlalchemy import Connection, Row, func, insert, select

from app.database.schema import jobs, past_definitions, plans
from app.jobs.models import Status
from fabsched.workshops import Workshop


def keep_definition(connection: Connection, row: Row[Any], new: Workshop) -> None:
    """Store what a locked workshop's row holds, if `new` differs and a solve has used it."""
    if new.model_dump_json() == row.document:
        return
    has_started = jobs.c.started_at.is_not(None) & (jobs.c.status != Status.QUEUED)
    last_started, last_planned, last_kept = (
        connection.scalar(query) or 0
        for query in (
            select(func.max(jobs.c.number)).where(jobs.c.workshop == row.id, has_started),
            select(func.max(plans.c.job_number)).where(plans.c.workshop == row.id),
            select(func.max(past_definitions.c.last_job)).filter_by(workshop=row.id),
        )
    )
    if (last_job := max(last_started, last_planned)) > last_kept:
        kept = {"last_job": last_job, "defined_at": row.updated_at, "document": row.document}
        connection.execute(insert(past_definitions).values(workshop=row.id, **kept))
