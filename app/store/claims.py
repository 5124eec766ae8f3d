"""What workers do to jobs. Only the worker that holds a job's claim can write to it."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import ColumnElement, Connection, Engine, func, select, update

from app.jobs import JobProgress, Status
from app.store.database import now
from app.store.endings import Crashed, Ending
from app.store.outcomes import Snapshot, discard_snapshot, end_job, store_snapshot, store_step
from app.store.solves import settle_solve
from app.store.tables import jobs


class ClaimLost(Exception):
    """The job has ended, or another worker has it now."""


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
        """The queued jobs to take first: a workshop is waiting for each one's plan."""
        query = select(jobs.c.id).where(
            jobs.c.status == Status.QUEUED, jobs.c.workshop.is_not(None)
        )
        with self._database.connect() as connection:
            return set(connection.execute(query).scalars())

    def take(self, claim: Claim) -> bool:
        """Start a queued job. Of several workers that try, one gets True."""
        with self._database.begin() as connection:
            instant = now(connection)
            start = (
                update(jobs)
                .where(jobs.c.id == claim.job_id, jobs.c.status == Status.QUEUED)
                .values(
                    status=Status.RUNNING,
                    worker=claim.worker,
                    tries=jobs.c.tries + 1,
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
            if cancelled:
                end_job(connection, claim.job_id, Status.CANCELLED)
            else:
                ending.record(connection, claim.job_id)
                settle_solve(connection, claim.job_id)

    def recover_expired(self) -> list[str]:
        """Treat each lease that has run out as a crash, and return those jobs' ids."""
        with self._database.connect() as connection:
            expired = select(jobs.c.id, jobs.c.worker).where(
                jobs.c.status == Status.RUNNING, jobs.c.lease_expires_at < now(connection)
            )
            claims = [Claim(*row) for row in connection.execute(expired)]
        for claim in claims:
            with suppress(ClaimLost):
                self.release(claim, Crashed("its worker stopped responding"))
        return [claim.job_id for claim in claims]

    @contextmanager
    def _holding(
        self, claim: Claim, snapshot: Snapshot | None
    ) -> Iterator[tuple[Connection, bool]]:
        """A transaction that has the job's row locked, and the job's cancel flag."""
        with self._database.begin() as connection:
            renewal = update(jobs).values(lease_expires_at=now(connection) + claim.lease)
            renewal = renewal.where(_held(claim))
            cancelled = connection.execute(renewal.returning(jobs.c.cancel_requested)).scalar()
            if cancelled is None:
                raise ClaimLost
            if snapshot:
                store_snapshot(connection, claim.job_id, snapshot)
            yield connection, cancelled


def _held(claim: Claim) -> ColumnElement[bool]:
    is_running = (jobs.c.id == claim.job_id) & (jobs.c.status == Status.RUNNING)
    return is_running & (jobs.c.worker == claim.worker)
