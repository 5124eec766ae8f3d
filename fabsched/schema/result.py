"""What a solve or a check gives back, in the instance's own units and names."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, PrivateAttr

from fabsched.schema.gantt import gantt_html

Number = int | float


def _omitted_when_absent(description: str) -> Any:
    return Field(None, description=description, exclude_if=lambda value: value is None)


class Metrics(BaseModel):
    """The figures of a schedule."""

    unscheduled_lots: int
    unscheduled_weight: Number = Field(description="A weight of 0 counts as 0.001")
    disqualifications: int = Field(description="Lapses from time 0 to the makespan")
    completion_time: Number = Field(description="The sum of weight times end")
    overhead_time: Number = Field(description="Time in setups and qual-runs")
    makespan: Number = Field(description="The last end on any machine")
    # Results that an earlier release stored lack these.
    tardiness: Number | None = _omitted_when_absent("The sum of weight times the time after `due`")
    late_lots: int | None = _omitted_when_absent("Lots that end after `due`")
    queue_time_breaches: int | None = _omitted_when_absent(
        "Starts after `start_by` or a link's limit"
    )
    queue_time_overrun: Number | None = _omitted_when_absent(
        "The sum of the times by which starts come after those limits"
    )
    reticle_moves: int | None = _omitted_when_absent("Changes of place, from the stocker too")


class Row(BaseModel):
    """Where and when a lot, or one of its steps, runs."""

    lot: str
    family: str
    machine: str
    start: Number
    end: Number
    setup_time: Number | None = _omitted_when_absent("Not in diffusion: spent before any qual-run")
    qual_run_time: Number | None = _omitted_when_absent("Not in diffusion: just before the start")
    batch: int | None = _omitted_when_absent("On a batch machine: a number unique in the schedule")
    waited_for: str | None = _omitted_when_absent(
        "Why it starts no sooner: release, previous_step, machine, downtime, reticle, batch, "
        "qualification or queue_time"
    )
    tardiness: Number | None = _omitted_when_absent(
        "For a lot with `due`, on its last step: how late it ends"
    )
    reticle: str | None = _omitted_when_absent("The copy that the lot holds")
    step: str | None = _omitted_when_absent(
        "The step of its route, or the name of a workshop's visit"
    )
    route: str | None = _omitted_when_absent("In a workshop's plan: the lot's route")
    first_planned_at: datetime | None = _omitted_when_absent(
        "In a workshop's plan, for a ready step that opens a link: its start when first planned"
    )
    frozen: bool | None = _omitted_when_absent("True for a lot that was frozen in its place")
    promised_at: datetime | None = _omitted_when_absent("A frozen lot's start when it was frozen")
    start_at: datetime | None = _omitted_when_absent("Given when the instance has an origin")
    end_at: datetime | None = _omitted_when_absent("Given when the instance has an origin")
    metadata: dict[str, Any] | None = _omitted_when_absent("The lot's own")


class Unscheduled(BaseModel):
    """A lot that is left out, and why."""

    lot: str
    code: str
    reason: str
    step: str | None = _omitted_when_absent("For a lot with a route: the first step left out")


class QualificationState(BaseModel):
    """A machine's qualification for a family at the end of the schedule."""

    machine: str
    family: str
    valid: bool = Field(description="At the makespan")
    expires: Number | None = Field(description="Last start plus max_idle_time, if there is one")
    lapses: list[Number] = Field(description="The times at which it lapses")


class Transfer(BaseModel):
    """A reticle's move to a machine."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    reticle: str
    source: str | None = Field(alias="from", description="A machine, or null for the stocker")
    to: str
    earliest: Number = Field(description="When it is free to leave")
    needed_by: Number = Field(description="When the lot's qual-run or the lot begins")


class Notice(BaseModel):
    """A warning."""

    code: str
    detail: str


class Violation(BaseModel):
    """A broken rule."""

    code: str
    detail: str
    lot: str
    step: str | None = _omitted_when_absent("For a lot with a route")


class Alternative(BaseModel):
    """A schedule that no other alternative matches in both metrics of the trade-off."""

    metrics: Metrics


@dataclass(frozen=True)
class Timing:
    """Two runs with one seed give equal results, however long each took."""

    seconds: float | None = field(default=None, compare=False)


class Result(BaseModel):
    """A checked schedule with its figures."""

    status: Literal["optimal", "feasible"]
    score: list[Number] = Field(description="unscheduled_weight, then the objective's levels")
    lower_bound: list[Number] = Field(description="No schedule scores less, left to right")
    objective: list[str | dict[str, Number]] | None = _omitted_when_absent(
        "The levels that were used"
    )
    metrics: Metrics
    schedule: list[Row]
    unscheduled: list[Unscheduled]
    qualifications: list[QualificationState]
    transfers: list[Transfer] | None = _omitted_when_absent("With reticles: their moves, in order")
    warnings: list[Notice]
    trade_off: list[str] | None = _omitted_when_absent("The two metrics of that option")
    alternatives: list[Alternative] | None = _omitted_when_absent(
        "With `trade_off`: up to ten, in rising order of its first metric"
    )

    _timing: Timing = PrivateAttr(Timing())
    _whole_alternatives: list["Result"] = PrivateAttr([])

    @property
    def alternative_results(self) -> list["Result"]:
        """Each of `alternatives` whole. The JSON lacks them, so a loaded result has none."""
        return self._whole_alternatives

    def with_alternatives(self, trade_off: list[str], results: list["Result"]) -> "Result":
        """A copy that has these results as its alternatives."""
        listed = [Alternative(metrics=result.metrics) for result in results]
        copy = self.model_copy(update={"trade_off": trade_off, "alternatives": listed})
        copy._whole_alternatives = results
        return copy

    @property
    def run_time(self) -> float | None:
        """The seconds that the solve took. The JSON lacks it, so a loaded result has None."""
        return self._timing.seconds

    def to_frame(self) -> Any:
        """The schedule as a pandas DataFrame, with a row for each scheduled lot or step."""
        import pandas  # It is optional.

        rows = [row.model_dump() for row in self.schedule]
        used = {name for row in rows for name in row}
        columns = [n for n, field in Row.model_fields.items() if n in used or field.is_required()]
        frame = pandas.DataFrame(rows, columns=columns)
        for name in used.intersection(("start_at", "end_at", "promised_at")):
            # A column has one offset, so times on both sides of a clock change are given in UTC.
            frame[name] = pandas.to_datetime(frame[name], utc=frame[name].dtype == object)
        return frame

    def _repr_html_(self) -> str:
        return gantt_html(self)


class CheckReport(BaseModel):
    """The verdict on a schedule."""

    valid: bool
    violations: list[Violation]
    metrics: Metrics = Field(description="Of the rows that could be placed")
    warnings: list[Notice]
