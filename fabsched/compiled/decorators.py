"""The decorators for code that numba compiles, and where the machine code is kept."""

import hashlib
import inspect
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from fabsched.compiled.inlining import InlineOnlyCompiler
from fabsched.compiled.kernel_cache import cache_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])
Array = NDArray[Any]
Record = Any  # one element of an array made by `records`

NEVER = 2**60
NONE = -1
PADDING = 16  # numbers of 8 bytes: the longest cache line of common processors

NOT_FOR_PYTHON = {
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "pipeline_class": InlineOnlyCompiler,
}

ENGINE = Path(__file__).parents[1]
# What kernels use from outside their own folders. Numba misses a change in a callee's file.
SHARED_SOURCES = (
    "compiled/*.py",
    "search/shared/*.py",
    "search/annealing/chain.py",
    "model/metrics.py",
)


def kernel(function: Function) -> Function:
    """An entry point from Python. It releases the GIL, and is compiled once and kept on disk."""
    return _entry_point(function)


def inner_kernel(function: Function) -> Function:
    """A `kernel` that allocates nothing. To wrap an `inner` would compile its loop twice."""
    return _entry_point(function, _nrt=False)


def _entry_point(function: Function, **options: Any) -> Function:
    folder = _cache_folder(Path(inspect.getfile(function)).parent)
    settings = vars(numba.config)
    compiled = _compiled(function, nogil=True, no_cfunc_wrapper=True, **options)
    if folder is None or settings["DISABLE_JIT"]:
        return compiled
    usual_folder, settings["CACHE_DIR"] = settings["CACHE_DIR"], str(folder)
    try:
        cache_on_disk(compiled)
    finally:
        settings["CACHE_DIR"] = usual_folder
    return compiled


def inner(function: Function) -> Function:
    """A function that only compiled code calls. It must not allocate an array.

    The unofficial `_nrt=False` turns off reference counting, which would triple the run time.
    """
    return _compiled(function, _nrt=False, forceinline=True, **NOT_FOR_PYTHON)


def not_inlined(function: Function) -> Function:
    """Like `inner`, for large code that is seldom run: each inlined copy takes time to compile."""
    return _compiled(function, _nrt=False, **NOT_FOR_PYTHON)


def allocating(function: Function) -> Function:
    """A function that only a kernel calls, and that makes an array."""
    return _compiled(function, **NOT_FOR_PYTHON)


def records(**fields: type) -> np.dtype[Any]:
    """The type of an array of records, whose fields compiled code reads as attributes."""
    return np.dtype(list(fields.items()), align=True)


def padded_zeros(length: int) -> Array:
    """For a few numbers that a thread keeps writing: another thread's must not share their line.

    The padding is outside the array, so it hides nothing from bounds checks.
    """
    return np.zeros(length + 2 * PADDING, np.int64)[PADDING:-PADDING]


def _compiled(function: Function, **options: Any) -> Function:
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


@cache
def _cache_folder(package: Path) -> Path | None:
    """A writable folder named after the kernels' sources, and after whether they check bounds."""
    digest = hashlib.sha256(b"checked" if vars(numba.config)["BOUNDSCHECK"] else b"")
    sources = (source for pattern in SHARED_SOURCES for source in ENGINE.glob(pattern))
    for source in sorted({*sources, *package.glob("*.py")}):
        digest.update(source.read_bytes())
    for root in _cache_roots():
        folder = root / digest.hexdigest()[:16]
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            return folder
    return None


def _cache_roots() -> list[Path]:
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    chosen = [Path(name)] if (name := os.environ.get("NUMBA_CACHE_DIR")) else []
    return [*chosen, Path(__file__).parent / "__pycache__", Path(user_cache, "fabsched")]
