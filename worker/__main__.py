"""`python -m worker`: warm up, then solve jobs until told to stop."""

import gc
import logging
import signal
import sys
import time

from redis import RedisError
from rq.exceptions import StopRequested

from app.database.migrate import migrate
from app.logs import configure_logging
from app.settings import SetupError
from worker.compiling import warm_up
from worker.forking import ForkingWorker
from worker.task import shared_backend

log = logging.getLogger("worker")


def main() -> None:
    configure_logging()
    _interrupt_on_signals()
    try:
        migrate(shared_backend().database)
        _warm_up()
        _work()
    except SetupError as error:
        sys.exit(f"error: {error}")
    except (KeyboardInterrupt, StopRequested):
        log.info("stopped")


def _warm_up() -> None:
    """Every job runs in a fork of this process, and inherits what is loaded here."""
    log.info("loading the solvers")
    warm_up()
    gc.freeze()  # A collection in a fork would otherwise copy every page that it visits.
    log.info("warm: ready for jobs")


def _work() -> None:
    """An RQ worker quits when Redis fails at the wrong moment, so start another."""
    while True:
        worker = None
        try:
            worker = ForkingWorker(shared_backend())
            worker.work(logging_level="WARNING")
        except RedisError as error:
            log.warning("waiting for the queue: %s", error)
        if not (worker and worker.is_stopping):
            _interrupt_on_signals()
        if worker and worker.is_stopping:  # Asked again: a signal may have come just now.
            return
        time.sleep(1)


def _interrupt_on_signals() -> None:
    """For the times when no RQ worker is running to handle them."""
    for signum in (signal.SIGINT, signal.SIGTERM):
        signal.signal(signum, signal.default_int_handler)


if __name__ == "__main__":
    main()
