"""The first schedule."""

import numpy as np

from fabsched.compiled.decorators import Array
from fabsched.model.placements import Schedule
from fabsched.model.problem import Problem
from fabsched.run.run import Run
from fabsched.schedules.repair import repair, without_open_links
from fabsched.search.routes.arrays import Arrays
from fabsched.search.routes.chain import RouteChain
from fabsched.search.shared.best_score import BROKEN_SEQUENCES


def dispatch(run: Run, data: Arrays) -> Schedule:
    """Insert the lots one by one. What then breaks a rule, such as a short batch, drops out."""
    order = _by_urgency(run.problem, data)
    schedule, is_valid = _inserted(run, data, order)
    if is_valid or not (data.counts_links and data.families["min_batch_size"].any()):
        return schedule
    # A batch may reach its minimum only by breaching links, which is better than leaving it out.
    regardless, _ = _inserted(run, data._replace(counts_links=False), order)
    return max(schedule, regardless, key=len)


def _inserted(run: Run, data: Arrays, order: Array) -> tuple[Schedule, bool]:
    """A valid schedule, and whether it needed no repair."""
    chain = RouteChain(run, data, seed=0)
    chain.load([])
    chain.insert(order)
    if chain.state.totals[BROKEN_SEQUENCES]:
        return without_open_links(run.problem, repair(run.problem, chain.schedule())), False
    return chain.schedule(), True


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
