"""The figures of a period, as clients read them."""

from datetime import datetime

from pydantic import BaseModel, Field

from fabsched.schema.result import Number


class _LotFigures(BaseModel):
    moves: int = Field(description="Visits that finished")
    cycle_time: Number | None = Field(description="Their mean time from ready to finished")
    late_lots: int = Field(description="Those of them that ended a lot's last step after its `due`")
    starts: int = Field(description="Visits that started")
    waiting_time: Number | None = Field(description="Their mean wait, less their time on hold")
    queue_time_breaches: int = Field(description="Each `start_by` and link that they missed")
    starts_as_dispatched: int = Field(description="Those that `start_now` named just before")
    disqualifications: int = Field(description="Qualifications that lapsed")


class _UseFigures(_LotFigures):
    reticle_moves: int = Field(description="For a machine, the moves onto it")
    busy_time: Number = Field(description="With a lot, and not down")
    down_time: Number = Field(description="In a breakdown or a planned window")
    idle_time: Number = Field(description="The rest of the period")


class ReportTotals(_UseFigures):
    """The whole workshop. Busy, down and idle time are sums over its machines."""

    left_unseen: int = Field(description="Waiting lots that vanished from a snapshot")


class MachineFigures(_UseFigures):
    """One machine."""

    machine: str


class FamilyFigures(_LotFigures):
    """One family."""

    family: str
    left_unseen: int = Field(description="Waiting lots that vanished from a snapshot")


class Report(BaseModel):
    """What happened from `from`, which is included, until `to`, which is not."""

    start: datetime = Field(serialization_alias="from")
    end: datetime = Field(serialization_alias="to")
    time_unit: str
    behind: bool = Field(False, description="True if a replay has yet to correct the figures")
    totals: ReportTotals
    machines: list[MachineFigures]
    families: list[FamilyFigures]
