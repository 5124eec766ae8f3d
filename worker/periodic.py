"""A call repeated on a thread of its own, for as long as a block lasts."""

import logging
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

log = logging.getLogger(__name__)


@contextmanager
def repeating(call: Callable[[], None], interval: float) -> Iterator[None]:
    """The thread has ended when the block is left, so the process can fork again."""
    is_over = threading.Event()

    def repeat() -> None:
        # Signals must interrupt the main thread's system calls.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGALRM, signal.SIGINT, signal.SIGTERM})
        while not is_over.wait(interval):
            try:
                call()
            except Exception:
                log.exception("a periodic task failed")

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        is_over.set()
        thread.join()
