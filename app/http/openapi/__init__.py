"""The parts of the OpenAPI document that FastAPI cannot see: raw bodies, results and problems."""

from app.http.openapi.document import DESCRIPTION, complete_document
from app.http.openapi.operations import (
    ETAG,
    IF_NONE_MATCH,
    JOB_LINKS,
    WORKBOOK,
    json_body,
    json_content,
    or_workbook,
    problems,
    text_content,
    workshop_problems,
)
from app.http.openapi.traversal import Json

__all__ = [
    "DESCRIPTION",
    "ETAG",
    "IF_NONE_MATCH",
    "JOB_LINKS",
    "WORKBOOK",
    "Json",
    "complete_document",
    "json_body",
    "json_content",
    "or_workbook",
    "problems",
    "text_content",
    "workshop_problems",
]
