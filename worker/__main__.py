"""`python -m worker`: warm up, then solve jobs until told to stop."""

import gc
import logging
import os
import signal
import sys
from functools import partial

from redis import RedisError

from app.database.migrate import migrate
from app.logs import configure_logging
from app.settings import SetupError
from worker.compiling import warm_up
from worker.forking import ForkingWorker
from worker.lanes import STOP_SIGNALS, run_lanes
from worker.task import shared_backend

log = logging.getLogger("worker")


def main() -> None:
    # No job is held yet. An exception could be lost in a query, and would leave LLVM running.
    for signum in STOP_SIGNALS:
        signal.signal(signum, lambda *_: os._exit(0))
    configure_logging()
    try:
        migrate(shared_backend().database)
    except SetupError as error:
        sys.exit(f"error: {error}")
    shared_backend().close()  # No connection survives a fork.
    _warm_up()
    # With a lane each, neither sort of job ever waits for the other.
    run_lanes(
        {
            "workshop solves": partial(_work, is_urgent=True),
            "one-off jobs": partial(_work, is_urgent=False),
        }
    )
    log.info("stopped")


def _warm_up() -> None:
    """Every job runs in a fork of this process, and inherits what is loaded here."""
    log.info("loading the solvers")
    warm_up()
    gc.freeze()  # A collection in a fork would otherwise copy every page that it visits.
    log.info("warm: ready for jobs")


def _work(is_urgent: bool) -> None:
    """An RQ worker also quits when Redis fails at the wrong moment. Its lane then starts again."""
    try:
        worker = ForkingWorker(shared_backend(), is_urgent)
        worker.work(logging_level="WARNING")
        if worker.is_stopping:
            return
    except RedisError as error:
        log.warning("waiting for the queue: %s", error)
    sys.exit(1)


if __name__ == "__main__":
    main()
