"""Writing a job's schedule and its final state, inside a transaction that has locked its row."""

import json
from dataclasses import dataclass

from sqlalchemy import Connection, delete, insert, select, update

from app.database import clock
from app.database.schema import jobs, progress_steps, qualification_states, results
from app.jobs.models import JobError, JobProgress, Status
from app.webhooks.models import DeliveryType
from app.webhooks.outbox import publish
from fabsched import Result


@dataclass(frozen=True)
class Snapshot:
    """A result ready to store, serialised before any lock is taken."""

    document: str
    progress: JobProgress
    alternatives: str | None = None

    @classmethod
    def of(cls, result: Result, elapsed: float) -> "Snapshot":
        figures = result.model_dump(mode="json", include={"score", "lower_bound"})
        progress = JobProgress(**figures, elapsed=round(elapsed, 3))
        lines = "\n".join(other.model_dump_json() for other in result.alternative_results)
        return cls(result.model_dump_json(), progress, lines or None)


def store_snapshot(connection: Connection, job_id: str, snapshot: Snapshot) -> None:
    """Replace the job's result, unless an earlier try left a better one.

    A workshop's tries start with no result, and there a better schedule may have a worse score.
    """
    is_one_off = (jobs.c.id == job_id) & jobs.c.workshop.is_(None)
    stored = connection.execute(select(jobs.c.progress).where(is_one_off)).scalar()
    if stored and stored["score"] < snapshot.progress.score:
        return
    progress = snapshot.progress.model_dump()
    connection.execute(update(jobs).where(jobs.c.id == job_id).values(progress=progress))
    connection.execute(delete(results).where(results.c.job_id == job_id))
    documents = {"document": snapshot.document, "alternatives": snapshot.alternatives}
    connection.execute(insert(results).values(job_id=job_id, **documents))
    store_step(connection, job_id, snapshot.progress)


def store_step(connection: Connection, job_id: str, step: JobProgress) -> None:
    """A later try's clock starts again from 0, and its steps take over from there."""
    _forget_steps(connection, job_id, since=step.elapsed)
    connection.execute(insert(progress_steps).values(job_id=job_id, **step.model_dump()))


def discard_snapshot(connection: Connection, job_id: str) -> None:
    connection.execute(update(jobs).where(jobs.c.id == job_id).values(progress=None))
    connection.execute(delete(results).where(results.c.job_id == job_id))
    _forget_steps(connection, job_id, since=0)


def result_json(connection: Connection, job_id: str) -> str | None:
    query = select(results.c.document).where(results.c.job_id == job_id)
    return connection.execute(query).scalar_one_or_none()


def alternatives_json(connection: Connection, job_id: str) -> list[str]:
    lines = connection.scalar(select(results.c.alternatives).where(results.c.job_id == job_id))
    return lines.split("\n") if lines else []


def add_warning(connection: Connection, job_id: str, code: str, detail: str) -> bool:
    """Add a warning to the job's result. False if it has none."""
    document = result_json(connection, job_id)
    if document is None:
        return False
    result = json.loads(document)
    result["warnings"].append({"code": code, "detail": detail})
    document = json.dumps(result, separators=(",", ":"))
    connection.execute(update(results).where(results.c.job_id == job_id).values(document=document))
    return True


def end_job(
    connection: Connection, job_id: str, status: Status, error: JobError | None = None
) -> None:
    """Every job ends here, exactly once."""
    connection.execute(
        update(jobs)
        .where(jobs.c.id == job_id)
        .values(
            status=status,
            error=error.model_dump() if error else None,
            lease_expires_at=None,
            finished_at=clock.now(connection),
        )
    )
    _record_qualifications(connection, job_id)
    workshop = connection.scalar(select(jobs.c.workshop).where(jobs.c.id == job_id))
    publish(connection, DeliveryType.JOB_ENDED, workshop, id=job_id, status=status)


def _record_qualifications(connection: Connection, job_id: str) -> None:
    document = result_json(connection, job_id)
    states = json.loads(document)["qualifications"] if document else []
    fields = ("machine", "family", "valid", "expires", "lapses")
    rows = [
        {"job_id": job_id, "position": position, **{field: state.get(field) for field in fields}}
        for position, state in enumerate(states)
    ]
    if rows:
        connection.execute(insert(qualification_states), rows)


def _forget_steps(connection: Connection, job_id: str, since: float) -> None:
    steps = progress_steps.c
    connection.execute(delete(progress_steps).where(steps.job_id == job_id, steps.elapsed >= since))
