"""Which definition a job or a plan used. One that was not kept gives way to the oldest known."""

from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Engine, ScalarSelect, select

from app.database.connections import frozen_view
from app.database.schema import jobs, past_definitions, plans, workshops
from app.workshops.store import NoSuchWorkshop
from fabsched.workshops import Workshop


class UsedDefinition(NamedTuple):
    """A workshop as a solve found it, and when it had last been defined."""

    workshop: Workshop
    defined_at: datetime


def definition_of_job(database: Engine, workshop_id: str, job_id: str) -> UsedDefinition:
    """The definition that a job used or will use."""
    number = select(jobs.c.number).where(jobs.c.id == job_id)
    return _used_by(database, workshop_id, number.scalar_subquery())


def definition_of_plan(database: Engine, workshop_id: str, version: int | None) -> UsedDefinition:
    """The definition that gave a plan, or today's if there is no such plan."""
    number = select(plans.c.job_number).filter_by(workshop=workshop_id, version=version)
    return _used_by(database, workshop_id, number.scalar_subquery())


def _used_by(database: Engine, workshop_id: str, job: ScalarSelect[Any]) -> UsedDefinition:
    past = past_definitions.c
    then = select(past.document, past.defined_at).filter_by(workshop=workshop_id)
    then = then.where(past.last_job >= job).order_by(past.last_job).limit(1)
    today = select(workshops.c.document, workshops.c.updated_at).filter_by(id=workshop_id)
    with frozen_view(database) as connection:
        row = connection.execute(then).first() or connection.execute(today).first()
    if row is None:
        raise NoSuchWorkshop(workshop_id)
    return UsedDefinition(Workshop.model_validate_json(row[0]), row[1])
