"""/v1/methods"""

from typing import Annotated

from fastapi import APIRouter, Query

from app.http.openapi import json_content, problems
from fabsched.api.catalogue import KindName, MethodList, describe_methods

router = APIRouter(tags=["methods"])

_EXAMPLE = describe_methods("diffusion").model_dump()


@router.get("/v1/methods", responses={200: json_content(MethodList, _EXAMPLE), **problems(422)})
async def list_methods(
    kind: Annotated[KindName | None, Query(description="Only this kind's methods.")] = None,
) -> MethodList:
    """List the values of `options.method`, and what each can take."""
    return describe_methods(kind)
