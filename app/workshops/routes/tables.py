"""/v1/workshops: an MES's own exports."""

from datetime import UTC, datetime
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Request
from pydantic import AwareDatetime

from app.backend import Backend
from app.http import slots
from app.http.bodies import digest_body
from app.http.dependencies import NO_NUL, TheBackend, TheCaller, TheWatcher, WorkshopId
from app.http.openapi import WORKBOOK, json_content, text_content, workshop_problems
from app.workshops.file_marks import file_mark
from app.workshops.log.appending import Change
from app.workshops.log.table_ids import newest_table_ids, table_event
from app.workshops.models import TableList, TableReceipt
from app.workshops.routes import examples
from app.workshops.routes.events import receipt_for
from app.workshops.routes.instants import instant_of
from fabsched.files.exports.snapshots import Destination, Export, read_export
from fabsched.files.tables import refuse
from fabsched.schema.fields import LONGEST_ID
from fabsched.workshops.mapping import Section

router = APIRouter(
    prefix="/v1/workshops/{id}", tags=["workshops"], responses=workshop_problems(404, 422, 503)
)

_BODY = {"required": True, "content": text_content("text/csv", examples.TABLE) | WORKBOOK}


@router.post(
    "/tables/{section}",
    openapi_extra={"requestBody": _BODY},
    responses={200: json_content(TableReceipt, examples.TABLE_RECEIPT), **workshop_problems(413)},
)
async def report_table(
    workshop_id: WorkshopId,
    section: Section,
    request: Request,
    backend: TheBackend,
    watcher: TheWatcher,
    caller: TheCaller,
    at: Annotated[
        str | None, Query(description="When it was exported, in RFC 3339; now by default.")
    ] = None,
    modified: Annotated[
        AwareDatetime | None,
        Query(
            description="In place of `at`, the file's modification time. It is moved to between "
            "the origin and now, and the file is a duplicate even after the mapping has changed."
        ),
    ] = None,
    name: Annotated[
        str, Query(pattern=NO_NUL, max_length=2 * LONGEST_ID, description="What messages call it.")
    ] = "the table",
    allow_empty: Annotated[
        bool, Query(description="With false, a table of no lots is refused, so that none leaves.")
    ] = True,
) -> TableReceipt:
    """Store a CSV file or a workbook as a snapshot of one section, read by the `mapping`.

    Sending the same table with the same `at` again is harmless.
    """

    def store(raw: bytes) -> tuple[datetime, Export, Change]:
        to = destination_of(backend, workshop_id, section, at, modified)
        export = read_export(raw, name, to)
        if section == "lots" and not (export.used or export.skipped or allow_empty):
            refuse(f"{name} has no lots; if every lot has left the workshop, add --allow-empty")
        mark = file_mark(section, modified, raw) if modified else None
        event = table_event(backend.database, workshop_id, to, export, mark)
        change = backend.event_log.report(
            workshop_id, [event], caller.name, warnings=export.warnings
        )
        return to.at, export, change

    instant, export, change = await digest_body(request, store, slots.writing(workshop_id))
    receipt = await receipt_for(backend, watcher, change)
    counts = {"rows": len(export.used), "rows_skipped": len(export.skipped)}
    return TableReceipt(**vars(receipt), event=change.ids[0], at=instant, **counts)


@router.get("/tables", responses={200: json_content(TableList, examples.TABLE_LIST)})
def list_tables(workshop_id: WorkshopId, backend: TheBackend) -> TableList:
    """List the snapshots that came as tables, retracted ones included."""
    backend.workshops.summary(workshop_id)
    return TableList(events=newest_table_ids(backend.database, workshop_id))


def destination_of(
    backend: Backend,
    workshop_id: str,
    section: Section,
    at: str | None,
    modified: datetime | None = None,
) -> Destination:
    workshop = backend.workshops.get(workshop_id)
    if at is None:
        instant = backend.workshops.present(workshop_id, workshop)
        if modified:
            instant = max(min(modified, instant), workshop.origin).astimezone(UTC)
    else:
        instant = instant_of(at, "/query/at", workshop)
    load = partial(backend.views.load, workshop_id, lambda _: instant)
    return Destination(workshop, section, instant, lambda: load().state)
