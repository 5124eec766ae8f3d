"""/v1/me"""

from fastapi import APIRouter
from pydantic import BaseModel, Field

from app.access.keys import Role
from app.http.dependencies import TheCaller
from app.http.openapi import json_content, problems

router = APIRouter(tags=["access"], responses=problems(503))


class Me(BaseModel):
    """The caller's API key."""

    name: str | None = Field(description="Null on a service that needs no key.")
    role: Role
    workshops: list[str] | None = Field(description="Those that it reaches; null for all.")


EXAMPLE = {"name": "mes", "role": "write", "workshops": None}


@router.get("/v1/me", responses={200: json_content(Me, EXAMPLE)})
async def get_me(caller: TheCaller) -> Me:
    """Tell the name, the role and the workshops of the key that was sent."""
    workshops = None if caller.workshops is None else sorted(caller.workshops)
    return Me(name=caller.name, role=caller.role, workshops=workshops)
