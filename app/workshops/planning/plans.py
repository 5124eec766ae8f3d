"""The plans that a workshop has had."""

from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, Engine, Select, func, insert, select

from app.database import clock
from app.database.schema import jobs, plans, workshops
from app.webhooks.announcements import announce_broken_limits
from app.webhooks.models import DeliveryType
from app.webhooks.outbox import publish
from app.workshops.log.past_plans import judge_again
from app.workshops.models import PlanPage
from fabsched import Result
from fabsched.workshops import Plan, next_plan


class Solve(NamedTuple):
    """The instant that a solve plans from, and its job's number, which rises with each request."""

    at: datetime
    job_number: int


def prevailing(one: Solve, other: Solve, instant: datetime) -> Solve:
    """The solve dated later, unless it is dated after `instant` and was asked for first."""
    first, second = sorted((one, other), key=lambda solve: solve.job_number)
    return first if second.at < first.at <= instant else second


class PlanStore:
    def __init__(self, database: Engine) -> None:
        self._database = database

    def plan_json(self, workshop_id: str, version: int | None = None) -> str | None:
        """That version, or else the current plan."""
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

    def current_versions(self, workshop_ids: set[str]) -> dict[str, int]:
        """The version of each of these workshops that exists, or 0 before its first plan."""
        newest = select(func.max(plans.c.version)).where(plans.c.workshop == workshops.c.id)
        query = select(workshops.c.id, newest.scalar_subquery())
        with self._database.connect() as connection:
            rows = connection.execute(query.where(workshops.c.id.in_(workshop_ids)))
            return {workshop_id: version or 0 for workshop_id, version in rows}

    def page(self, workshop_id: str, *, limit: int, before: int | None) -> PlanPage:
        """The newest plans that are kept, of those with a version below `before`."""
        query = _newest_first(workshop_id).limit(limit + 1)
        if before is not None:
            query = query.where(plans.c.version < before)
        with self._database.connect() as connection:
            rows = connection.execute(query).all()
        return PlanPage(
            items=[Plan.model_validate_json(row.document) for row in rows[:limit]],
            next=str(rows[limit - 1].version) if len(rows) > limit else None,
        )


def plan_in_force(connection: Connection, workshop_id: str, at: datetime) -> Plan | None:
    row = connection.execute(_newest_first(workshop_id).where(plans.c.at <= at).limit(1)).first()
    return Plan.model_validate_json(row.document) if row else None


def adopt_plan(
    connection: Connection, workshop_id: str, result: Result, solve: Solve, asked_at: datetime
) -> bool:
    """Make a result the locked workshop's plan. False if the plan that it has prevails."""
    current = connection.execute(_newest_first(workshop_id).limit(1)).first()
    # A plan gives way if it was in the future at the request, however long the solve then took.
    created_at = clock.now(connection)
    instant = min(asked_at, created_at)
    if current and prevailing(Solve(current.at, current.job_number), solve, instant) != solve:
        return False
    at, job_number = solve
    plan = next_plan(result, at, Plan.model_validate_json(current.document) if current else None)
    row = {"workshop": workshop_id, "version": plan.version, "at": at, "job_number": job_number}
    row["definition"] = select(jobs.c.definition).filter_by(number=job_number).scalar_subquery()
    document = plan.model_dump_json()
    connection.execute(insert(plans).values(**row, document=document, created_at=created_at))
    judge_again(connection, workshop_id, at)
    publish(connection, DeliveryType.PLAN_CREATED, workshop_id, version=plan.version)
    announce_broken_limits(connection, workshop_id, plan)
    return True


def _newest_first(workshop_id: str) -> Select[Any]:
    return select(plans).where(plans.c.workshop == workshop_id).order_by(plans.c.version.desc())
