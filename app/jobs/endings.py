"""The ways in which one try at a job ends, and what each does to the job."""

from dataclasses import dataclass
from typing import Protocol

from sqlalchemy import Connection, Update, update

from app.database.schema import jobs
from app.jobs.models import JobError, Status
from app.jobs.outcomes import add_warning, end_job

MAX_TRIES = 3


class Ending(Protocol):
    """As a string, it tells the log what the solver did."""

    def record(self, connection: Connection, job_id: str) -> None: ...


@dataclass(frozen=True)
class Solved:
    def __str__(self) -> str:
        return "finished"

    def record(self, connection: Connection, job_id: str) -> None:
        end_job(connection, job_id, Status.SUCCEEDED)


@dataclass(frozen=True)
class SolverFailed:
    """The solver raised an error, which it would only raise again."""

    detail: str
    code: str = "solver_error"

    def __str__(self) -> str:
        return f"failed ({self.detail})"

    def record(self, connection: Connection, job_id: str) -> None:
        error = JobError(code=self.code, detail=self.detail)
        end_job(connection, job_id, Status.FAILED, error)


@dataclass(frozen=True)
class Overran:
    """The solver was ended for taking too much. Its best schedule stands."""

    code: str
    limit: str

    @classmethod
    def time(cls) -> "Overran":
        return cls("timed_out", "time limit")

    @classmethod
    def memory(cls, limit_mb: int) -> "Overran":
        return cls("out_of_memory", f"memory limit of {limit_mb} MB")

    def __str__(self) -> str:
        return f"ran past its {self.limit} and was ended"

    def record(self, connection: Connection, job_id: str) -> None:
        detail = f"the solver {self}"
        if add_warning(connection, job_id, self.code, detail):
            end_job(connection, job_id, Status.SUCCEEDED)
        else:
            error = JobError(code=self.code, detail=f"{detail} before it had a schedule")
            end_job(connection, job_id, Status.FAILED, error)


@dataclass(frozen=True)
class Stopped:
    """The solver was told to stop. Unless cancelled, the job is queued again at no cost."""

    def __str__(self) -> str:
        return "was stopped"

    def record(self, connection: Connection, job_id: str) -> None:
        connection.execute(_requeue(job_id).values(tries=jobs.c.tries - 1))


@dataclass(frozen=True)
class Crashed:
    """The job is queued again, or fails if this was its last try."""

    reason: str

    def __str__(self) -> str:
        return f"crashed ({self.reason})"

    def record(self, connection: Connection, job_id: str) -> None:
        if connection.execute(_requeue(job_id).where(jobs.c.tries < MAX_TRIES)).rowcount == 0:
            detail = f"gave up after {MAX_TRIES} tries: {self.reason}"
            end_job(connection, job_id, Status.FAILED, JobError(code="crashed", detail=detail))


def _requeue(job_id: str) -> Update:
    requeue = update(jobs).values(status=Status.QUEUED, worker=None, lease_expires_at=None)
    return requeue.where(jobs.c.id == job_id)
