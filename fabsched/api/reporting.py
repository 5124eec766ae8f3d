"""From whole numbers and positions back to the client's units and names."""

from collections.abc import Container, Iterator
from typing import Any

from fabsched.errors import quoted
from fabsched.formats.area import AreaInstance
from fabsched.formats.kinds import KINDS
from fabsched.model.features import SERIAL
from fabsched.model.metrics import METRICS, MILLION, Totals
from fabsched.model.objective import Objective, Score, as_number
from fabsched.model.placements import Task
from fabsched.model.problem import Problem
from fabsched.model.units import Units, rounding_warnings
from fabsched.rules.qualifications import qualification_states
from fabsched.run.solution import Solution
from fabsched.schedules.outcome import Outcome
from fabsched.schedules.reasons import explain_unscheduled
from fabsched.schema.fields.zones import on_clocks_of
from fabsched.schema.instance import TIME_UNITS, BaseInstance
from fabsched.schema.result import Metrics, Notice, Result, Row

Instance = BaseInstance[Any, Any, Any]

SECONDS_PER_QUALIFICATION = 2.5e-6

METRICS_OF_DATES = {
    "due": ["tardiness", "late_lots"],
    "start_by": ["queue_time_breaches", "queue_time_overrun"],
    "queue_times": ["queue_time_breaches", "queue_time_overrun"],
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
        unscheduled=list(explain_unscheduled(builder, is_cut_short)),
        qualifications=qualification_states(problem, builder.clocks, outcome.makespan),
        transfers=builder.reticles.transfers() if problem.reticles else None,
        warnings=[*input_warnings(instance), *_ignored_dates(instance, objective)],
    )


def writing_seconds(problem: Problem) -> float:
    """An estimate for the qualifications, which may be a hundred times as many as the rows."""
    pairs = sum(len(m.qualifications) for m in problem.machines if not m.runs_batches)
    return SECONDS_PER_QUALIFICATION * pairs


def metrics_of(totals: Totals, units: Units) -> Metrics:
    """The totals in the instance's own units."""
    pairs = zip(METRICS.items(), totals, strict=True)
    return Metrics.model_validate(
        {
            name: as_number(total * metric.millionths(units), MILLION)
            for (name, metric), total in pairs
        }
    )


def input_warnings(instance: Instance) -> list[Notice]:
    """On the instance itself, whatever is done with it."""
    of_routes = _route_warnings(instance) if isinstance(instance, AreaInstance) else ()
    return [*instance.date_warnings, *rounding_warnings(instance), *of_routes]


def dates_of(instance: Instance) -> list[str]:
    """The keys of `METRICS_OF_DATES` that it uses."""
    used = [
        f for f in ("due", "start_by") if any(vars(lot)[f] is not None for lot in instance.lots)
    ]
    return used + ["queue_times"] * (isinstance(instance, AreaInstance) and instance.has_links)


def _ignored_dates(instance: Instance, objective: Objective) -> Iterator[Notice]:
    for field in dates_of(instance):
        if objective.metrics.isdisjoint(metrics := METRICS_OF_DATES[field]):
            detail = f"lots have {field}, but the objective ignores it; add {' or '.join(metrics)}"
            yield Notice(code=f"{field}_ignored", detail=detail)


def _route_warnings(area: AreaInstance) -> Iterator[Notice]:
    ignored = [
        f"lot {quoted(lot.id)} has no finished time for step {quoted(source)}, "
        f"so its link to {quoted(to)} is ignored"
        for lot in area.lots
        for source, to, limit in area.open_links(lot)
        if limit is None
    ]
    unfinished = [
        f"lot {quoted(lot.id)} may start before its finished time, which only starts the clocks "
        "of links; give it a release that is no earlier"
        for lot in area.lots
        if any(ended > max(lot.release, 0) for ended in lot.finished.values())
    ]
    for code, details in ("open_link_ignored", ignored), ("finished_after_release", unfinished):
        if details:
            more = f" (and {len(details) - 1} more like it)" if details[1:] else ""
            yield Notice(code=code, detail=details[0] + more)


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
