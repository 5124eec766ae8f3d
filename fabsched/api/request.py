"""The two things that a client can ask: solve this, and check that."""

from dataclasses import replace
from typing import Any, Self

from pydantic import ValidationInfo, field_validator, model_validator

from fabsched.errors import unknown
from fabsched.formats.conversion import to_problem
from fabsched.formats.kinds import Instance, default_objective
from fabsched.formats.overflow import overflows
from fabsched.methods.table import methods_for
from fabsched.methods.table.method import Method, SizeLimit
from fabsched.model.objective import Objective
from fabsched.model.problem import Problem
from fabsched.model.units import Unit, Units
from fabsched.schema.fields import Label, Model, refuse
from fabsched.schema.instance import Faults
from fabsched.schema.options import Options
from fabsched.schema.rows import PlannedLots, readable_rows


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
        refuse(overflows(self.instance, _objective_of(self)))
        method = methods_for(self.instance.kind)[self.options.method]
        refuse(method.objections(self.options.method, self.instance))
        if self.options.trade_off:
            refuse(self._faults_of_trade_off(self.options.trade_off, method))
        if method.size_limit:
            refuse(self._too_large(method.size_limit))
        return self

    def _faults_of_trade_off(self, metrics: list[str], method: Method) -> Faults:
        path = "options", "trade_off"
        if method.source:
            detail = f"{self.options.method} is a published method, which has one objective"
            yield path, f"{detail}; use auto, search or cp-sat"
        objective = Objective(metrics, Units.coarsest(self.instance))
        for _, detail in overflows(self.instance, objective):
            yield path, detail

    def _too_large(self, limit: SizeLimit) -> Faults:
        if (size := limit.measure(problem_of(self))) > limit.largest:
            detail = f"would need {size:,} {limit.unit} here, and its limit is {limit.largest:,}"
            yield ("options", "method"), f"{self.options.method} {detail}; use the method auto"

    def _unknown_method(self) -> Faults:
        methods = methods_for(self.instance.kind)
        if self.options.method not in methods:
            detail = unknown(f"{self.instance.kind} method", self.options.method, methods)
            yield ("options", "method"), f"{detail} (choose from {', '.join(methods)})"


def problem_of(request: Request, time_step: float = 0) -> Problem:
    """The instance in whole numbers, with the objective that the options ask for.

    `time_step` is a whole number too, unless units as fine as that would overflow.
    """
    objective = _objective_of(request)
    if time_step:
        time = Unit.dividing([time_step, objective.units.time.amount(1)])
        finer = Objective(objective.asked, replace(objective.units, time=time))
        objective = objective if any(overflows(request.instance, finer)) else finer
    return to_problem(request.instance, objective)


def _objective_of(request: Request) -> Objective:
    instance = request.instance
    levels = request.options.objective or default_objective(instance)
    return Objective(levels, Units.coarsest(instance))


class CheckRequest(Model):
    """An instance and a schedule to judge by its rules."""

    instance: Instance
    schedule: PlannedLots

    @field_validator("schedule", mode="before")
    @classmethod
    def _read_clock_times(cls, rows: Any, info: ValidationInfo) -> Any:
        # Under an instance that is refused, its clock times would be faults for a false cause.
        return readable_rows(rows, info.data["instance"]) if "instance" in info.data else []
