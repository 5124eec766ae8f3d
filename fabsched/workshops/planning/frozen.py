"""Which rows of the last plan are frozen: those due soon that can still start about on time."""

from math import inf

from fabsched.api.request import Request, problem_of
from fabsched.api.solving import placements_in
from fabsched.formats.kinds import Instance
from fabsched.model.placements import Placement
from fabsched.schedules.repair import repair
from fabsched.schema.fields import thousandths
from fabsched.schema.reading import Document
from fabsched.schema.result import Result
from fabsched.workshops.planning.plans import Plan, key_of


def frozen_rows(instance: Instance, carried: list[Document], freeze: float) -> list[Document]:
    """A lot stays frozen while it can start at most `freeze` later than it was promised."""
    releases = {lot.id: lot.release for lot in instance.lots}
    rows = {
        (row["lot"], row["step"]): row
        for row in sorted(carried, key=lambda row: row["start"])
        if freeze and row["start"] <= freeze and row["lot"] in releases
        # A lot that is put off would hold its machine idle, and make its batch late.
        if releases[row["lot"]] <= freeze + min(row["promised"], 0)
    }
    if not rows:
        return []
    problem = problem_of(Request(instance=instance))
    tick = problem.units.time.thousandths
    held = placements_in(problem, rows.values())
    operations = {p.operation: problem.operations[p.operation] for p in held}
    row_of = {index: rows[own.lot, own.step] for index, own in operations.items()}
    latest = {n: thousandths(row["promised"]) + thousandths(freeze) for n, row in row_of.items()}

    def is_late(placement: Placement) -> bool:
        """The repair may fill a batch with lots that were promised nothing."""
        return placement.start * tick > latest.get(placement.operation, inf)

    while late := list(filter(is_late, repair(problem, held))):
        # Without a machine's first late lot or batch, those behind it may be on time.
        first = {p.machine: p.start for p in sorted(late, key=lambda p: -p.start)}
        freed = {p.operation for p in late if p.start == first[p.machine]}
        held = [p for p in held if p.operation not in freed]
    return [row_of[p.operation] for p in held]


def keep_promises(result: Result, last: Plan) -> None:
    """Note each frozen lot's first promise, so that small delays cannot add up without end."""
    promises = {key_of(row): row.promised_at or row.start_at for row in last.schedule}
    for row in result.schedule:
        if row.frozen:
            row.promised_at = promises[key_of(row)]
