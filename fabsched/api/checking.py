"""Judges a schedule that came from outside."""

from collections.abc import Iterator, Sequence
from typing import Any

from fabsched.api.reporting import input_warnings, metrics_of
from fabsched.errors import quoted
from fabsched.formats.conversion import to_problem
from fabsched.model.objective import Objective
from fabsched.model.placements import Placement
from fabsched.model.problem import Operation, Problem
from fabsched.model.units import Units
from fabsched.schedules.builder import evaluate
from fabsched.schedules.outcome import Outcome
from fabsched.schema.instance import BaseInstance
from fabsched.schema.result import CheckReport, Violation
from fabsched.schema.rows import PlannedLot


def judge(instance: BaseInstance[Any, Any, Any], schedule: Sequence[PlannedLot]) -> CheckReport:
    """Every rule that the rows break, and the metrics of those that can be placed."""
    units = Units()  # The finest, since the rows' starts may be finer than the instance's times.
    problem = to_problem(instance, Objective([], units))
    rows, violations = placements_of(problem, schedule)
    outcome = evaluate(problem, list(rows))
    for broken in outcome.broken_rules:
        operation = problem.operations[broken.operation]
        violations.append(_violation(operation, broken.code, broken.detail))
    by_operation = {placement.operation: row for placement, row in rows.items()}
    violations += _unnamed_reticles(problem, rows)
    violations += _misreported(problem, by_operation, outcome)
    violations += _misnumbered(by_operation, outcome)
    return CheckReport(
        valid=not violations,
        violations=violations,
        metrics=metrics_of(outcome.totals, units),
        warnings=input_warnings(instance),
    )


def placements_of(
    problem: Problem, rows: Sequence[PlannedLot]
) -> tuple[dict[Placement, PlannedLot], list[Violation]]:
    """The rows that can be placed, by their placement, and what is wrong with the others."""
    operations = {(own.lot, own.step): index for index, own in enumerate(problem.operations)}
    lots = {lot for lot, _ in operations}
    machines = {machine.id: index for index, machine in enumerate(problem.machines)}
    reticles = {reticle.id: index for index, reticle in enumerate(problem.reticles)}
    placed, violations, seen = {}, [], set()
    for row in rows:
        index = operations.get((row.lot, None), operations.get((row.lot, row.step)))
        if row.lot not in lots:
            code, detail = "unknown_lot", "is not a lot of the instance"
        elif row.step is None and index is None:
            code, detail = "missing_step", "has a route, so its row must name a step"
        elif index is None:
            code, detail = "unknown_step", "is not a step that the lot has left"
        elif row.machine not in machines:
            code, detail = "unknown_machine", f"is on the unknown machine {quoted(row.machine)}"
        elif index in seen:
            code, detail = "duplicate_lot", "is scheduled more than once"
        else:
            seen.add(index)
            start = problem.units.time.count(row.start)
            reticle = reticles.get(row.reticle or "")
            placed[Placement(index, machines[row.machine], start, reticle)] = row
            continue
        named = problem.operations[index] if index is not None else row
        violations.append(_violation(named, code, detail))
    return placed, violations


def _violation(of: Operation | PlannedLot, code: str, fault: str) -> Violation:
    step = None if code == "unknown_lot" else of.step
    name = of.lot if step is None else f"{of.lot} at step {step}"
    return Violation(code=code, lot=of.lot, step=step, detail=f"{name} {fault}")


def _unnamed_reticles(problem: Problem, rows: dict[Placement, PlannedLot]) -> Iterator[Violation]:
    for placement, row in rows.items():
        own = problem.operations[placement.operation]
        if placement.reticle is None and row.reticle is not None:
            yield _violation(
                own, "unknown_reticle", f"has the unknown reticle {quoted(row.reticle)}"
            )
        elif placement.reticle is None and len(own.reticles) > 1:
            detail = "could use several reticles, so its row must name one"
            yield _violation(own, "missing_reticle", detail)


def _misreported(
    problem: Problem, rows: dict[int, PlannedLot], outcome: Outcome
) -> Iterator[Violation]:
    time = problem.units.time
    for task in outcome.tasks:
        row, operation = rows[task.operation], problem.operations[task.operation]
        family = problem.families[operation.family].id
        if row.family not in (None, family):
            yield _violation(operation, "wrong_family", f"is of family {family}, not {row.family}")
        values = task._asdict() | {"tardiness": operation.tardiness(task.end)}
        for name in ("end", "setup_time", "qual_run_time", "tardiness"):
            stated, true = getattr(row, name), values[name]
            if stated is not None and time.count(stated) != true:
                detail = f"has {name} {time.amount(true)}, not {stated}"
                yield _violation(operation, f"wrong_{name}", detail)


def _misnumbered(rows: dict[int, PlannedLot], outcome: Outcome) -> Iterator[Violation]:
    """Batches may be numbered in any way that gives each one a number of its own."""
    first_in_batch: dict[int, PlannedLot] = {}
    first_with_number: dict[str, tuple[PlannedLot, int]] = {}
    for task in outcome.tasks:
        row, batch = rows[task.operation], outcome.batch_of(task)
        if batch is None or not row.batch:
            continue
        mate = first_in_batch.setdefault(batch, row)
        namesake, its_batch = first_with_number.setdefault(row.batch, (row, batch))
        if mate.batch != row.batch:
            fault = f"runs with {mate.lot}, which has batch {mate.batch}"
        elif its_batch != batch:
            fault = f"does not run with {namesake.lot}, which has it too"
        else:
            continue
        operation = outcome.problem.operations[task.operation]
        yield _violation(operation, "wrong_batch", f"has batch {row.batch}, but {fault}")
