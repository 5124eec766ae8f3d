"""A real worker whose solver misbehaves as each job's name says. It needs no warming up.

An argument names a method of the worker before which it sends itself SIGTERM.
"""

import ctypes
import json
import os
import signal
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import fabsched
import worker.__main__
import worker.attempt
from app.jobs.routes.examples import RESULT
from worker.forking import ForkingWorker
from worker.task import shared_backend


def solve(request_json, on_progress, should_stop, **_):
    result, name = fabsched.Result(**RESULT), json.loads(request_json)["name"]
    if name == "finishes":
        return result
    while name == "builds":  # A model that is never done, by code that never asks whether to stop.
        sum(range(10_000))
    job_id = os.environ["RQ_JOB_ID"]
    on_progress(
        SimpleNamespace(result=lambda: result, score=result.score, lower_bound=result.lower_bound)
    )
    while not (should_stop() or shared_backend().jobs.result_json(job_id)):
        time.sleep(0.02)
    time.sleep(0.1)
    if name == "freezes":
        Path(f"{job_id}.frozen").touch()
        ctypes.PyDLL(None).sleep(600)  # Native code that keeps the interpreter's lock.
    hoard = []
    while not should_stop():
        if name == "hoards" and len(hoard) < 10:
            hoard.append(b"x" * 50 * 2**20)
        time.sleep(0.05)
    return result


def terminate_before(method_name):
    method = getattr(ForkingWorker, method_name)

    def terminated(*arguments):
        signal.raise_signal(signal.SIGTERM)
        return method(*arguments)

    setattr(ForkingWorker, method_name, terminated)


if __name__ == "__main__":
    worker.__main__.warm_up = lambda: None
    worker.attempt.solve_request = solve
    for method_name in sys.argv[1:]:
        terminate_before(method_name)
    worker.__main__.main()
