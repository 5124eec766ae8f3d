"""Keep a command running for exactly as long as the process that asked for it.

A small supervisor holds the read end of a pipe. However its owner ends, SIGKILL included, the
pipe closes and the supervisor ends the command. Until then it restarts the command if it exits.
"""

import os
import select
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

# Without -P, a folder named `app` or `worker` where the user stands would shadow ours.
PYTHON_MODULE = (sys.executable, "-P", "-m")
STOP_GRACE = 8


@contextmanager
def tethered(
    commands: Sequence[Sequence[str]], environment: Mapping[str, str] | None = None
) -> Iterator[None]:
    supervisors = [
        # In a session of its own, so that Ctrl-C reaches the owner, which stops things in order.
        subprocess.Popen(
            [*PYTHON_MODULE, "app.launch.tether", *command],
            stdin=subprocess.PIPE,
            env={**os.environ, **(environment or {})},
            start_new_session=True,
        )
        for command in commands
    ]
    try:
        yield
    finally:
        for supervisor in supervisors:
            supervisor.terminate()
        for supervisor in supervisors:
            supervisor.communicate()


def _supervise(command: Sequence[str]) -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    while True:
        # Valkey greets on standard output; errors of every child come on standard error.
        child = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
        try:
            while child.poll() is None:
                if _owner_has_ended(within=0.2):
                    return
        finally:
            _end(child)
        if _owner_has_ended(within=1):
            return
        print(f"restarting after exit {child.returncode}: {' '.join(command)}", file=sys.stderr)


def _owner_has_ended(within: float) -> bool:
    return bool(select.select([sys.stdin], [], [], within)[0])


def _end(child: subprocess.Popen[bytes]) -> None:
    child.terminate()
    try:
        child.wait(STOP_GRACE)
    except subprocess.TimeoutExpired:
        child.kill()
        child.wait()


if __name__ == "__main__":
    _supervise(sys.argv[1:])
