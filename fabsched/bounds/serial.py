"""Bounds that hold for an instance of any size."""

from collections.abc import Iterator
from typing import NamedTuple

from fabsched.bounds.fluid import Pool, Work, areas_of, least_left_out
from fabsched.bounds.lateness import least_lateness
from fabsched.bounds.reticles import reticle_bounds
from fabsched.bounds.serial_heads import FamilyHeads, heads_by_family
from fabsched.model.metrics import Totals
from fabsched.model.objective import Score
from fabsched.model.problem import Problem
from fabsched.rules.setups import setup_time, with_least_setups
from fabsched.schedules.builder import Builder


class _Area(NamedTuple):
    """Families that share no machine with the others, and those machines."""

    families: list[FamilyHeads]
    works: list[Work]
    pool: Pool


def lower_bound(problem: Problem) -> Score:
    """Each later level holds by itself for every schedule that meets the first."""
    problem = with_least_setups(problem)
    empty = Builder(problem)
    families = heads_by_family(empty)
    areas = list(map(_area, areas_of(families, lambda family: family.starts)))
    placeable = {lot for family in families for lot in family.lots}
    unplaceable = [lot for index, lot in enumerate(problem.operations) if index not in placeable]
    crowded_out = [weight for area in areas if (weight := _crowded_out_weight(problem, area))]
    totals = Totals(
        unscheduled_lots=len(unplaceable) + len(crowded_out),
        unscheduled_weight=sum(lot.omission_cost for lot in unplaceable) + sum(crowded_out),
    )
    if not crowded_out:  # Then just the placeable lots run, and all of them.
        counts = problem.objective.counts
        works = {lot: work for f in families for lot, work in zip(f.lots, f.works, strict=True)}
        of_reticles = reticle_bounds(problem, works) if problem.reticles else Totals()
        makespan = max([problem.min_makespan, of_reticles.makespan, *map(_makespan, areas)])
        earliest = {
            lot: (work.release, end)
            for family in families
            for lot, work, end in zip(family.lots, family.works, family.ends, strict=True)
        }
        totals = totals._replace(
            **least_lateness(problem, earliest, makespan),
            makespan=makespan,
            completion_time=max(of_reticles.completion_time, sum(map(_completion_time, areas))),
            reticle_moves=of_reticles.reticle_moves,
            overhead_time=_overhead_time(empty, families) if counts("overhead_time") else 0,
            disqualifications=sum(_lapses(empty, families, makespan)),
        )
    return problem.objective.score(totals)


def _area(families: list[FamilyHeads]) -> _Area:
    starts: dict[int, int] = {}
    for family in families:
        for machine, start in family.starts.items():
            if machine not in starts or start < starts[machine]:
                starts[machine] = start
    works = [work for family in families for work in family.works]
    return _Area(families, works, Pool(starts.values()))


def _crowded_out_weight(problem: Problem, area: _Area) -> int:
    """What the horizon leaves out even if lots could be split: a fractional knapsack."""
    if problem.horizon is None:
        return 0
    costs = [
        problem.operations[lot].omission_cost for family in area.families for lot in family.lots
    ]
    needs = [(cost, work.duration) for cost, work in zip(costs, area.works, strict=True)]
    return least_left_out(needs, area.pool.capacity_until(problem.horizon))


def _makespan(area: _Area) -> int:
    return max(area.pool.least_makespan(area.works), *map(_makespan_alone, area.families))


def _makespan_alone(family: FamilyHeads) -> int:
    if len(family.lots) <= len(family.starts):
        return max(family.ends)
    return max(*family.ends, Pool(family.starts.values()).least_makespan(family.works))


def _completion_time(area: _Area) -> int:
    together = area.pool.least_completion_time(area.works)
    return max(together, sum(map(_completion_time_alone, area.families)))


def _completion_time_alone(family: FamilyHeads) -> int:
    unhindered = sum(work.weight * end for work, end in zip(family.works, family.ends, strict=True))
    if len(family.lots) <= len(family.starts):
        return unhindered
    return max(unhindered, Pool(family.starts.values()).least_completion_time(family.works))


def _overhead_time(empty: Builder, families: list[FamilyHeads]) -> int:
    """Each family's first preparation, less one setup for each machine whose first is free."""
    problem, total, savings = empty.problem, 0, []
    for own in families:
        family, in_full, at_best = problem.families[own.family], [], []
        for machine, start in own.starts.items():
            current = problem.machines[machine].current_family
            is_valid = empty.clocks[machine].is_valid(own.family, start)
            qual_run = 0 if is_valid else family.qual_run_time or 0
            in_full.append(qual_run + family.setup_time * (current != own.family))
            at_best.append(qual_run + setup_time(problem, machine, current, own.family))
        total += min(in_full)
        savings.append(min(in_full) - min(at_best))
    blank_machines = sum(machine.current_family is None for machine in problem.machines)
    return total - sum(sorted(savings, reverse=True)[:blank_machines])


def _lapses(empty: Builder, families: list[FamilyHeads], makespan: int) -> Iterator[int]:
    """For each family, the qualifications that need a renewal and cannot all have one."""
    problem = empty.problem
    if not problem.objective.counts("disqualifications"):
        return
    with_lots = {family.family: family for family in families}
    forced_lots = [0] * len(problem.machines)  # those that no other machine could run
    for own in families:
        if len(own.starts) == 1:
            forced_lots[min(own.starts)] += len(own.lots)
    for index, family in enumerate(problem.families):
        if not family.can_lapse:
            continue
        threatened = {
            machine
            for machine in problem.qualified_machines[index]
            if not empty.clocks[machine].is_valid(index, makespan, forced_lots[machine])
            and empty.clocks[machine].is_valid(index)
        }
        saved = _most_saved(empty, with_lots[index], threatened) if index in with_lots else 0
        yield len(threatened) - saved


def _most_saved(empty: Builder, family: FamilyHeads, threatened: set[int]) -> int:
    threshold = empty.problem.families[family.family].max_idle_time
    if threshold is not None and all(work.duration > threshold for work in family.works):
        return 0
    in_time = sum(
        empty.clocks[machine].is_valid(family.family, family.starts[machine])
        for machine in threatened.intersection(family.starts)
    )
    return min(in_time, len(family.lots))
