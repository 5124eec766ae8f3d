"""Completes the document that FastAPI makes from the routes."""

from app.http.openapi.components import add_components
from app.http.openapi.generators import suit_generators
from app.http.openapi.operations import describe_access, restore_examples
from app.http.openapi.traversal import Json

DESCRIPTION = (
    "Schedules for semiconductor workshops. Submit a job, wait for it and fetch its result. "
    "Errors are RFC 9457 problems. Ignore response fields that you do not know: more will come."
)


def complete_document(document: Json) -> None:
    add_components(document["components"]["schemas"])
    describe_access(document)
    restore_examples(document)
    suit_generators(document)
