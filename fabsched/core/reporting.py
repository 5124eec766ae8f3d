"""From whole numbers and positions back to the client's units and names."""

from collections.abc import Container, Iterator
from typing import Any

from fabsched.core.kind import Kind
from fabsched.core.metrics import METRICS, MILLION, Totals
from fabsched.core.objective import Score, as_number
from fabsched.core.outcome import Operation
from fabsched.core.problem import Problem, Schedule
from fabsched.core.solution import Solution
from fabsched.core.units import Units, rounding_warnings
from fabsched.schema.fields.zones import on_clocks_of
from fabsched.schema.instance import TIME_UNITS, BaseInstance
from fabsched.schema.result import Metrics, Notice, Result, Row, Unscheduled

Instance = BaseInstance[Any, Any, Any]

METRICS_OF_DATES = {
    "due": ["tardiness", "late_lots"],
    "start_by": ["queue_time_breaches", "queue_time_overrun"],
}


def result_of(
    kind: Kind[Any],
    instance: Instance,
    solution: Solution,
    bound: Score,
    frozen: Container[int] = (),
    is_cut_short: bool = False,
) -> Result:
    """What a client gets for a valid schedule."""
    builder, outcome = solution.built, solution.outcome
    problem, objective = outcome.problem, outcome.problem.objective
    score = objective.in_user_units(solution.score)
    lower_bound = objective.in_user_units(bound)
    return Result(
        status="optimal" if score == lower_bound else "feasible",
        score=score,
        lower_bound=lower_bound,
        objective=list(objective.asked),
        metrics=metrics_of(outcome.totals, problem.units),
        schedule=[
            _row_of(instance, problem, operation, operation.lot in frozen)
            for operation in outcome.operations
        ],
        unscheduled=_unscheduled(kind, problem, solution.schedule, is_cut_short),
        qualifications=list(builder.qualification_states()),
        transfers=builder.transfers(),
        warnings=[*instance.date_warnings, *rounding_warnings(instance), *_ignored_dates(problem)],
    )


def metrics_of(totals: Totals, units: Units) -> Metrics:
    """The totals in the instance's own units."""
    pairs = zip(METRICS.items(), totals, strict=True)
    return Metrics.model_validate(
        {
            name: as_number(total * metric.millionths(units), MILLION)
            for (name, metric), total in pairs
        }
    )


def _unscheduled(
    kind: Kind[Any], problem: Problem, schedule: Schedule, is_cut_short: bool
) -> list[Unscheduled]:
    """The schedule of a solve that was cut short does not explain why a lot is left out."""
    placed = {problem.lots[placement.lot].id for placement in schedule}
    reasons = kind.explain_unscheduled(problem, [] if is_cut_short else schedule)
    return [reason for reason in reasons if reason.lot not in placed]


def _ignored_dates(problem: Problem) -> Iterator[Notice]:
    for field, metrics in METRICS_OF_DATES.items():
        if f"lots/*/{field}" in problem.features and problem.objective.metrics.isdisjoint(metrics):
            detail = f"lots have {field}, but the objective ignores it; add {' or '.join(metrics)}"
            yield Notice(code=f"{field}_ignored", detail=detail)


def _row_of(instance: Instance, problem: Problem, operation: Operation, is_frozen: bool) -> Row:
    lot = problem.lots[operation.lot]
    fields: dict[str, Any] = {
        name: problem.units.time.amount(ticks)
        for name in ("start", "end", "setup_time", "qual_run_time")
        if (ticks := getattr(operation, name)) is not None
    }
    if lot.due is not None:
        fields["tardiness"] = problem.units.time.amount(lot.tardiness(operation.end))
    if instance.origin:
        for name in ("start", "end"):
            instant = instance.origin + fields[name] * TIME_UNITS[instance.time_unit]
            fields[f"{name}_at"] = on_clocks_of(instance.timezone, instant)
    if operation.lot < len(instance.lots):
        fields["metadata"] = instance.lots[operation.lot].metadata
    return Row(
        lot=lot.id,
        family=problem.families[lot.family].id,
        machine=problem.machines[operation.machine].id,
        batch=operation.batch,
        reticle=None if operation.reticle is None else problem.reticle_ids[operation.reticle],
        waited_for=operation.waited_for,
        frozen=is_frozen or None,
        **fields,
    )
