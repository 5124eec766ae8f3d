"""The two things that a client can ask: solve this, and check that."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ConfigDict, Field, WithJsonSchema, model_validator

from fabsched.errors import unknown
from fabsched.kinds import KINDS, Instance
from fabsched.method import SizeLimit
from fabsched.objective import Objective
from fabsched.overflow import overflows
from fabsched.schema.fields import Id, Label, Model, Time, read_number, refuse
from fabsched.schema.instance import MOST_LOTS, Faults
from fabsched.schema.options import Options
from fabsched.units import Units

_BatchName = Annotated[Label, WithJsonSchema({"type": ["integer", "string"]})]


class Request(Model):
    """An instance and how to solve it."""

    name: Label | None = None
    instance: Instance
    options: Options = Options()

    @model_validator(mode="before")
    @classmethod
    def _refuse_bare_instance(cls, given: Any) -> Any:
        if isinstance(given, dict) and "families" in given and "instance" not in given:
            refuse([(("instance",), 'this field is required: send {"instance": {"kind": ...}}')])
        return given

    @model_validator(mode="after")
    def _check_solvable(self) -> Self:
        refuse(self._unknown_method())
        levels = self.options.objective or KINDS[self.instance.kind].default_objective
        refuse(overflows(self.instance, levels))
        method = KINDS[self.instance.kind].methods[self.options.method]
        refuse(method.objections(self.options.method, self.instance))
        if method.size_limit:
            refuse(self._too_large(method.size_limit))
        return self

    def _too_large(self, limit: SizeLimit) -> Faults:
        units = Units.coarsest(self.instance)
        problem = KINDS[self.instance.kind].to_problem(self.instance, units, Objective([], units))
        if (size := limit.measure(problem)) > limit.largest:
            detail = f"would need {size:,} {limit.unit} here, and its limit is {limit.largest:,}"
            yield ("options", "method"), f"{self.options.method} {detail}; use the method auto"

    def _unknown_method(self) -> Faults:
        methods = KINDS[self.instance.kind].methods
        if self.options.method not in methods:
            detail = unknown(f"{self.instance.kind} method", self.options.method, methods)
            yield ("options", "method"), f"{detail} (choose from {', '.join(methods)})"


class PlannedLot(Model):
    """A row of anyone's schedule. The fields after `start` are checked when they are given."""

    model_config = ConfigDict(extra="ignore", from_attributes=True)

    lot: Id
    machine: Id
    start: Annotated[int | float, BeforeValidator(read_number)]
    family: Id | None = None
    end: Time | None = None
    setup_time: Time | None = None
    qual_run_time: Time | None = None
    batch: _BatchName | None = Field(None, description="Shared by the lots of one batch alone")


_PlannedLots = Annotated[list[PlannedLot], Field(max_length=MOST_LOTS)]


class EarlierSchedule(Model):
    """Rows for a solve to start from, or to keep frozen."""

    schedule: _PlannedLots


class CheckRequest(Model):
    """An instance and a schedule to judge by its rules."""

    instance: Instance
    schedule: _PlannedLots
