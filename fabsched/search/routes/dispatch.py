"""The first schedule."""

import numpy as np

from fabsched.compiled.decorators import Array
from fabsched.model.placements import Schedule
from fabsched.model.problem import Problem
from fabsched.run.run import Run
from fabsched.schedules.repair import repair
from fabsched.search.routes.arrays import Arrays
from fabsched.search.routes.chain import RouteChain
from fabsched.search.shared.best_score import BROKEN_SEQUENCES


def dispatch(run: Run, data: Arrays) -> Schedule:
    """Insert the lots one by one. What then breaks a rule, such as a short batch, drops out."""
    problem, chain = run.problem, RouteChain(run, data, seed=0)
    chain.load([])
    chain.insert(_by_urgency(problem, data))
    is_valid = not chain.state.totals[BROKEN_SEQUENCES]
    return chain.schedule() if is_valid else repair(problem, chain.schedule())


def _by_urgency(problem: Problem, data: Arrays) -> Array:
    """Lots whose limits already run come first. Then those that could end soon, by their weight."""
    steps, firsts = data.steps, data.lots["first_step"]
    work = np.add.reduceat(steps["usual_duration"] + steps["delay"], firsts)
    weight, release = steps["weight"][firsts], steps["release"][firsts]
    end = release + work * max(weight.mean(), 1) / np.maximum(weight, 0.1)
    if problem.objective.counts("tardiness") or problem.objective.counts("late_lots"):
        due = steps["due"][data.lots["stop"] - 1]
        end = np.maximum(end, due.clip(max=end.max()))
    limit = np.minimum.reduceat(steps["start_by"], firsts) * data.counts_links
    return np.lexsort((end, limit))
