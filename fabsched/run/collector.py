"""Python's garbage collector, which at its defaults takes a third of a large solve's time."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# A schedule is many small objects and no cycles, and each full collection visits all of them.
LEAST_THRESHOLDS = 50_000, 10, 10

_lock = threading.Lock()
_earlier: list[tuple[int, ...]] = []  # for each solve in progress, the thresholds that it found


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """The process gets its own thresholds back when the last solve in it ends."""
    with _lock:
        _earlier.append(own := gc.get_threshold())
        young, middle, old = map(max, own, LEAST_THRESHOLDS)
        if own[0]:  # 0 has turned the collector off
            gc.set_threshold(young, middle, max(old, gc.get_count()[2] + LEAST_THRESHOLDS[2]))
    try:
        yield
    finally:
        with _lock:
            gc.set_threshold(*_earlier.pop())
