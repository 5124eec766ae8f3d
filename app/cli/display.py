"""Results and verdicts as lines for people to read."""

import json
from collections.abc import Iterator, Sequence
from datetime import datetime

from rich.cells import cell_len

from app.printable import printable
from fabsched import CheckReport, Result
from fabsched.api.reporting import METRICS_OF_DATES, dates_of
from fabsched.formats.kinds import Instance
from fabsched.schema.result import Metrics, Notice

COLUMNS = ("machine", "lot", "step", "family", "start", "end")
COLUMNS_IF_USED = (
    "batch",
    "reticle",
    "setup_time",
    "qual_run_time",
    "start_at",
    "end_at",
    "tardiness",
    "waited_for",
)

Cell = str | float | datetime | None


def result_lines(result: Result, instance: Instance) -> Iterator[str]:
    """The summary comes last, where it stays in sight below a long schedule."""
    if rows := result.schedule:
        used = [name for name in COLUMNS_IF_USED if any(getattr(row, name) for row in rows)]
        has_steps = any(row.step for row in rows)
        columns = [name for name in (*COLUMNS, *used) if has_steps or name != "step"]
        yield from table_of(columns, [[getattr(row, name) for name in columns] for row in rows])
    if result.unscheduled:
        reasons = [
            [lot.lot + f" from step {lot.step}" * bool(lot.step), lot.reason]
            for lot in result.unscheduled
        ]
        yield from table_of(["unscheduled", "reason"], reasons)
    lapses: list[list[Cell]] = [
        [pair.machine, pair.family, lapse]
        for pair in result.qualifications
        for lapse in pair.lapses
    ]
    if lapses:
        yield from table_of(["machine", "family", "lapses at"], lapses)
    if result.transfers:
        moves: list[list[Cell]] = [
            [move.reticle, move.source or "stocker", move.to, move.earliest, move.needed_by]
            for move in result.transfers
        ]
        yield from table_of(["reticle", "from", "to", "earliest", "needed_by"], moves)
    if result.trade_off and result.alternatives:
        points: list[list[Cell]] = [
            [number, *(getattr(alternative.metrics, name) for name in result.trade_off)]
            for number, alternative in enumerate(result.alternatives)
        ]
        yield from table_of(["alternative", *result.trade_off], points)
    yield from _figures(result.metrics, result.warnings, instance)
    if late := (result.metrics.late_lots or 0) - sum(bool(row.tardiness) for row in rows):
        yield f"late_lots and tardiness count {late} of the unscheduled lots"
    if result.objective:
        names = (
            level if isinstance(level, str) else json.dumps(level) for level in result.objective
        )
        yield f"levels of the score: unscheduled_weight, {', '.join(names)}"
    verdict = "no lot is placed" if result.unscheduled and not rows else result.status
    yield f"{verdict}: score {result.score}, lower bound {result.lower_bound}"


def report_lines(report: CheckReport, instance: Instance) -> Iterator[str]:
    if report.violations:
        violations = [[violation.code, violation.detail] for violation in report.violations]
        yield from table_of(["violation", "detail"], violations)
    yield from _figures(report.metrics, report.warnings, instance)
    count = len(report.violations)
    yield "valid" if report.valid else f"invalid: {count} violation{'s' * (count > 1)}"


def _figures(metrics: Metrics, warnings: Sequence[Notice], instance: Instance) -> Iterator[str]:
    """The metrics of a date that no lot has are left out, and so are moves with no reticles."""
    has_reticles = bool(getattr(instance, "reticles", None))
    figures = metrics.model_dump(exclude=None if has_reticles else {"reticle_moves"})
    unused = set[str]().union(*METRICS_OF_DATES.values())
    unused.difference_update(*(METRICS_OF_DATES[field] for field in dates_of(instance)))
    figures = {name: value for name, value in figures.items() if name not in unused}
    yield from table_of([f"metric (times in {instance.time_unit})", "value"], list(figures.items()))
    for warning in warnings:
        yield f"warning: {warning.detail}"


def table_of(header: Sequence[str], rows: Sequence[Sequence[Cell]]) -> Iterator[str]:
    """Plain columns: rich's tables cut long ids short, and are slow on thousands of rows."""
    is_numeric = [
        any(isinstance(cell, int | float) for cell in column) for column in zip(*rows, strict=True)
    ]
    lines = [[_spell(cell) for cell in row] for row in [header, *rows]]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        yield "  ".join(map(_pad, line, widths, is_numeric)).rstrip()
    yield ""


def _spell(cell: Cell) -> str:
    if cell is None:
        return ""
    if isinstance(cell, datetime):
        return cell.isoformat(timespec="seconds")
    return printable(str(cell))


def _pad(text: str, width: int, to_the_right: bool) -> str:
    gap = " " * (width - cell_len(text))
    return gap + text if to_the_right else text + gap
