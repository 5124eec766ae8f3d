"""Completes an area's warm start with the lots that it lacks.

A schedule that leaves a lot out loses to any that does not. So one new lot would have the search
drop the last plan for a greedy first schedule.
"""

import numpy as np

from fabsched.run.run import Run
from fabsched.schedules.repair import repair
from fabsched.search.routes.arrays import arrays_of
from fabsched.search.routes.chain import RouteChain


def offer_completed(run: Run) -> None:
    """The best schedule, with each missing lot at the earliest places that delay no other."""
    problem, schedule = run.problem, run.best.schedule
    if not 0 < len(schedule) < len(problem.operations):
        return
    placed = {placement.operation for placement in schedule}
    missing = [number for number, steps in enumerate(problem.lots) if steps[-1] not in placed]
    missing.sort(key=lambda number: problem.operations[problem.lots[number][0]].release)
    chain = RouteChain(run, arrays_of(problem), seed=0)
    chain.load(schedule)
    chain.insert(np.array(missing))
    run.offer(repair(problem, chain.schedule()))
