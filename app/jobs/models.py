"""A job as clients see it."""

from datetime import datetime
from enum import StrEnum
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

NextCursor = Annotated[
    str | None, Field(description="The `cursor` of the next page; null on the last.")
]


class Status(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"

    @property
    def is_final(self) -> bool:
        return self not in (Status.QUEUED, Status.RUNNING)

    @classmethod
    def _missing_(cls, value: object) -> "Status | None":
        return cls.__members__.get(str(value).upper())


class JobProgress(BaseModel):
    """Where the best stored schedule stands."""

    score: list[int | float] = Field(description="Unscheduled weight, then the objective's levels.")
    lower_bound: list[int | float] = Field(description="No schedule scores below this.")
    elapsed: float = Field(description="Seconds into the solve at which this was stored.")


class JobError(BaseModel):
    """Why a job failed."""

    code: str = Field(
        description="Stable: crashed, timed_out, out_of_memory, unsolvable_state or solver_error."
    )
    detail: str


class Job(BaseModel):
    """One request to solve."""

    model_config = ConfigDict(from_attributes=True)

    id: str
    name: str | None = Field(description="The request's label.")
    workshop: str | None = Field(description="The workshop solved; null for a one-off job.")
    status: Status
    progress: JobProgress | None = Field(description="Null until there is a schedule.")
    error: JobError | None = Field(description="Null unless the job has failed.")
    time_limit: float = Field(description="Seconds that each try may take.")
    tries: int = Field(description="How often a worker has started it; above 1 after a crash.")
    cancel_requested: bool
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None


class JobPage(BaseModel):
    """Jobs, newest first."""

    items: list[Job]
    next: NextCursor
