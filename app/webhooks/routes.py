"""/v1/webhooks"""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.access.rules import forbidden
from app.http.bodies import read_body
from app.http.dependencies import NO_NUL, NumberCursor, TheBackend, TheCaller
from app.http.openapi import json_body, json_content, problems
from app.http.problems import Refusal
from app.webhooks.addresses import RefusedUrl, permitted_url
from app.webhooks.models import NewWebhook, WebhookPage, WebhookRequest
from fabsched import Fault

router = APIRouter(prefix="/v1/webhooks", tags=["webhooks"], responses=problems(422, 503))

REQUEST = {"url": "https://mes.example/fabsched", "types": ["plan.created"], "workshop": "litho"}
WEBHOOK = {
    "id": "5d0c6f0e-7f0b-4c57-9d55-0b1f6d3a9c42",
    **REQUEST,
    "created_at": "2026-03-02T06:00:00Z",
    "last_delivery": None,
}
NOT_FOUND = problems(404)[404] | {"description": "There is no such webhook."}


@router.post(
    "",
    status_code=201,
    openapi_extra=json_body(WebhookRequest, plans=REQUEST),
    responses={
        201: json_content(NewWebhook, WEBHOOK | {"secret": "whsec_..."}),
        **problems(400, 413),
    },
)
async def create_webhook(
    request: Request, response: Response, backend: TheBackend, caller: TheCaller
) -> NewWebhook:
    """Have deliveries of these types sent to a URL. Only this answer has the secret."""
    asked = await read_body(request, WebhookRequest)
    if not caller.reaches(asked.workshop):
        raise forbidden("this API key's webhook must name one of its workshops")
    try:
        url = permitted_url(asked.url, backend.settings.webhook_hosts)
    except RefusedUrl as error:
        raise Refusal.of_faults([Fault(pointer="/url", detail=str(error))]) from None
    response.headers["Cache-Control"] = "no-store"
    asked = asked.model_copy(update={"url": str(url)})
    return await run_in_threadpool(backend.webhooks.create, asked, caller)


@router.get("", responses={200: json_content(WebhookPage, {"items": [WEBHOOK], "next": None})})
def list_webhooks(
    backend: TheBackend,
    caller: TheCaller,
    limit: Annotated[int, Query(ge=1, le=500, description="Webhooks a page.")] = 50,
    cursor: NumberCursor = None,
) -> WebhookPage:
    """List webhooks, newest first, each with its last delivery."""
    return backend.webhooks.page(caller, limit=limit, before=int(cursor) if cursor else None)


@router.delete(
    "/{id}", status_code=204, response_description="Deleted.", responses={404: NOT_FOUND}
)
def delete_webhook(
    webhook_id: Annotated[str, Path(alias="id", pattern=NO_NUL, description="The webhook's id.")],
    backend: TheBackend,
    caller: TheCaller,
) -> None:
    """Delete a webhook, with the deliveries that it has not accepted yet."""
    if not backend.webhooks.delete(webhook_id, caller):
        raise Refusal(404, "there is no such webhook")
