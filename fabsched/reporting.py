"""From whole numbers and positions back to the client's units and names."""

from collections.abc import Container
from typing import Any

from fabsched.kinds import KINDS, Instance
from fabsched.objective import Figures, Score, as_number, metric_sizes
from fabsched.outcome import Visit
from fabsched.problem import Problem, Schedule
from fabsched.schema.instance import TIME_UNITS
from fabsched.schema.result import Metrics, Result, Row
from fabsched.units import Units, rounding_warnings


def result_of(
    instance: Instance,
    problem: Problem,
    schedule: Schedule,
    bound: Score,
    frozen: Container[int] = (),
) -> Result:
    kind, objective = KINDS[instance.kind], problem.objective
    outcome = kind.replay(problem, schedule)
    score = objective.in_user_units(objective.score(outcome.figures))
    lower_bound = objective.in_user_units(bound)
    return Result(
        status="optimal" if score == lower_bound else "feasible",
        score=score,
        lower_bound=lower_bound,
        metrics=metrics_of(outcome.figures, problem.units),
        schedule=[
            row_of(instance, problem, visit, visit.lot in frozen) for visit in outcome.visits
        ],
        unscheduled=list(kind.explain_unscheduled(problem, schedule)),
        qualifications=list(kind.qualification_states(problem, schedule)),
        warnings=rounding_warnings(instance),
    )


def metrics_of(figures: Figures, units: Units) -> Metrics:
    sizes = metric_sizes(units)
    return Metrics.model_validate(
        {name: as_number(figure * sizes[name]) for name, figure in figures._asdict().items()}
    )


def row_of(instance: Instance, problem: Problem, visit: Visit, is_frozen: bool = False) -> Row:
    lot = problem.lots[visit.lot]
    fields: dict[str, Any] = {
        name: problem.units.time.amount(ticks)
        for name in ("start", "end", "setup_time", "qual_run_time")
        if (ticks := getattr(visit, name)) is not None
    }
    if instance.origin:
        for name in ("start", "end"):
            fields[f"{name}_at"] = instance.origin + fields[name] * TIME_UNITS[instance.time_unit]
    if visit.lot < len(instance.lots):
        fields["metadata"] = instance.lots[visit.lot].metadata
    return Row(
        lot=lot.id,
        family=problem.families[lot.family].id,
        machine=problem.machines[visit.machine].id,
        batch=visit.batch,
        frozen=is_frozen or None,
        **fields,
    )
