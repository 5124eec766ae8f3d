"""A workshop's jobs: asked for by a client or by cron, and turned into plans when they succeed."""

from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Engine, Row, Select, func, insert, select, update

from app.database import clock
from app.database.connections import frozen_view
from app.database.locks import lock_rows
from app.database.schema import jobs, plans, solves
from app.jobs.models import Job, Status
from app.jobs.outcomes import add_warning, end_job, result_json
from app.jobs.store import queue_job
from app.workshops.definitions import read_workshop
from app.workshops.log.fold_limit import check_state_is_kept
from app.workshops.log.history import History
from app.workshops.planning.plans import Solve, adopt_plan, plan_in_force, prevailing
from app.workshops.planning.timetable import Timetable, take_firing
from app.workshops.planning.unsolved import note_firing
from app.workshops.rows import lock_existing, lock_workshop, present, read_row, try_lock_workshop
from fabsched import Result
from fabsched.workshops import Plan, State, Workshop

# A what-if has a workshop too, but no row in `solves`.
IS_SOLVE = select(solves).where(solves.c.job_id == jobs.c.id).correlate(jobs).exists()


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
            row = lock_existing(connection, workshop_id)
            check_state_is_kept(row, at)
            return _request(connection, workshop_id, read_workshop(connection, row), at)

    def fire_due(self) -> list[Job]:
        """Ask for one solve of each workshop whose cron is due, however many it has missed."""
        return [job for job in map(self._fire, self._in_turn(self._timetable.due())) if job]

    def latest(self, workshop_id: str) -> Job | None:
        """The workshop's newest job that is not a what-if."""
        query = select(jobs).where(jobs.c.workshop == workshop_id, IS_SOLVE)
        with self._database.connect() as connection:
            row = connection.execute(query.order_by(jobs.c.number.desc()).limit(1)).first()
        return Job.model_validate(row) if row else None

    def instant(self, job_id: str) -> datetime:
        with self._database.connect() as connection:
            at: datetime = connection.execute(_instant_of(job_id)).scalar_one()
        return at

    def situation(self, job_id: str, workshop_id: str) -> Situation | None:
        """None if the job is a what-if, or has been deleted."""
        with frozen_view(self._database) as connection:
            if (at := connection.scalar(_instant_of(job_id))) is None:
                return None
            return situation_of(connection, job_id, workshop_id, at)

    def _in_turn(self, workshop_ids: list[str]) -> list[str]:
        """The one whose last solve is oldest comes first, so an overload costs each the same."""
        if len(workshop_ids) < 2:
            return workshop_ids
        last = select(func.max(jobs.c.number)).where(IS_SOLVE)
        with self._database.connect() as connection:
            return sorted(
                workshop_ids,
                key=lambda name: connection.scalar(last.where(jobs.c.workshop == name)) or 0,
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


def situation_of(connection: Connection, job_id: str, workshop_id: str, at: datetime) -> Situation:
    """For a job that has started, with the definition that it names."""
    row = read_row(connection, workshop_id)
    version = connection.scalar(select(jobs.c.definition).where(jobs.c.id == job_id))
    return Situation(
        read_workshop(connection, row, version),
        History(connection, row).state_at(at),
        at,
        plan_in_force(connection, workshop_id, at),
    )


def request_after_replay(connection: Connection, row: Row[Any]) -> None:
    """Have a locked workshop's plan take in the late events that it has just caught up with.

    With no timetable, its client chooses the instants, and a solve for now would supersede those
    that it dates earlier. So the solve is dated by the last one and by the events since.
    """
    workshop = read_workshop(connection, row)
    at = present(connection, row.id, workshop)
    if workshop.definition.cron or workshop.definition.resolve_after is not None:
        note_firing(connection, row.id, workshop, at)
        _request(connection, row.id, workshop, at)
    elif last := _last_instant(connection, row.id):
        newest_event = History(connection, row).last_event_at(at)
        _request(
            connection, row.id, workshop, max(last, newest_event or last, row.folded_at or last)
        )


def _last_instant(connection: Connection, workshop_id: str) -> datetime | None:
    """Of the newest solve under way, or else of the plan."""
    is_under_way = jobs.c.workshop == workshop_id, jobs.c.finished_at.is_(None)
    asked = select(solves.c.at).join(jobs).where(*is_under_way).order_by(jobs.c.number.desc())
    planned = select(plans.c.at).filter_by(workshop=workshop_id).order_by(plans.c.version.desc())
    at: datetime | None = connection.scalar(asked.limit(1)) or connection.scalar(planned.limit(1))
    return at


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
    elif job.status == Status.QUEUED and (
        waiting := _lock_waiting(connection, job.workshop, job_id)
    ):
        _merge(connection, waiting.id, Solve(waiting.at, waiting.number), solve)
        end_job(connection, job_id, Status.CANCELLED)


def _instant_of(job_id: str) -> Select[Any]:
    return select(solves.c.at).where(solves.c.job_id == job_id)


def _request(
    connection: Connection, workshop_id: str, workshop: Workshop, at: datetime
) -> tuple[Job, bool]:
    waiting = _lock_waiting(connection, workshop_id)
    numbers = select(jobs.c.number).where(jobs.c.workshop == workshop_id, IS_SOLVE)
    if waiting and not connection.scalar(numbers.where(jobs.c.number > waiting.number).limit(1)):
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


def _lock_waiting(
    connection: Connection, workshop_id: str, other_than: str = ""
) -> Row[Any] | None:
    """The locked workshop's waiting solve. No worker can start it before the commit."""
    is_waiting = _is_waiting(workshop_id) & (jobs.c.id != other_than)
    lock_rows(connection, jobs.c.status, is_waiting)
    return connection.execute(select(jobs, solves.c.at).join(solves).where(is_waiting)).first()


def _is_waiting_solve_locked(connection: Connection, workshop_id: str) -> bool:
    waiting = select(jobs.c.id).where(_is_waiting(workshop_id))
    free = waiting.with_for_update(key_share=True, skip_locked=True)
    return len(connection.execute(free).all()) < len(connection.execute(waiting).all())


def _is_waiting(workshop_id: str) -> ColumnElement[bool]:
    return (jobs.c.workshop == workshop_id) & (jobs.c.status == Status.QUEUED) & IS_SOLVE


def _merge(connection: Connection, job_id: str, one: Solve, other: Solve) -> None:
    """Let one job stand for two solves."""
    at = prevailing(one, other, clock.now(connection)).at
    connection.execute(update(solves).where(solves.c.job_id == job_id), {"at": at})
