"""Load and compile the solvers ahead of a solve, so that this never comes out of a time limit."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import cache
from pkgutil import resolve_name

from fabsched.api.kinds import KINDS
from fabsched.api.request import Request, problem_of
from fabsched.core.run import Run
from fabsched.schema.reading import parse

# Each is a kind and one of its solvers.
STEPS = [(name, path) for name, kind in KINDS.items() for path in kind.warm_up_paths]


def warm_up() -> None:
    """Load every method and compile the kernels, which the first solve would otherwise do."""
    for name, kind in KINDS.items():
        warm_up_kind(name)
        for method in kind.methods.values():
            resolve_name(method.path)


def warm_up_kind(kind_name: str) -> None:
    """Its search and its proofs."""
    for path in KINDS[kind_name].warm_up_paths:
        warm_up_solver(kind_name, path)


@cache
def warm_up_solver(kind_name: str, path: str) -> None:
    """By one run on a tiny instance."""
    kind = KINDS[kind_name]
    options = {"iterations": 100, "threads": 1, "time_limit": 600}
    request = parse(Request, {"instance": kind.warm_up_instance, "options": options})
    _interruptibly(lambda: resolve_name(path)(Run(kind, problem_of(request), request.options)))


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
