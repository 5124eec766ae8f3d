"""Judges a schedule that came from outside."""

from collections.abc import Iterator, Sequence

from fabsched.errors import quoted
from fabsched.kinds import KINDS
from fabsched.objective import Objective
from fabsched.outcome import Outcome
from fabsched.problem import Placement, Problem
from fabsched.reporting import metrics_of
from fabsched.schema.request import CheckRequest, PlannedLot
from fabsched.schema.result import CheckReport, Violation
from fabsched.units import Units, rounding_warnings


def judge(request: CheckRequest) -> CheckReport:
    kind, units = KINDS[request.instance.kind], Units()  # its starts may be finer than the data
    problem = kind.to_problem(request.instance, units, Objective([], units))
    rows, violations = placements_of(problem, request.schedule)
    outcome = kind.replay(problem, list(rows))
    for breach in outcome.breaches:
        lot = problem.lots[breach.lot].id
        violations.append(Violation(code=breach.code, lot=lot, detail=f"{lot} {breach.detail}"))
    violations += _misreported(problem, rows, outcome)
    violations += _misnumbered(rows, outcome)
    return CheckReport(
        valid=not violations,
        violations=violations,
        metrics=metrics_of(outcome.figures, units),
        warnings=rounding_warnings(request.instance),
    )


def placements_of(
    problem: Problem, rows: Sequence[PlannedLot]
) -> tuple[dict[Placement, PlannedLot], list[Violation]]:
    """The rows that can be placed, by their placement, and what is wrong with the others."""
    lots = {lot.id: index for index, lot in enumerate(problem.lots)}
    machines = {machine.id: index for index, machine in enumerate(problem.machines)}
    placed, violations, seen = {}, [], set()
    for row in rows:
        if row.lot not in lots:
            code, detail = "unknown_lot", "is not a lot of the instance"
        elif row.machine not in machines:
            code, detail = "unknown_machine", f"is on the unknown machine {quoted(row.machine)}"
        elif row.lot in seen:
            code, detail = "duplicate_lot", "is scheduled more than once"
        else:
            seen.add(row.lot)
            start = problem.units.time.count(row.start)
            placed[Placement(lots[row.lot], machines[row.machine], start)] = row
            continue
        violations.append(Violation(code=code, lot=row.lot, detail=f"{row.lot} {detail}"))
    return placed, violations


def _misreported(
    problem: Problem, rows: dict[Placement, PlannedLot], outcome: Outcome
) -> Iterator[Violation]:
    time = problem.units.time
    for visit in outcome.visits:
        row = rows[visit.placement]
        family = problem.families[problem.lots[visit.lot].family].id
        if row.family not in (None, family):
            detail = f"{row.lot} is of family {family}, not {row.family}"
            yield Violation(code="wrong_family", lot=row.lot, detail=detail)
        for name in ("end", "setup_time", "qual_run_time"):
            stated, true = getattr(row, name), getattr(visit, name) or 0
            if stated is not None and time.count(stated) != true:
                detail = f"{row.lot} has {name} {time.amount(true)}, not {stated}"
                yield Violation(code=f"wrong_{name}", lot=row.lot, detail=detail)


def _misnumbered(rows: dict[Placement, PlannedLot], outcome: Outcome) -> Iterator[Violation]:
    """Batches may be numbered in any way that gives each one a number of its own."""
    first_in_batch: dict[int, PlannedLot] = {}
    first_with_number: dict[str, tuple[PlannedLot, int]] = {}
    for visit in outcome.visits:
        row = rows[visit.placement]
        if visit.batch is None or not row.batch:
            continue
        mate = first_in_batch.setdefault(visit.batch, row)
        namesake, its_batch = first_with_number.setdefault(row.batch, (row, visit.batch))
        if mate.batch != row.batch:
            fault = f"runs with {mate.lot}, which has batch {mate.batch}"
        elif its_batch != visit.batch:
            fault = f"does not run with {namesake.lot}, which has it too"
        else:
            continue
        detail = f"{row.lot} has batch {row.batch}, but {fault}"
        yield Violation(code="wrong_batch", lot=row.lot, detail=detail)
