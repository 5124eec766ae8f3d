from datetime import timedelta

import pytest

from app.database import clock
from app.webhooks.sender import Sender
from tests.app.in_process import api_client
from tests.app.webhooks.receiver import receiving


@pytest.fixture
def receiver():
    with receiving() as receiver:
        yield receiver


@pytest.fixture
def client(backend):
    backend.settings.webhook_hosts = "127.0.0.1"
    with api_client(backend) as client:
        yield client


@pytest.fixture
def subscribe(client, receiver):
    def create(*types, **fields):
        body = {"url": receiver.url, "types": types, **fields}
        return client.post("/v1/webhooks", json=body).raise_for_status().json()

    return create


@pytest.fixture
def send(backend):
    """Send what is due, as a newly started upkeep process would."""

    def send_due():
        for thread in Sender(backend.database, backend.settings.webhook_hosts).start_due():
            thread.join()

    return send_due


@pytest.fixture
def skip_time(monkeypatch):
    """Move the service's clock on."""

    def skip(**amount):
        now = clock.now
        monkeypatch.setattr(clock, "now", lambda connection: now(connection) + timedelta(**amount))

    return skip
