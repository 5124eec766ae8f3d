"""Load and compile the solvers ahead of a solve, so that this never comes out of a time limit."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import cache
from pkgutil import resolve_name

from fabsched.api.request import Request, problem_of
from fabsched.methods.table import TABLES
from fabsched.model.problem import Problem
from fabsched.model.support import BATCH_SEARCH, SERIAL_SEARCH
from fabsched.run.run import Run
from fabsched.schema.reading import Document, parse

_LAPSING = {"setup_time": 1, "max_idle_time": 6, "lot_count": 2}
INSTANCES: dict[str, Document] = {
    "lithography": {
        "families": [
            {"id": "a", "processing_time": 2, **_LAPSING},
            {"id": "b", "processing_time": 3, **_LAPSING},
        ],
        "machines": [{"id": "m", "qualifications": ["a", "b"]}],
    },
    "diffusion": {
        "families": [{"id": "a", "processing_time": 5}, {"id": "b", "processing_time": 3}],
        "machines": [{"id": "m", "capacity": 2}],
        "lots": [
            {"id": n, "family": "ab"[n % 2], "release": 2 * n, "weight": 1 + n % 3}
            for n in range(7)
        ],
    },
    "area": {
        "families": [{"id": "a", "processing_time": 2}, {"id": "b", "processing_time": 5}],
        "machines": [
            {"id": "m", "qualifications": ["a"]},
            {"id": "n", "qualifications": ["b"], "capacity": 2},
        ],
        "routes": [{"id": "r", "steps": [{"id": name, "family": name} for name in "ab"]}],
        "lots": [{"id": n, "route": "r", "release": 2 * n, "weight": 1 + n} for n in range(3)],
    },
}
# Between them, on the instance of their kind, these call every kernel.
STEPS = [
    ("lithography", "fabsched.methods.serial:search"),
    ("lithography", "fabsched.methods.serial:cp_sat"),
    ("lithography", "fabsched.exact.branch_and_price:prove"),
    ("lithography", "fabsched.search.identical_machines:warm_up"),
    ("diffusion", "fabsched.methods.batch:search"),
    ("diffusion", "fabsched.methods.batch:cp_sat"),
    ("area", "fabsched.methods.area:search"),
    ("area", "fabsched.methods.area:cp_sat"),
    ("area", "fabsched.search.job_shop:warm_up"),
]
CAPACITY = "lithography", "fabsched.capacity:warm_up"  # Every kind needs it.
ROLLOUT = "lithography", "fabsched.rollout.choosing:warm_up"  # Only workshops need it.


def warm_up() -> None:
    """Load every method and compile the kernels, which the first solve would otherwise do."""
    for step in (*STEPS, CAPACITY, ROLLOUT):
        warm_up_solver(*step)
    for method in (method for table in TABLES for method in table.values()):
        resolve_name(method.path)


def problem_and_start(request: Request, time_step: float = 0) -> tuple[Problem, float]:
    """Its problem, and when its time limit began. Loading the solvers is left out of that."""
    warm_up_kind(request.instance.kind)
    started = time.monotonic()
    problem = problem_of(request, time_step)
    spent = time.monotonic() - started
    for kind, features in ("lithography", SERIAL_SEARCH), ("diffusion", BATCH_SEARCH):
        if problem.features <= features:  # An area of single steps goes to their methods.
            warm_up_kind(kind)
    return problem, time.monotonic() - spent


def warm_up_kind(kind: str) -> None:
    """Its search, its proofs and the bound."""
    warm_up_solver(*CAPACITY)
    for step in STEPS:
        if step[0] == kind:
            warm_up_solver(*step)


@cache
def warm_up_solver(kind: str, path: str) -> None:
    """By one run on a tiny instance."""
    options = {"iterations": 100, "threads": 1, "time_limit": 600}
    request = parse(Request, {"instance": {"kind": kind, **INSTANCES[kind]}, "options": options})
    _interruptibly(lambda: resolve_name(path)(Run(problem_of(request), request.options)))


def _interruptibly(work: Callable[[], object]) -> None:
    """On a thread: LLVM calls back into Python, and drops a KeyboardInterrupt raised there."""
    outcome: Future[object] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    # A daemon, unlike a pool's thread, does not hold up the exit.
    thread = threading.Thread(target=run, name="warm-up", daemon=True)
    thread.start()
    thread.join()
    outcome.result()
