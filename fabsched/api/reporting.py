"""From whole numbers and positions back to the client's units and names."""

from collections.abc import Container, Iterator
from typing import Any

from fabsched.formats.kinds import KINDS
from fabsched.model.features import SERIAL
from fabsched.model.metrics import METRICS, MILLION, Totals
from fabsched.model.objective import Score, as_number
from fabsched.model.placements import Schedule, Task
from fabsched.model.problem import Problem
from fabsched.model.units import Units, rounding_warnings
from fabsched.rules.qualifications import qualification_states
from fabsched.run.solution import Solution
from fabsched.schedules.outcome import Outcome
from fabsched.schedules.reasons import explain_unscheduled
from fabsched.schema.fields.zones import on_clocks_of
from fabsched.schema.instance import TIME_UNITS, BaseInstance
from fabsched.schema.result import Metrics, Notice, Result, Row, Unscheduled

Instance = BaseInstance[Any, Any, Any]

METRICS_OF_DATES = {
    "due": ["tardiness", "late_lots"],
    "start_by": ["queue_time_breaches", "queue_time_overrun"],
}


def result_of(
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
    metadata = {lot.id: lot.metadata for lot in instance.lots}
    return Result(
        status="optimal" if score == lower_bound else "feasible",
        score=score,
        lower_bound=lower_bound,
        objective=list(objective.asked),
        metrics=metrics_of(outcome.totals, problem.units),
        schedule=[
            _row_of(instance, outcome, task, task.operation in frozen, metadata)
            for task in outcome.tasks
        ],
        unscheduled=_unscheduled(problem, solution.schedule, is_cut_short),
        qualifications=qualification_states(problem, builder.clocks, outcome.makespan),
        transfers=builder.reticles.transfers() if problem.reticles else None,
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


def _unscheduled(problem: Problem, schedule: Schedule, is_cut_short: bool) -> list[Unscheduled]:
    """The schedule of a solve that was cut short does not explain why a lot is left out."""
    placed = {problem.operations[placement.operation].lot for placement in schedule}
    reasons = explain_unscheduled(problem, [] if is_cut_short else schedule)
    return [reason for reason in reasons if reason.lot not in placed]


def _ignored_dates(problem: Problem) -> Iterator[Notice]:
    for field, metrics in METRICS_OF_DATES.items():
        if f"lots/*/{field}" in problem.features and problem.objective.metrics.isdisjoint(metrics):
            detail = f"lots have {field}, but the objective ignores it; add {' or '.join(metrics)}"
            yield Notice(code=f"{field}_ignored", detail=detail)


def _row_of(
    instance: Instance, outcome: Outcome, task: Task, is_frozen: bool, metadata: dict[str, Any]
) -> Row:
    problem = outcome.problem
    operation, time = problem.operations[task.operation], problem.units.time.amount
    fields: dict[str, Any] = {"start": time(task.start), "end": time(task.end)}
    if KINDS[instance.kind].structure >= SERIAL:
        fields |= {"setup_time": time(task.setup_time), "qual_run_time": time(task.qual_run_time)}
    if operation.due is not None:
        fields["tardiness"] = time(operation.tardiness(task.end))
    if instance.origin:
        for name in ("start", "end"):
            instant = instance.origin + fields[name] * TIME_UNITS[instance.time_unit]
            fields[f"{name}_at"] = on_clocks_of(instance.timezone, instant)
    return Row(
        lot=operation.lot,
        family=problem.families[operation.family].id,
        machine=problem.machines[task.machine].id,
        batch=outcome.batch_of(task),
        reticle=None if task.reticle is None else problem.reticles[task.reticle].id,
        waited_for=task.waited_for,
        step=operation.step,
        frozen=is_frozen or None,
        metadata=metadata.get(operation.lot),
        **fields,
    )
