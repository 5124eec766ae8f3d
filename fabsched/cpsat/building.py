"""What the building of any model needs."""

from collections.abc import Iterable
from typing import Any

from ortools.sat.python.cp_model import LinearExpr, LinearExprT

from fabsched.run import Run

LARGEST_EXACT_FLOAT = 2**53


class OutOfTime(Exception):
    """The run stopped while a model was being built."""


def check_time(run: Run[Any]) -> None:
    if run.should_stop():
        raise OutOfTime


def total(terms: Iterable[LinearExprT]) -> LinearExpr:
    return LinearExpr.sum(list(terms))
