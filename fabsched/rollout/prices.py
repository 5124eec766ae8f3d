"""From the workshop's objective to the levels by which futures are compared."""

import numpy as np

from fabsched.compiled.decorators import Array
from fabsched.model.metrics import Totals
from fabsched.model.problem import Problem
from fabsched.rollout.arrays import Data
from fabsched.rollout.forecast import Forecast
from fabsched.rollout.playing import COST

# What later hours are taken to pay, as the delay of a usual lot in usual processing times.
LONG_WAIT_PRICE = 0.15  # for the square of a lot's wait
AGE_PRICE = 4  # for the cube of each qualification's age
# With no lot announced, and with all: a qual-run that is seen coming is cheaper to avoid.
QUAL_RUN_PRICES = 4.5, 13.5
BREACH_PRICE = 8  # for each breach, and for the time after the limit
LATENESS_PRICE = 2  # for the time after a due date
CHANGE_PRICE = 0.05  # for another next load than the last plan's, so that near ties do not flip


def levels_of(problem: Problem, forecast: Forecast, data: Data) -> Array:
    """A row of coefficients for each level of the objective, and a last one with the prices.

    In the default objective the prices replace all but lots left out and lapses that are final.
    A mean over futures seldom ties, so a level of dates would leave no say to the later ones.
    """
    levels = problem.objective.levels
    if forecast.may_price:
        is_final = any(f.can_lapse and f.qual_run_time is None for f in problem.families)
        levels = [levels[0], *[Totals(disqualifications=1)] * is_final]
    matrix = np.zeros(len(levels) + 1, COST)
    for name in Totals._fields:
        matrix[name][:-1] = [getattr(level, name) for level in levels]
    last, usual_delay = matrix[-1], data.usual_time * data.usual_weight
    last["completion_time"] = 1
    last["long_waits"] = LONG_WAIT_PRICE / data.usual_time
    last["ageing"] = AGE_PRICE * usual_delay
    last["qual_runs"] = (
        np.interp(forecast.notice, (0, forecast.length), QUAL_RUN_PRICES) * usual_delay
    )
    last["queue_time_breaches"] = BREACH_PRICE * usual_delay
    last["queue_time_overrun"] = BREACH_PRICE * data.usual_weight
    last["tardiness"] = LATENESS_PRICE
    last["changes"] = CHANGE_PRICE * usual_delay
    return matrix.view(np.float64).reshape(len(matrix), -1)
