"""What every CP-SAT model needs: level-by-level solving, warm starts, and a prompt stop."""

from fabsched.cpsat.building import LARGEST_EXACT_FLOAT, OutOfTime, check_time, total
from fabsched.cpsat.levels import Formulation, minimise, warm_start
from fabsched.cpsat.solving import SOLVED, solve_once

__all__ = [
    "LARGEST_EXACT_FLOAT",
    "SOLVED",
    "Formulation",
    "OutOfTime",
    "check_time",
    "minimise",
    "solve_once",
    "total",
    "warm_start",
]
