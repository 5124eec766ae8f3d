"""/page: how a file that was dropped on a workshop would be read."""

from fastapi import APIRouter, Request
from pydantic import Base64Bytes

from app.http import slots
from app.http.bodies import digest_body
from app.http.dependencies import TheBackend, WorkshopId
from app.workshops.routes.tables import destination_of
from fabsched.files.exports.preview import Preview, preview_of
from fabsched.files.exports.vocabulary import section_in
from fabsched.schema.fields import Label, Model
from fabsched.schema.reading import parse, read_json
from fabsched.workshops.mapping import Mapping, Section

router = APIRouter(prefix="/page", include_in_schema=False)


class DroppedFile(Model):
    name: Label
    content: Base64Bytes
    section: Section | None = None  # By default its name tells, and lots if it does not.
    mapping: Mapping = Mapping()  # A section that it has stands in for the workshop's.


@router.post("/workshops/{id}/preview")
async def preview_export(workshop_id: WorkshopId, request: Request, backend: TheBackend) -> Preview:
    def preview(raw: bytes) -> Preview:
        file = parse(DroppedFile, read_json(raw))
        section = file.section or section_in(file.name) or "lots"
        destination = destination_of(backend, workshop_id, section, None)
        return preview_of(file.content, file.name, destination, file.mapping.of(section))

    return await digest_body(request, preview, slots.WORKBOOKS)
