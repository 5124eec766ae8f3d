"""What every CP-SAT model needs: level-by-level solving, warm starts, and a prompt stop."""

from fabsched.exact.cpsat.building import LARGEST_EXACT_FLOAT, total
from fabsched.exact.cpsat.levels import METRICS, Formulation, minimise, warm_start
from fabsched.exact.cpsat.solving import SOLVED, solve_once

__all__ = [
    "LARGEST_EXACT_FLOAT",
    "METRICS",
    "SOLVED",
    "Formulation",
    "minimise",
    "solve_once",
    "total",
    "warm_start",
]
