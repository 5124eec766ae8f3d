"""The example workbooks that people fill in. Like the page's other files, they need no key."""

from fastapi import APIRouter, Response
from fastapi.responses import FileResponse

from app.spreadsheets import XLSX
from app.spreadsheets.template import workshop_template
from app.web.examples import example_file

NAME = "template.xlsx"

router = APIRouter(include_in_schema=False)


@router.get(f"/static/{NAME}")
def get_template() -> FileResponse:
    headers = {"Cache-Control": "no-cache"}
    return FileResponse(example_file(NAME), headers=headers, media_type=XLSX, filename=NAME)


@router.get(f"/static/workshop-{NAME}")
def get_workshop_template() -> Response:
    return Response(workshop_template(), headers={"Cache-Control": "no-cache"}, media_type=XLSX)
