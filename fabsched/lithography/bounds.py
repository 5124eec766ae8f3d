"""Bounds that hold for an instance of any size."""

from collections.abc import Iterator

from fabsched.fluid import Pool, Work, areas_of, least_left_out
from fabsched.lithography.problem import LithographyProblem
from fabsched.lithography.prospects import Prospect, is_valid_unrenewed, prospects_of
from fabsched.objective import Figures, Score


def lower_bound(problem: LithographyProblem) -> Score:
    """Each later level holds by itself for every schedule that meets the first."""
    prospects = prospects_of(problem)
    areas = areas_of(prospects, lambda prospect: (o.machine for o in prospect.openings))
    hopeful = {lot for prospect in prospects for lot in prospect.lots}
    hopeless = [lot for index, lot in enumerate(problem.lots) if index not in hopeful]
    crowded_out = [weight for area in areas if (weight := _crowded_out_weight(problem, area))]
    figures = Figures(
        unscheduled_lots=len(hopeless) + len(crowded_out),
        unscheduled_weight=sum(lot.omission_cost for lot in hopeless) + sum(crowded_out),
    )
    if prospects and not crowded_out:  # Then just the hopeful lots run, and all of them.
        counts = problem.objective.counts
        makespan = max(_makespan(group) for group in [*areas, *([p] for p in prospects)])
        figures = figures._replace(
            makespan=makespan,
            completion_time=sum(_completion_time(area) for area in areas),
            overhead_time=_overhead_time(problem, prospects) if counts("overhead_time") else 0,
            disqualifications=sum(_lapses(problem, prospects, makespan)),
        )
    return problem.objective.score(figures)


def _pool(group: list[Prospect]) -> Pool:
    starts: dict[int, int] = {}
    for prospect in group:
        for start, _, machine, _ in prospect.openings:
            if start < starts.get(machine, start + 1):
                starts[machine] = start
    return Pool(starts.values())


def _works(group: list[Prospect]) -> list[Work]:
    return [work for prospect in group for work in prospect.works]


def _crowded_out_weight(problem: LithographyProblem, area: list[Prospect]) -> int:
    """What the horizon leaves out even if lots could be split: a fractional knapsack."""
    if problem.horizon is None:
        return 0
    costs = [problem.lots[lot].omission_cost for prospect in area for lot in prospect.lots]
    needs = [(cost, work.duration) for cost, work in zip(costs, _works(area), strict=True)]
    return least_left_out(needs, _pool(area).capacity_until(problem.horizon))


def _makespan(group: list[Prospect]) -> int:
    last_end = max(max(prospect.ends) for prospect in group)
    if len(group) == 1 and len(group[0].lots) <= len(group[0].openings):
        return last_end
    return max(last_end, _pool(group).least_makespan(_works(group)))


def _completion_time(area: list[Prospect]) -> int:
    together = _pool(area).least_completion_time(_works(area))
    return max(together, sum(map(_completion_time_alone, area)))


def _completion_time_alone(prospect: Prospect) -> int:
    unhindered = sum(w.weight * end for w, end in zip(prospect.works, prospect.ends, strict=True))
    if len(prospect.lots) <= len(prospect.openings):
        return unhindered
    return max(unhindered, _pool([prospect]).least_completion_time(prospect.works))


def _overhead_time(problem: LithographyProblem, prospects: list[Prospect]) -> int:
    """Each family's first preparation, less one setup for each machine whose first is free."""
    total, savings = 0, []
    for prospect in prospects:
        family, in_full, at_best = problem.families[prospect.family], [], []
        for opening in prospect.openings:
            current = problem.machines[opening.machine].current_family
            qual_run = (family.qual_run_time or 0) * opening.needs_qual_run
            in_full.append(qual_run + family.setup_time * (current != prospect.family))
            at_best.append(qual_run + problem.setup_time(current, prospect.family))
        total += min(in_full)
        savings.append(min(in_full) - min(at_best))
    blank_machines = sum(machine.current_family is None for machine in problem.machines)
    return total - sum(sorted(savings, reverse=True)[:blank_machines])


def _lapses(problem: LithographyProblem, prospects: list[Prospect], makespan: int) -> Iterator[int]:
    """For each family, the qualifications that need a renewal and cannot all have one."""
    if not problem.objective.counts("disqualifications"):
        return
    prospect_of = {prospect.family: prospect for prospect in prospects}
    captive_lots = [0] * len(problem.machines)
    for prospect in prospects:
        if len(prospect.openings) == 1:
            captive_lots[prospect.openings[0].machine] += len(prospect.lots)
    for index, family in enumerate(problem.families):
        if not family.can_lapse:
            continue
        threatened = {
            machine
            for machine in problem.qualified_machines[index]
            if not is_valid_unrenewed(problem, machine, index, makespan, captive_lots[machine])
            and is_valid_unrenewed(problem, machine, index)
        }
        own = prospect_of.get(index)
        yield len(threatened) - (_most_saved(problem, own, threatened) if own else 0)


def _most_saved(problem: LithographyProblem, prospect: Prospect, threatened: set[int]) -> int:
    threshold = problem.families[prospect.family].max_idle_time
    if threshold is not None and all(work.duration > threshold for work in prospect.works):
        return 0
    in_time = sum(o.machine in threatened and not o.needs_qual_run for o in prospect.openings)
    return min(in_time, len(prospect.lots))
