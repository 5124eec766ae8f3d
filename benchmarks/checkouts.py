"""Times solves in this checkout and in another, each in a process of its own."""

import json
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

# It uses the public interface alone, so that it runs in any checkout.
TIMER = """
import fabsched, json, sys, time
fabsched.warm_up()
for line in sys.stdin:
    started = time.process_time()
    fabsched.solve(*json.loads(line))
    print(time.process_time() - started, flush=True)
"""


@contextmanager
def timers(other):
    """This checkout's, and the other's."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", TIMER]
    with (
        subprocess.Popen(command, cwd=Path(__file__).parents[1], **pipes) as here,
        subprocess.Popen(command, cwd=other, **pipes) as there,
    ):
        yield here, there


def solve_seconds(timer, instance, options):
    """The processor time of one solve."""
    print(json.dumps([instance, options]), file=timer.stdin, flush=True)
    return float(timer.stdout.readline())
