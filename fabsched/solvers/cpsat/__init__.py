"""What every CP-SAT model needs: level-by-level solving, warm starts, and a prompt stop."""

from fabsched.solvers.cpsat.building import LARGEST_EXACT_FLOAT, total
from fabsched.solvers.cpsat.levels import Formulation, minimise, warm_start
from fabsched.solvers.cpsat.solving import SOLVED, solve_once

__all__ = [
    "LARGEST_EXACT_FLOAT",
    "SOLVED",
    "Formulation",
    "minimise",
    "solve_once",
    "total",
    "warm_start",
]
