"""A workshop's jobs: asked for by a client or by cron, and turned into plans when they succeed."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, Engine, insert, select, update

from app.jobs import Job, Status
from app.store.database import frozen_view, now
from app.store.history import History
from app.store.jobs import queue_job
from app.store.outcomes import add_warning, end_job, result_json
from app.store.plans import adopt_plan, plan_in_force
from app.store.tables import jobs, solves, workshops
from app.store.workshops import lock_workshop, next_solve_at, read_workshop
from fabsched import Result
from fabsched.rolling import Plan, State, Workshop


class Situation(NamedTuple):
    """What a solve starts from."""

    workshop: Workshop
    state: State
    at: datetime
    last_plan: Plan | None


class Solves:
    def __init__(self, database: Engine) -> None:
        self._database = database

    def request(self, workshop_id: str, at: datetime) -> tuple[Job, bool]:
        """The job that will plan from `at` or later, and whether it is new."""
        with self._database.begin() as connection:
            lock_workshop(connection, workshop_id)
            return _request(connection, workshop_id, read_workshop(connection, workshop_id), at)

    def fire_due(self) -> list[Job]:
        """Ask for one solve of each workshop whose cron is due, however many it has missed."""
        with self._database.connect() as connection:
            is_due = workshops.c.next_solve_at <= now(connection)
            due = connection.execute(select(workshops).where(is_due)).all()
        fired = (self._fire(row.id, row.document, row.next_solve_at) for row in due)
        return [job for job in fired if job]

    def instant(self, job_id: str) -> datetime:
        with self._database.connect() as connection:
            return _instant(connection, job_id)

    def situation(self, job_id: str, workshop_id: str) -> Situation:
        with frozen_view(self._database) as connection:
            at = _instant(connection, job_id)
            return Situation(
                read_workshop(connection, workshop_id),
                History(connection, workshop_id).state_at(at),
                at,
                plan_in_force(connection, workshop_id, at),
            )

    def _fire(self, workshop_id: str, document: str, due_at: datetime) -> Job | None:
        """Of several workers that try, one moves the firing on and gets the job."""
        workshop = Workshop.model_validate_json(document)
        claim = update(workshops).where(
            workshops.c.id == workshop_id,
            workshops.c.document == document,
            workshops.c.next_solve_at == due_at,
        )
        with self._database.begin() as connection:
            instant = max(now(connection), due_at)
            claim = claim.values(next_solve_at=next_solve_at(workshop, instant))
            if connection.execute(claim).rowcount == 0:
                return None
            return _request(connection, workshop_id, workshop, instant)[0]


def settle_solve(connection: Connection, job_id: str) -> None:
    """Do to its workshop, if it has one, what the end of a job's try calls for."""
    solve = connection.execute(select(jobs, solves.c.at).join(solves).where(jobs.c.id == job_id))
    if (job := solve.first()) is None:
        return
    lock_workshop(connection, job.workshop)
    if job.status == Status.SUCCEEDED:
        document = result_json(connection, job_id)
        assert document, "a job that has succeeded has a result"
        result = Result.model_validate_json(document)
        if not adopt_plan(connection, job.workshop, result, job.at, job.number):
            add_warning(connection, job_id, "superseded", "the workshop has a newer plan")
    elif job.status == Status.QUEUED and _join_waiting(connection, job.workshop, job.at, job_id):
        end_job(connection, job_id, Status.CANCELLED)


def _instant(connection: Connection, job_id: str) -> datetime:
    at: datetime = connection.execute(select(solves).where(solves.c.job_id == job_id)).one().at
    return at


def _request(
    connection: Connection, workshop_id: str, workshop: Workshop, at: datetime
) -> tuple[Job, bool]:
    if waiting := _join_waiting(connection, workshop_id, at):
        return waiting, False
    time_limit = workshop.definition.options.time_limit
    job = queue_job(connection, workshop=workshop_id, fingerprint="", time_limit=time_limit)
    connection.execute(insert(solves).values(job_id=job.id, at=at))
    return job, True


def _join_waiting(
    connection: Connection, workshop_id: str, at: datetime, other_than: str = ""
) -> Job | None:
    """The workshop's waiting solve, moved on to `at`. No worker can start it before the commit."""
    hold = update(jobs).values(status=Status.QUEUED)
    hold = hold.where(
        jobs.c.workshop == workshop_id, jobs.c.status == Status.QUEUED, jobs.c.id != other_than
    )
    row = connection.execute(hold.returning(jobs)).first()
    if row is None:
        return None
    connection.execute(
        update(solves).where(solves.c.job_id == row.id, solves.c.at < at), {"at": at}
    )
    return Job.model_validate(row)
