"""What clients do to jobs: submit, read, list and cancel."""

import hashlib
import json
import uuid
from collections.abc import Sequence

from sqlalchemy import Connection, Engine, exc, func, insert, select, update

from app.access.reach import within
from app.database import clock
from app.database.schema import jobs, progress_steps, requests
from app.jobs.models import Job, JobPage, JobProgress, Status
from app.jobs.outcomes import alternatives_json, end_job, result_json
from fabsched import Request
from fabsched.schema.result import Notice


class KeyReused(Exception):
    """The idempotency key belongs to a job with another request."""


class QueueFull(Exception):
    """As many jobs wait as the service allows."""


def queue_job(connection: Connection, **columns: object) -> Job:
    job_id = str(uuid.uuid4())
    new_job = insert(jobs).values(
        id=job_id,
        status=Status.QUEUED,
        tries=0,
        cancel_requested=False,
        created_at=clock.now(connection),
        **columns,
    )
    connection.execute(new_job)
    return Job.model_validate(connection.execute(select(jobs).where(jobs.c.id == job_id)).one())


def check_room(connection: Connection, max_queued: int) -> None:
    """Raise QueueFull if the job just queued is one too many."""
    queued = select(func.count()).where(jobs.c.status == Status.QUEUED)
    if connection.execute(queued).scalar_one() > max_queued:
        raise QueueFull(f"the queue is full: its limit is {max_queued:,} waiting jobs")


def _with_reading_warnings(connection: Connection, job_id: str, documents: list[str]) -> list[str]:
    warnings = connection.scalar(select(requests.c.warnings).where(requests.c.job_id == job_id))
    if warnings is None:
        return documents
    return [
        json.dumps(
            result | {"warnings": json.loads(warnings) + result["warnings"]}, separators=(",", ":")
        )
        for result in map(json.loads, documents)
    ]


class JobStore:
    def __init__(self, database: Engine, max_queued: int) -> None:
        self._database = database
        self._max_queued = max_queued

    def submit(
        self, request: Request, idempotency_key: str | None = None, warnings: Sequence[Notice] = ()
    ) -> tuple[Job, bool]:
        """The job for this request, and whether it is new. Its result will carry `warnings`."""
        noted = json.dumps([warning.model_dump() for warning in warnings]) if warnings else None
        content = request.model_dump(mode="json", exclude_unset=True)
        fingerprint = hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
        document = json.dumps(content, separators=(",", ":"))
        try:
            with self._database.begin() as connection:
                job = queue_job(
                    connection,
                    name=request.name,
                    idempotency_key=idempotency_key,
                    fingerprint=fingerprint,
                    time_limit=request.options.time_limit,
                )
                # After the insert, which a repeat does not pass.
                check_room(connection, self._max_queued)
                row = {"job_id": job.id, "document": document, "warnings": noted}
                connection.execute(insert(requests).values(row))
        except exc.IntegrityError:
            if idempotency_key is None:
                raise
            return self._submitted_before(idempotency_key, fingerprint), False
        return job, True

    def get(self, job_id: str) -> Job | None:
        with self._database.connect() as connection:
            row = connection.execute(select(jobs).where(jobs.c.id == job_id)).first()
        return Job.model_validate(row) if row else None

    def get_many(self, job_ids: set[str]) -> dict[str, Job]:
        with self._database.connect() as connection:
            rows = connection.execute(select(jobs).where(jobs.c.id.in_(job_ids))).all()
        return {row.id: Job.model_validate(row) for row in rows}

    def page(
        self,
        *,
        limit: int,
        before: int | None,
        status: Status | None,
        workshop: str | None,
        reach: frozenset[str] | None = None,
    ) -> JobPage:
        query = select(jobs).order_by(jobs.c.number.desc()).limit(limit + 1)
        query = query.where(within(reach, jobs.c.workshop))
        if before is not None:
            query = query.where(jobs.c.number < before)
        if status is not None:
            query = query.where(jobs.c.status == status)
        if workshop is not None:
            query = query.where(jobs.c.workshop == workshop)
        with self._database.connect() as connection:
            rows = connection.execute(query).all()
        return JobPage(
            items=[Job.model_validate(row) for row in rows[:limit]],
            next=str(rows[limit - 1].number) if len(rows) > limit else None,
        )

    def request_json(self, job_id: str) -> str:
        query = select(requests.c.document).where(requests.c.job_id == job_id)
        with self._database.connect() as connection:
            return str(connection.execute(query).scalar_one())

    def result_json(self, job_id: str) -> str | None:
        """The best result so far, with the warnings from reading its request."""
        with self._database.connect() as connection:
            document = result_json(connection, job_id)
            return document and _with_reading_warnings(connection, job_id, [document])[0]

    def alternatives_json(self, job_id: str) -> list[str]:
        """Likewise, each of that result's alternatives whole."""
        with self._database.connect() as connection:
            return _with_reading_warnings(connection, job_id, alternatives_json(connection, job_id))

    def progress_steps(self, job_id: str) -> list[JobProgress]:
        query = select(progress_steps).where(progress_steps.c.job_id == job_id)
        with self._database.connect() as connection:
            rows = connection.execute(query.order_by(progress_steps.c.elapsed))
            return [JobProgress(**row._asdict()) for row in rows]

    def cancel(self, job_id: str) -> None:
        """End a queued job now; flag a running one for its worker; leave an ended one."""
        flag = (
            update(jobs)
            .where(jobs.c.id == job_id, jobs.c.status.in_([Status.QUEUED, Status.RUNNING]))
            .values(cancel_requested=True)
        )
        status = select(jobs.c.status).where(jobs.c.id == job_id)
        with self._database.begin() as connection:
            if connection.execute(flag).rowcount and connection.scalar(status) == Status.QUEUED:
                end_job(connection, job_id, Status.CANCELLED)

    def queued(self) -> list[str]:
        """The ids of the queued jobs, oldest first."""
        query = select(jobs.c.id).where(jobs.c.status == Status.QUEUED)
        with self._database.connect() as connection:
            return list(connection.scalars(query.order_by(jobs.c.number)))

    def count_by_status(self) -> dict[Status, int]:
        query = select(jobs.c.status, func.count()).group_by(jobs.c.status)
        with self._database.connect() as connection:
            counts = {Status(status): count for status, count in connection.execute(query)}
        return dict.fromkeys(Status, 0) | counts

    def _submitted_before(self, idempotency_key: str, fingerprint: str) -> Job:
        query = select(jobs).where(jobs.c.idempotency_key == idempotency_key)
        with self._database.connect() as connection:
            row = connection.execute(query).one()
        if row.fingerprint != fingerprint:
            raise KeyReused(f"this Idempotency-Key belongs to job {row.id}, whose request differs")
        return Job.model_validate(row)
