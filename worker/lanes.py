"""A worker's lanes: forks of the warm process, each of which serves one queue."""

import logging
import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Mapping
from multiprocessing.process import BaseProcess

from app.launch.tether import signal_when_parent_ends

log = logging.getLogger("worker")

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
# Both in seconds.
LOOK_INTERVAL = 0.2
RESTART_PAUSE = 1


def run_lanes(tasks: Mapping[str, Callable[[], None]]) -> None:
    """Run each task in a process, again if it fails, until one returns or a signal comes."""
    stops: list[int] = []
    for signum in STOP_SIGNALS:
        signal.signal(signum, lambda received, _: stops.append(received))
    lanes = {name: _start(task) for name, task in tasks.items()}
    while not stops and all(lane.exitcode != 0 for lane in lanes.values()):
        failed = [name for name, lane in lanes.items() if lane.exitcode]
        time.sleep(RESTART_PAUSE if failed else LOOK_INTERVAL)
        for name in [] if stops else failed:
            log.warning("restarting the lane for %s after exit %d", name, lanes[name].exitcode)
            lanes[name] = _start(tasks[name])
    # Repeated, because a lane that has only just been forked misses the signal.
    while running := [lane for lane in lanes.values() if lane.is_alive()]:
        for lane in running:
            lane.terminate()
        running[0].join(LOOK_INTERVAL)


def _start(task: Callable[[], None]) -> BaseProcess:
    worker_pid = os.getpid()

    def run() -> None:
        for signum in STOP_SIGNALS:
            signal.signal(signum, signal.SIG_DFL)
        signal_when_parent_ends(worker_pid, signal.SIGKILL)
        task()

    lane = multiprocessing.get_context("fork").Process(target=run)
    lane.start()
    return lane
