"""Keep a command running for exactly as long as the process that asked for it.

The command runs under a tether, a small process that holds the read end of a pipe. However its
owner ends, SIGKILL included, the pipe closes and the tether ends the command. If the command or
its tether ends first, so does the other, and a thread of the owner starts both again.
"""

import ctypes
import logging
import os
import select
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial

log = logging.getLogger(__name__)

# Without -P, a folder named `app` or `worker` where the user stands would shadow ours.
PYTHON_MODULE = (sys.executable, "-P", "-m")
PR_SET_PDEATHSIG = 1  # from <linux/prctl.h>
KEPT_OUTPUT = 1000  # bytes
# All in seconds.
STOP_GRACE = 8
LOOK_INTERVAL = 0.2
RESTART_PAUSE = 1


class Supervisor(threading.Thread):
    """Runs a command under a tether until `is_over`. `failure` tells how it last ended."""

    def __init__(
        self, command: Sequence[str], environment: Mapping[str, str], is_over: threading.Event
    ) -> None:
        super().__init__(daemon=True)
        self.failure: str | None = None
        self._command, self._environment, self._is_over = command, environment, is_over

    def run(self) -> None:
        while not self._is_over.is_set():
            try:
                self.failure = self._run_once()
            except OSError as error:
                self.failure = str(error)
            if not self._is_over.wait(RESTART_PAUSE):
                log.warning("restarting %s after %s", " ".join(self._command), self.failure)

    def _run_once(self) -> str:
        # In a session of its own, so that Ctrl-C reaches the owner, which stops things in order.
        with subprocess.Popen(
            [*PYTHON_MODULE, __name__, *self._command],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **self._environment},
            start_new_session=True,
        ) as tether:
            # Valkey writes its errors there, among advice that is of no use while it runs.
            assert tether.stdout
            os.set_blocking(tether.stdout.fileno(), False)
            output = b""
            while tether.returncode is None and not self._is_over.wait(LOOK_INTERVAL):
                tether.poll()
                output = (output + (tether.stdout.read() or b""))[-KEPT_OUTPUT:]
        last_lines = output.decode(errors="replace").splitlines()[-2:]
        return "; ".join([f"exit {tether.returncode}", *last_lines])


@contextmanager
def tethered(
    commands: Sequence[Sequence[str]], environment: Mapping[str, str] | None = None
) -> Iterator[list[Supervisor]]:
    is_over = threading.Event()
    supervisors = [Supervisor(command, environment or {}, is_over) for command in commands]
    for supervisor in supervisors:
        supervisor.start()
    try:
        yield supervisors
    finally:
        is_over.set()
        for supervisor in supervisors:
            supervisor.join()


def signal_when_parent_ends(parent_pid: int, signum: signal.Signals) -> None:
    """For a process that has just been forked. Only Linux offers this."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, ctypes.c_ulong(signum))
    if os.getppid() != parent_pid:
        os._exit(1)


def _tether(command: Sequence[str]) -> int:
    """The command's exit status, as a shell gives it."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    tie = partial(signal_when_parent_ends, os.getpid(), signal.SIGTERM)
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL, preexec_fn=tie)
    try:
        while child.poll() is None and not _owner_has_ended():
            pass
    finally:
        _end(child)
    return child.returncode if child.returncode >= 0 else 128 - child.returncode


def _owner_has_ended() -> bool:
    return bool(select.select([sys.stdin], [], [], LOOK_INTERVAL)[0])


def _end(child: subprocess.Popen[bytes]) -> None:
    child.terminate()
    try:
        child.wait(STOP_GRACE)
    except subprocess.TimeoutExpired:
        child.kill()
        child.wait()


if __name__ == "__main__":
    sys.exit(_tether(sys.argv[1:]))
