"""A workshop's jobs: asked for by a client or by cron, and turned into plans when they succeed."""

from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Engine, Row, func, insert, select, update

from app.jobs import Job, Status
from app.store.database import frozen_view, now
from app.store.history import History
from app.store.jobs import queue_job
from app.store.outcomes import add_warning, end_job, result_json
from app.store.plans import Solve, adopt_plan, plan_in_force, prevailing
from app.store.tables import jobs, solves
from app.store.timetable import Timetable, take_firing
from app.store.workshops import lock_workshop, present, read_workshop, try_lock_workshop
from fabsched import Result
from fabsched.workshops import Plan, State, Workshop


class Situation(NamedTuple):
    """What a solve starts from."""

    workshop: Workshop
    state: State
    at: datetime
    last_plan: Plan | None


class Solves:
    def __init__(self, database: Engine) -> None:
        self._database = database
        self._timetable = Timetable(database)

    def request(self, workshop_id: str, at: datetime) -> tuple[Job, bool]:
        """The job that serves a request to plan from `at`, and whether it is new."""
        with self._database.begin() as connection:
            lock_workshop(connection, workshop_id)
            return _request(connection, workshop_id, read_workshop(connection, workshop_id), at)

    def fire_due(self) -> list[Job]:
        """Ask for one solve of each workshop whose cron is due, however many it has missed."""
        return [job for job in map(self._fire, self._timetable.due()) if job]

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

    def _fire(self, workshop_id: str) -> Job | None:
        """Of several workers that try, one gets the job. None waits for another's lock."""
        with self._database.begin() as connection:
            row = try_lock_workshop(connection, workshop_id)
            if row is None or _is_waiting_solve_locked(connection, workshop_id):
                return None
            if (workshop := take_firing(connection, row)) is None:
                return None
            at = present(connection, workshop_id, workshop)
            return _request(connection, workshop_id, workshop, at)[0]


def settle_solve(connection: Connection, job_id: str) -> None:
    """Do to its workshop, if it has one, what the end of a job's try calls for."""
    query = select(jobs, solves.c.at).join(solves).where(jobs.c.id == job_id)
    if (job := connection.execute(query).first()) is None:
        return
    lock_workshop(connection, job.workshop)
    solve = Solve(job.at, job.number)
    if job.status == Status.SUCCEEDED:
        document = result_json(connection, job_id)
        assert document, "a job that has succeeded has a result"
        result = Result.model_validate_json(document)
        if not adopt_plan(connection, job.workshop, result, solve, job.created_at):
            add_warning(connection, job_id, "superseded", "the workshop has a newer plan")
    elif job.status == Status.QUEUED and (waiting := _waiting(connection, job.workshop, job_id)):
        _merge(connection, waiting.id, Solve(waiting.at, waiting.number), solve)
        end_job(connection, job_id, Status.CANCELLED)


def _instant(connection: Connection, job_id: str) -> datetime:
    at: datetime = connection.execute(select(solves).where(solves.c.job_id == job_id)).one().at
    return at


def _request(
    connection: Connection, workshop_id: str, workshop: Workshop, at: datetime
) -> tuple[Job, bool]:
    waiting = _waiting(connection, workshop_id)
    newest = select(func.max(jobs.c.number)).where(jobs.c.workshop == workshop_id)
    if waiting and waiting.number == connection.scalar(newest):
        asked = Solve(at, waiting.number + 1)
        _merge(connection, waiting.id, Solve(waiting.at, waiting.number), asked)
        return Job.model_validate(waiting), False
    time_limit = workshop.definition.options.time_limit
    job = queue_job(connection, workshop=workshop_id, fingerprint="", time_limit=time_limit)
    connection.execute(insert(solves).values(job_id=job.id, at=at))
    if waiting:  # It was queued again, and its number would rank this request before older ones.
        _merge(connection, job.id, Solve(waiting.at, waiting.number), Solve(at, waiting.number + 1))
        end_job(connection, waiting.id, Status.CANCELLED)
    return job, True


def _waiting(connection: Connection, workshop_id: str, other_than: str = "") -> Row[Any] | None:
    """The locked workshop's waiting solve. No worker can start it before the commit."""
    is_waiting = _is_waiting(workshop_id) & (jobs.c.id != other_than)
    connection.execute(update(jobs).where(is_waiting).values(status=Status.QUEUED))
    return connection.execute(select(jobs, solves.c.at).join(solves).where(is_waiting)).first()


def _is_waiting_solve_locked(connection: Connection, workshop_id: str) -> bool:
    waiting = select(jobs.c.id).where(_is_waiting(workshop_id))
    free = waiting.with_for_update(key_share=True, skip_locked=True)
    return len(connection.execute(free).all()) < len(connection.execute(waiting).all())


def _is_waiting(workshop_id: str) -> ColumnElement[bool]:
    return (jobs.c.workshop == workshop_id) & (jobs.c.status == Status.QUEUED)


def _merge(connection: Connection, job_id: str, one: Solve, other: Solve) -> None:
    """Let one job stand for two solves."""
    at = prevailing(one, other, now(connection)).at
    connection.execute(update(solves).where(solves.c.job_id == job_id), {"at": at})
