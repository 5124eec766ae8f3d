"""Compile the solvers on two cores. Numba uses one, so a second process helps.

The helper, `python -m worker.compiling`, starts from the last solver. The worker starts from the
first, and then finds the helper's machine code on disk.
"""

import fcntl
import logging
import os
import subprocess
import sys
import threading
from contextlib import ExitStack, suppress
from pathlib import Path

import fabsched
from app.launch.tether import PYTHON_MODULE
from fabsched.api.warming_up import ROLLOUT, STEPS, warm_up_solver
from fabsched.run.container import spare_memory, usable_cores

MEMORY_FOR_TWO = 2**30  # bytes; together they peak at about 800 MB

LOCK = Path(__file__)  # Workers of one installation share a helper, as they share the code.

log = logging.getLogger("worker")


def warm_up() -> None:
    """`fabsched.warm_up`, which tells when it has to compile, and gets help."""
    from numba.core.event import Event, Listener, install_listener

    class OnFirstCompilation(Listener):
        has_begun = False

        def on_start(self, event: Event) -> None:
            if not self.has_begun:
                self.has_begun = True
                log.info(
                    "compiling the solvers, which takes about a minute; later starts reuse them"
                )
                with suppress(OSError):  # Another worker has the lock, or no process can start.
                    _start_helper(cleanup)

        def on_end(self, event: Event) -> None:
            """Only the start matters."""

    with ExitStack() as cleanup, install_listener("numba:compile", OnFirstCompilation()):
        fabsched.warm_up()


def _start_helper(cleanup: ExitStack) -> None:
    if usable_cores() < 2 or spare_memory() < MEMORY_FOR_TWO:
        return
    fcntl.flock(cleanup.enter_context(LOCK.open("rb")), fcntl.LOCK_EX | fcntl.LOCK_NB)
    # Whatever fails there fails in the worker too, which reports it.
    command = [*PYTHON_MODULE, __name__]
    helper = subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL)
    cleanup.enter_context(helper)
    cleanup.callback(helper.kill)


def _end_with_the_worker() -> None:
    """However the worker ends, SIGKILL included, its pipe closes."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_worker, daemon=True).start()
    for step in reversed([*STEPS[1:], ROLLOUT]):
        warm_up_solver(*step)
