"""`python -m app.upkeep`, which `fabsched serve` runs beside the API.

It is a process of its own: in the API it would slow every request, and a worker must have no
threads when it forks.
"""

import logging
import os
import sys
import time
from contextlib import suppress

from redis import RedisError
from redis.client import PubSub

from app.backend import Backend
from app.database.connections import UNAVAILABLE, cause
from app.jobs.queue import REPLAYS_CHANNEL
from app.logs import configure_logging
from app.settings import Settings, SetupError
from app.upkeep.folds import fold_old_events
from app.upkeep.replays import Replays
from app.webhooks.sender import start_webhooks

log = logging.getLogger("app.upkeep")

NICENESS = 5  # between the API and the solvers
POLL_INTERVAL = 1  # seconds; wake-ups are lost while Redis is down


def main() -> None:
    configure_logging()
    os.nice(NICENESS)
    try:
        backend = Backend(Settings())
    except SetupError as error:
        sys.exit(f"error: {error}")
    start_webhooks(backend.database, backend.settings.webhook_hosts)
    replays, wake_ups = Replays(backend), backend.queue.redis.pubsub()
    retention_days = backend.settings.event_retention_days
    while True:
        try:
            while replays.advance() | fold_old_events(backend.database, retention_days):
                pass
        except UNAVAILABLE as error:
            log.warning("waiting for the database: %s", cause(error))
        _wait(wake_ups)


def _wait(wake_ups: PubSub) -> None:
    with suppress(RedisError):
        if not wake_ups.subscribed:
            wake_ups.subscribe(REPLAYS_CHANNEL)
        wake_ups.get_message(timeout=POLL_INTERVAL)
        return
    time.sleep(POLL_INTERVAL)


if __name__ == "__main__":
    main()
