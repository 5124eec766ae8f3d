"""Bounds from reticles: each exposes one lot at a time, so it is a machine of its own."""

from collections.abc import Mapping

from fabsched.bounds.fluid import Pool, Work, areas_of
from fabsched.model.metrics import Totals
from fabsched.model.problem import Problem


def reticle_bounds(problem: Problem, works: Mapping[int, Work]) -> Totals:
    """Of the makespan, the completion time and the moves, if just these lots run."""
    makespan = moves = 0
    completion_time = sum(
        work.weight * (work.release + work.duration)
        for lot, work in works.items()
        if not problem.operations[lot].reticles
    )
    usable = {
        lot: problem.usable_reticles(lot) for lot in works if problem.operations[lot].reticles
    }
    for lots in areas_of(list(usable), usable.__getitem__):  # No two of these share a copy.
        copies = {copy for lot in lots for copy in usable[lot]}
        pool = Pool(problem.reticles[copy].available_at for copy in copies)
        own = [works[lot] for lot in lots]
        unhindered = sum(work.weight * (work.release + work.duration) for work in own)
        completion_time += max(unhindered, pool.least_completion_time(own))
        makespan = max(makespan, pool.least_makespan(own))
        moves += any(_needs_a_move(problem, lot) for lot in lots)
    return Totals(makespan=makespan, completion_time=completion_time, reticle_moves=moves)


def _needs_a_move(problem: Problem, lot: int) -> bool:
    places = {problem.reticles[copy].machine for copy in problem.usable_reticles(lot)}
    own = problem.operations[lot]
    machines = (problem.machines[machine] for machine in problem.qualified_machines[own.family])
    return not any(machine.id in places and own.may_use(machine) for machine in machines)
