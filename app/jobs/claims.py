"""What workers do to jobs. Only the worker that holds a job's claim can write to it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import ColumnElement, Connection, Engine, exc, func, select, update

from app.database import clock
from app.database.locks import lock_rows
from app.database.postgres import Timeouts, is_lock_timeout
from app.database.schema import jobs, workshops
from app.jobs.endings import Crashed, Ending
from app.jobs.models import JobProgress, Status
from app.jobs.outcomes import Snapshot, discard_snapshot, end_job, store_snapshot, store_step
from app.workshops.planning.solves import IS_SOLVE, settle_solve

# Recovery comes round again in a second, so it need not wait for a workshop's lock.
_RECOVERING = Timeouts(lock=0.2)
_PRESENT_DEFINITION = select(workshops.c.definition).where(workshops.c.id == jobs.c.workshop)


class ClaimLost(Exception):
    """The job has ended or been deleted, or another worker has it now."""


@dataclass(frozen=True)
class Claim:
    job_id: str
    worker: str
    lease_seconds: float = 15

    @property
    def lease(self) -> timedelta:
        return timedelta(seconds=self.lease_seconds)


class Claims:
    def __init__(self, database: Engine) -> None:
        self._database = database

    def urgent(self) -> set[str]:
        """The queued jobs that are workshops' solves, which have a queue of their own."""
        query = select(jobs.c.id).where(jobs.c.status == Status.QUEUED, IS_SOLVE)
        with self._database.connect() as connection:
            return set(connection.execute(query).scalars())

    def take(self, claim: Claim) -> bool:
        """Start a queued job. Of several workers that try, one gets True."""
        with self._database.begin() as connection:
            instant = clock.now(connection)
            start = (
                update(jobs)
                .where(jobs.c.id == claim.job_id, jobs.c.status == Status.QUEUED)
                .values(
                    status=Status.RUNNING,
                    worker=claim.worker,
                    tries=jobs.c.tries + 1,
                    definition=_PRESENT_DEFINITION.scalar_subquery(),
                    lease_expires_at=instant + claim.lease,
                    started_at=func.coalesce(jobs.c.started_at, instant),
                )
            )
            return connection.execute(start).rowcount == 1

    def is_cancelled(self, claim: Claim) -> bool:
        with self._database.connect() as connection:
            flag = connection.execute(select(jobs.c.cancel_requested).where(_held(claim))).scalar()
        if flag is None:
            raise ClaimLost
        return bool(flag)

    def renew(self, claim: Claim, snapshot: Snapshot | None = None) -> bool:
        """Extend the lease, store a better schedule if given, and tell whether to cancel."""
        with self._holding(claim, snapshot) as (_, cancelled):
            return cancelled

    def note_step(self, claim: Claim, step: JobProgress) -> None:
        with self._holding(claim, None) as (connection, _):
            store_step(connection, claim.job_id, step)

    def discard_schedule(self, claim: Claim) -> None:
        with self._holding(claim, None) as (connection, _):
            discard_snapshot(connection, claim.job_id)

    def release(self, claim: Claim, ending: Ending, snapshot: Snapshot | None = None) -> None:
        """End this try. A cancel wins over every other ending."""
        with self._holding(claim, snapshot) as (connection, cancelled):
            _end_try(connection, claim.job_id, ending, cancelled)

    def recover_expired(self, lease_seconds: float = Claim.lease_seconds) -> list[str]:
        """Treat each lease that has run out as a crash, and return those jobs' ids.

        A job whose row is locked is left for a later call. A lease that a fast clock dated far
        ahead is cut to `lease_seconds`: a worker that is alive renews it in that time.
        """
        lease, is_running = timedelta(seconds=lease_seconds), jobs.c.status == Status.RUNNING
        with self._database.connect() as connection:
            instant = clock.now(connection)
            is_expired = is_running & (jobs.c.lease_expires_at < instant)
            is_ahead = is_running & (jobs.c.lease_expires_at > instant + 2 * lease)
            query = select(jobs.c.id, is_ahead.label("is_ahead")).where(is_expired | is_ahead)
            found = connection.execute(query).all()
        if any(job.is_ahead for job in found):
            with self._database.begin() as connection:
                cut = update(jobs).values(lease_expires_at=instant + lease)
                connection.execute(cut.where(_unlocked(is_ahead)))
        return [job.id for job in found if not job.is_ahead and self._recover(job.id, is_expired)]

    def _recover(self, job_id: str, is_expired: ColumnElement[bool]) -> bool:
        is_abandoned = _unlocked((jobs.c.id == job_id) & is_expired)
        try:
            with self._database.execution_options(timeouts=_RECOVERING).begin() as connection:
                if not lock_rows(connection, jobs.c.status, is_abandoned):
                    return False
                crash = Crashed("its worker stopped responding")
                _end_try(connection, job_id, crash, _cancel_flag(connection, job_id))
        except exc.OperationalError as error:
            if is_lock_timeout(error):
                return False
            raise
        return True

    @contextmanager
    def _holding(
        self, claim: Claim, snapshot: Snapshot | None
    ) -> Iterator[tuple[Connection, bool]]:
        """A transaction that has the job's row locked, and the job's cancel flag."""
        with self._database.begin() as connection:
            renewal = update(jobs).values(lease_expires_at=clock.now(connection) + claim.lease)
            if connection.execute(renewal.where(_held(claim))).rowcount == 0:
                raise ClaimLost
            if snapshot:
                store_snapshot(connection, claim.job_id, snapshot)
            yield connection, _cancel_flag(connection, claim.job_id)


def _end_try(connection: Connection, job_id: str, ending: Ending, cancelled: bool) -> None:
    if cancelled:
        end_job(connection, job_id, Status.CANCELLED)
    else:
        ending.record(connection, job_id)
        settle_solve(connection, job_id)


def _cancel_flag(connection: Connection, job_id: str) -> bool:
    query = select(jobs.c.cancel_requested).where(jobs.c.id == job_id)
    return bool(connection.execute(query).scalar_one())


def _unlocked(condition: ColumnElement[bool]) -> ColumnElement[bool]:
    """The jobs that meet the condition, less those that another transaction has locked."""
    return jobs.c.id.in_(select(jobs.c.id).where(condition).with_for_update(skip_locked=True))


def _held(claim: Claim) -> ColumnElement[bool]:
    is_running = (jobs.c.id == claim.job_id) & (jobs.c.status == Status.RUNNING)
    return is_running & (jobs.c.worker == claim.worker)
