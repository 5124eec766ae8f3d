"""What the building of any model needs."""

from collections.abc import Iterable

from ortools.sat.python.cp_model import LinearExpr, LinearExprT

LARGEST_EXACT_FLOAT = 2**53  # CP-SAT reports costs and bounds as floats
LARGEST_SUM = 2**62


def total(terms: Iterable[LinearExprT]) -> LinearExpr:
    """The sum, which is an expression even if there are no terms."""
    return LinearExpr.sum(list(terms))
