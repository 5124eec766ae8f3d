"""Bounds from reticles: each exposes one lot at a time, so it is a machine of its own."""

from collections.abc import Mapping

from fabsched.bounds.fluid import Pool, Work, areas_of
from fabsched.model.metrics import Totals
from fabsched.model.problem import Problem
from fabsched.rules.eligibility import is_eligible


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
        own = [works[lot] for lot in lots]
        least = sum([work.weight * (work.release + work.duration) for work in own])
        end = own[0].release + own[0].duration
        if len(own) > 1:  # A lone lot's release already waits for a copy.
            pool = Pool(problem.reticles[copy].available_at for copy in copies)
            least, end = max(least, pool.least_completion_time(own)), pool.least_makespan(own)
        completion_time, makespan = completion_time + least, max(makespan, end)
        moves += any(_needs_a_move(problem, lot, usable[lot]) for lot in lots)
    return Totals(makespan=makespan, completion_time=completion_time, reticle_moves=moves)


def _needs_a_move(problem: Problem, lot: int, copies: tuple[int, ...]) -> bool:
    for copy in copies:
        place = problem.machine_numbers.get(problem.reticles[copy].machine or "")
        if place is not None and is_eligible(problem, [lot], place):
            return False
    return True
