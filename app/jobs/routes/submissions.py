"""The body of `POST /v1/jobs`: a request in JSON or as a workbook."""

from app.http.bodies import is_workbook
from app.http.slots import JSON_BODIES, WORKBOOKS
from fabsched import Request
from fabsched.files.reading import read_workbook
from fabsched.files.sources import Draft
from fabsched.schema.reading import parse, read_json
from fabsched.schema.result import Notice


async def read_submission(content_type: str, raw: bytes) -> tuple[Request, list[Notice]]:
    """The request, and the warnings from reading it."""
    if is_workbook(content_type, raw):
        request, warnings = await WORKBOOKS.run(lambda: _read_workbook(raw))
    else:
        request, warnings = await JSON_BODIES.run(lambda: parse(Request, read_json(raw))), []
    return request, [*warnings, *request.instance.date_warnings]


async def with_trade_off(request: Request, metrics: str) -> Request:
    """`metrics` have a comma between them."""

    def changed() -> Request:
        document = request.model_dump(mode="json", exclude_unset=True)
        options = document.get("options", {}) | {"trade_off": metrics.split(",")}
        return parse(Request, document | {"options": options})

    return await JSON_BODIES.run(changed)


def _read_workbook(raw: bytes) -> tuple[Request, list[Notice]]:
    reading = read_workbook(raw)
    return Draft(reading.document, located=reading.located).request(), reading.warnings
