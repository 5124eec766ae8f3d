"""Every plan that a workshop has had."""

from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Engine, Select, func, insert, select

from app.store.tables import plans
from app.workshops import PlanPage
from fabsched import Result
from fabsched.rolling import Plan, next_plan


class PlanStore:
    def __init__(self, database: Engine) -> None:
        self._database = database

    def plan_json(self, workshop_id: str, version: int | None = None) -> str | None:
        """That version, or the current plan."""
        query = _newest_first(workshop_id).limit(1)
        if version is not None:
            query = query.where(plans.c.version == version)
        with self._database.connect() as connection:
            row = connection.execute(query).first()
        return row.document if row else None

    def current_version(self, workshop_id: str) -> int | None:
        query = select(func.max(plans.c.version)).where(plans.c.workshop == workshop_id)
        with self._database.connect() as connection:
            return connection.execute(query).scalar()

    def page(self, workshop_id: str, *, limit: int, before: int | None) -> PlanPage:
        query = _newest_first(workshop_id).limit(limit)
        if before is not None:
            query = query.where(plans.c.version < before)
        with self._database.connect() as connection:
            items = [Plan.model_validate_json(row.document) for row in connection.execute(query)]
        has_more = bool(items) and items[-1].version > 1
        return PlanPage(items=items, next=str(items[-1].version) if has_more else None)


def plan_in_force(connection: Connection, workshop_id: str, at: datetime) -> Plan | None:
    row = connection.execute(_newest_first(workshop_id).where(plans.c.at <= at).limit(1)).first()
    return Plan.model_validate_json(row.document) if row else None


def adopt_plan(
    connection: Connection, workshop_id: str, result: Result, at: datetime, job_number: int
) -> bool:
    """Make a result the locked workshop's plan. False if a newer solve has given it one."""
    current = connection.execute(_newest_first(workshop_id).limit(1)).first()
    if current and (current.at, current.job_number) > (at, job_number):
        return False
    plan = next_plan(result, at, Plan.model_validate_json(current.document) if current else None)
    row = {"workshop": workshop_id, "version": plan.version, "at": at, "job_number": job_number}
    connection.execute(insert(plans).values(**row, document=plan.model_dump_json()))
    return True


def _newest_first(workshop_id: str) -> Select[Any]:
    return select(plans).where(plans.c.workshop == workshop_id).order_by(plans.c.version.desc())
