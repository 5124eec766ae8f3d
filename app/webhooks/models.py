"""Webhooks as clients write and read them."""

from datetime import datetime
from enum import StrEnum

from pydantic import BaseModel, Field, field_validator

from fabsched.schema.fields import Id, Model


class DeliveryType(StrEnum):
    """What a delivery tells of."""

    PLAN_CREATED = "plan.created"
    JOB_ENDED = "job.ended"
    FEED_STALE = "feed.stale"
    QUEUE_TIME_AT_RISK = "queue_time.at_risk"


class WebhookRequest(Model):
    """Where to send deliveries, and which."""

    url: str = Field(max_length=2000, description="Its host must be in `FABSCHED_WEBHOOK_HOSTS`.")
    types: list[DeliveryType] = Field(min_length=1, max_length=100)
    workshop: Id | None = Field(
        None, description="Without it, all workshops and one-off jobs. It need not exist yet."
    )

    @field_validator("workshop")
    @classmethod
    def _could_exist(cls, workshop: str | None) -> str | None:
        if workshop and "/" in workshop:
            raise ValueError("a workshop's id has no slash")
        return workshop


class LastDelivery(BaseModel):
    """The latest try at sending."""

    id: str = Field(description="Its `webhook-id` header.")
    type: DeliveryType
    at: datetime
    tries: int
    succeeded: bool
    status: int | None = Field(description="The receiver's HTTP status; null if none came.")
    error: str | None = Field(description="Why it failed.")


class Webhook(BaseModel):
    """A receiver, and what it is sent."""

    id: str
    url: str = Field(description="With `***` in place of its credentials and its query.")
    types: list[DeliveryType]
    workshop: str | None
    created_at: datetime
    last_delivery: LastDelivery | None


class NewWebhook(Webhook):
    """A webhook, with the secret that no later answer has."""

    secret: str = Field(description="It signs the deliveries, as Standard Webhooks specifies.")


class WebhookPage(BaseModel):
    """Webhooks, newest first."""

    items: list[Webhook]
    next: str | None = Field(description="The `cursor` of the next page; null on the last.")
