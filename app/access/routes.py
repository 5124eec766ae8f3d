"""/v1/me and /v1/audit"""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from app.access import audit
from app.access.keys import Role
from app.http.dependencies import NO_NUL, NumberCursor, TheBackend, TheCaller
from app.http.openapi import json_content, problems

router = APIRouter(tags=["access"], responses=problems(503))


class Me(BaseModel):
    """The caller's API key."""

    name: str | None = Field(description="Null on a service that needs no key.")
    role: Role
    workshops: list[str] | None = Field(description="Those that it reaches; null for all.")


EXAMPLE = {"name": "mes", "role": "write", "workshops": None}
_DELETION = {"at": "2026-03-02T06:00:00Z", "key": "mes", "action": "workshop.deleted"}
AUDIT = {"items": [_DELETION | {"workshop": "litho"}], "next": None}


@router.get("/v1/me", responses={200: json_content(Me, EXAMPLE)})
async def get_me(caller: TheCaller) -> Me:
    """Tell the name, the role and the workshops of the key that was sent."""
    workshops = None if caller.workshops is None else sorted(caller.workshops)
    return Me(name=caller.name, role=caller.role, workshops=workshops)


@router.get("/v1/audit", responses={200: json_content(audit.AuditPage, AUDIT), **problems(422)})
def list_audit_records(
    backend: TheBackend,
    caller: TheCaller,
    workshop: Annotated[
        str | None,
        Query(pattern=NO_NUL, description="Only this workshop's, even if it is deleted."),
    ] = None,
    limit: Annotated[int, Query(ge=1, le=500, description="Records a page.")] = 50,
    cursor: NumberCursor = None,
) -> audit.AuditPage:
    """List who changed a definition, a key or a webhook, or retracted an event, newest first."""
    before = int(cursor) if cursor else None
    return audit.page(
        backend.database, caller.workshops, limit=limit, before=before, workshop=workshop
    )
