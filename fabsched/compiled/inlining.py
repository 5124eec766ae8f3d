"""A compiler for functions that exist only to be inlined into kernels.

Numba optimises every function and makes machine code of it, and does both again in each caller.
Here that is left to the kernel, so each line goes through it once.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class InlineOnlyCompiler(Compiler):
    """For `pipeline_class`. Python cannot call the function that it compiles."""

    def __init__(self, typing: Any, target: Any, _: Any, *others: Any) -> None:
        library = _UnoptimisedLibrary(target.codegen(), "inlined")  # type: ignore[no-untyped-call]
        super().__init__(typing, target, library, *others)  # type: ignore[no-untyped-call]


class _UnoptimisedLibrary(JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        """With no machine code, there is no place to store the function's Python environment."""
        return SimpleNamespace(set_env=lambda *_: None)

    def _optimize_final_module(self) -> None:
        """The kernel's optimisation covers this code."""

    def _finalize_final_module(self) -> None:
        """Unlike numba's own, this makes no machine code."""
        self._finalized = True
