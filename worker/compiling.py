"""Compile the solvers on two cores. Numba uses one, so a second process helps.

The helper, `python -m worker.compiling`, starts from the last solver. The worker starts from the
first, and then finds the helper's machine code on disk.
"""

import logging
import subprocess

import fabsched
from app.launch.tether import PYTHON_MODULE
from fabsched.api.warming_up import STEPS, warm_up_solver
from fabsched.core.container import spare_memory, usable_cores

MEMORY_FOR_TWO = 2**30  # bytes; together they peak at about 800 MB

log = logging.getLogger("worker")


def warm_up() -> None:
    """`fabsched.warm_up`, which tells when it has to compile, and gets help."""
    from numba.core.event import Event, Listener, install_listener

    class OnFirstCompilation(Listener):
        has_begun = False
        helper: subprocess.Popen[bytes] | None = None

        def on_start(self, event: Event) -> None:
            if not self.has_begun:
                log.info(
                    "compiling the solvers, which takes about a minute; later starts reuse them"
                )
                self.has_begun, self.helper = True, _start_helper()

        def on_end(self, event: Event) -> None:
            """Only the start matters."""

    listener = OnFirstCompilation()
    try:
        with install_listener("numba:compile", listener):
            fabsched.warm_up()
    finally:
        if listener.helper:
            listener.helper.kill()
            listener.helper.wait()


def _start_helper() -> subprocess.Popen[bytes] | None:
    if usable_cores() < 2 or spare_memory() < MEMORY_FOR_TWO:
        return None
    # Whatever fails there fails in the worker too, which reports it.
    return subprocess.Popen([*PYTHON_MODULE, __name__], stderr=subprocess.DEVNULL)


if __name__ == "__main__":
    for step in reversed(STEPS[1:]):
        warm_up_solver(*step)
