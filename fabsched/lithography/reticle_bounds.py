"""Bounds from reticles: each exposes one lot at a time, so it is a machine of its own."""

from collections import defaultdict
from collections.abc import Mapping

from fabsched.core.metrics import Totals
from fabsched.lithography.problem import LithographyProblem
from fabsched.solvers.fluid import Pool, Work


def reticle_bounds(problem: LithographyProblem, works: Mapping[int, Work]) -> Totals:
    """Of the makespan, the completion time and the moves, if just these lots run."""
    makespan = moves = 0
    completion_time = sum(
        work.weight * (work.release + work.duration)
        for lot, work in works.items()
        if not problem.lots[lot].reticles
    )
    for copies, lots in _sharing_groups(problem, works):
        pool = Pool(problem.reticles[copy].available_at for copy in copies)
        own = [works[lot] for lot in lots]
        unhindered = sum(work.weight * (work.release + work.duration) for work in own)
        completion_time += max(unhindered, pool.least_completion_time(own))
        makespan = max(makespan, pool.least_makespan(own))
        moves += any(_needs_a_move(problem, lot) for lot in lots)
    return Totals(makespan=makespan, completion_time=completion_time, reticle_moves=moves)


def _sharing_groups(
    problem: LithographyProblem, works: Mapping[int, Work]
) -> list[tuple[set[int], list[int]]]:
    """The copies and the lots of each group, such that no two groups share a copy."""
    leaders: dict[int, int] = {}

    def leader(copy: int) -> int:
        while (above := leaders.setdefault(copy, copy)) != copy:
            leaders[copy] = copy = leaders[above]
        return copy

    needs = {lot: problem.usable_reticles(lot) for lot in works if problem.lots[lot].reticles}
    for first, *others in set(needs.values()):
        for copy in others:
            leaders[leader(copy)] = leader(first)
    groups = defaultdict[int, tuple[set[int], list[int]]](lambda: (set(), []))
    for lot, copies in needs.items():
        groups[leader(copies[0])][0].update(copies)
        groups[leader(copies[0])][1].append(lot)
    return list(groups.values())


def _needs_a_move(problem: LithographyProblem, lot: int) -> bool:
    places = {problem.reticles[copy].machine for copy in problem.usable_reticles(lot)}
    own = problem.lots[lot]
    machines = (problem.machines[machine] for machine in problem.qualified_machines[own.family])
    return not any(machine.id in places and own.may_use(machine) for machine in machines)
