"""One try at a delivery: a signed POST, of whose answer only the status is read."""

import asyncio
import os
import socket
import ssl
from datetime import UTC, datetime
from functools import cache

import httpx
from standardwebhooks import Webhook

from app.webhooks.addresses import RefusedUrl, permitted_url
from app.webhooks.pending import PATIENCE, Delivery, Outcome


def post(delivery: Delivery, hosts: str) -> Outcome:
    try:
        status = asyncio.run(_post(permitted_url(delivery.url, hosts), delivery))
    except RefusedUrl as error:
        return Outcome(None, str(error))
    except TimeoutError:
        return Outcome(None, f"no answer came within {PATIENCE} seconds")
    except Exception as error:
        return Outcome(None, _cause(error))
    return Outcome(status, None if 200 <= status < 300 else f"the receiver answered {status}")


async def _post(url: httpx.URL, delivery: Delivery) -> int:
    """Asynchronous, since httpx's own timeouts start again with each byte that arrives."""
    now = datetime.now(UTC)
    headers = {
        "content-type": "application/json",
        "user-agent": "fabsched",
        "webhook-id": delivery.id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": Webhook(delivery.secret).sign(delivery.id, now, delivery.body),
    }
    # A proxy named in the environment would be a host that nobody has permitted.
    client = httpx.AsyncClient(verify=_tls(), trust_env=False, follow_redirects=False, timeout=None)
    request = client.stream("POST", url, content=delivery.body, headers=headers)
    async with asyncio.timeout(PATIENCE), client, request as answer:
        return answer.status_code


@cache
def _tls() -> ssl.SSLContext:
    """The system's authorities, which include a fab's own. httpx would trust only public ones."""
    return ssl.create_default_context()


def _cause(error: BaseException) -> str:
    """Not the error's own words, which may repeat the URL or what the receiver sent."""
    reason: BaseException | None = error
    while reason:
        match reason:
            case ssl.SSLCertVerificationError():
                return f"its certificate was refused: {reason.verify_message}"
            case ssl.SSLError():
                return "no TLS connection could be made"
            case socket.gaierror():
                return "its host was not found"
            case OSError(errno=int(number)):
                return f"the connection failed: {os.strerror(number)}"
        reason = reason.__cause__ or reason.__context__
    return f"no HTTP answer came ({type(error).__name__})"
