"""Sends deliveries from the upkeep process. Each busy webhook has a thread of its own."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Thread

from sqlalchemy import Engine

from app.database.connections import UNAVAILABLE, cause
from app.webhooks.feeds import FeedWatch
from app.webhooks.pending import claim_next, due_webhooks, settle

log = logging.getLogger(__name__)

POLL_INTERVAL = 0.5  # seconds


def start_webhooks(database: Engine, hosts: str) -> None:
    """In threads, since a replay can keep the process's own loop busy for minutes."""
    for duty in (Sender(database, hosts).start_due, FeedWatch(database).check):
        Thread(target=_repeat, args=(duty,), daemon=True).start()


class Sender:
    def __init__(self, database: Engine, hosts: str) -> None:
        self._database, self._hosts = database, hosts
        self._threads: dict[str, Thread] = {}

    def start_due(self) -> list[Thread]:
        """Start sending to each webhook that has a delivery due. Gives the threads at work."""
        self._threads = {name: one for name, one in self._threads.items() if one.is_alive()}
        for webhook_id in due_webhooks(self._database):
            if webhook_id not in self._threads:
                thread = Thread(target=self._send_due, args=(webhook_id,), daemon=True)
                self._threads[webhook_id] = thread
                thread.start()
        return list(self._threads.values())

    def _send_due(self, webhook_id: str) -> None:
        with _logging_faults():
            # Imported here, so that a service with no webhooks does not load an HTTP client.
            from app.webhooks.posting import post

            while delivery := claim_next(self._database, webhook_id):
                settle(self._database, delivery, post(delivery, self._hosts))


def _repeat(duty: Callable[[], object]) -> None:
    while True:
        with _logging_faults():
            duty()
        time.sleep(POLL_INTERVAL)


@contextmanager
def _logging_faults() -> Iterator[None]:
    """The work is still in the database, and is taken up again after a pause."""
    try:
        yield
        return
    except UNAVAILABLE as error:
        log.warning("webhooks wait for the database: %s", cause(error))
    except Exception:
        log.exception("webhooks met an unexpected error")
    time.sleep(10 * POLL_INTERVAL)
