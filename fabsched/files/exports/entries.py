"""One table's rows as the entries of a snapshot's section, with the faults of each row."""

from collections.abc import Iterator

from fabsched.errors import quoted
from fabsched.files.layout import Layout, layout_of
from fabsched.files.leftovers import without_total
from fabsched.files.records import Reading, ReadRow, rows_of
from fabsched.files.tables import Table
from fabsched.workshops import Workshop
from fabsched.workshops.events.sections import RUN_FIELDS
from fabsched.workshops.mapping import TableMapping, fields_of

# The columns that name a row's subject.
KEYS = {
    "lots": ["lot"],
    "machines": ["machine"],
    "qualifications": ["machine", "family"],
    "reticles": ["reticle"],
}
# An export fills these in every state, such as with a waiting lot's last track-in.
_ONLY_IN_STATE = {"running": RUN_FIELDS, "down": ("since", "until")}


def layout_for(
    table: Table,
    section: str,
    mapping: TableMapping,
    *,
    reads_wafers: bool = False,
    has_routes: bool = False,
) -> Layout:
    """A column `wafers` is mere metadata, unless the mapping or `reads_wafers` says otherwise."""
    has_wafers = reads_wafers or "wafers" in mapping.values
    fields = [n for n in fields_of(section, has_routes=has_routes) if n != "wafers" or has_wafers]
    alias = ("id", KEYS[section][0]) if len(KEYS[section]) == 1 else None
    return layout_of(table, fields, KEYS[section], alias, mapping)


def entries_of(layout: Layout, section: str, reading: Reading) -> list[ReadRow]:
    """In the table's order, without a row of totals."""
    rows = list(rows_of(layout, reading, keeps_others=section == "lots"))
    rows.sort(key=lambda row: row.record.place.row)
    for record, faults in rows:
        for name in _idle_fields(section, record.fields.get("state"), "state" in faults):
            record.fields.pop(name, None)
            faults.pop(name, None)
    kept = without_total([row.record for row in rows], KEYS[section][0], reading.warnings)
    return rows[: len(kept)]


def fit_to_route(row: ReadRow, workshop: Workshop) -> None:
    """A route wins over a recipe column, and a time by itself is the end of the step before."""
    fields = row.record.fields
    if "route" in fields:
        fields.pop("family", None)
        row.faults.pop("family", None)
    if isinstance(fields.get("finished", {}), dict):
        return
    end = fields.pop("finished")
    if before := workshop.find_step(fields.get("route"), fields.get("step"), -1):
        fields["finished"] = {before.id: end}
    elif "route" in fields and "step" not in fields:
        row.blame("finished", f"{quoted(str(end))} is when the step before ended, so give the step")


def _idle_fields(section: str, state: object, is_unreadable: bool) -> Iterator[str]:
    """Those that mean nothing in a row's state."""
    if section == "lots" and state is None and not is_unreadable:
        yield "machine"  # A start with no state is left to validation, as the lot may be running.
    elif state is not None:
        needed = "running" if section == "lots" else "down"
        if str(state).strip().lower() != needed:
            yield from _ONLY_IN_STATE[needed]
