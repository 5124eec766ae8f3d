"""The example workbook that people fill in. Like the page's other files, it needs no key."""

from fastapi import APIRouter
from fastapi.responses import FileResponse

from app.spreadsheets import XLSX
from app.web.examples import example_file

NAME = "template.xlsx"

router = APIRouter(include_in_schema=False)


@router.get(f"/static/{NAME}")
def get_template() -> FileResponse:
    headers = {"Cache-Control": "no-cache"}
    return FileResponse(example_file(NAME), headers=headers, media_type=XLSX, filename=NAME)
