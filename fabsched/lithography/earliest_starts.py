"""Earliest starts (heads): how soon each family and lot could run if it came next."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from fabsched.core.problem import Lot
from fabsched.lithography.builder import LithographyBuilder
from fabsched.lithography.features import SETUP_TABLES
from fabsched.lithography.problem import LithographyProblem
from fabsched.solvers.fluid import Work


class Head(NamedTuple):
    """A family's earliest start on a machine."""

    start: int
    processing_time: int
    machine: int
    needs_qual_run: bool


@dataclass(frozen=True)
class FamilyHeads:
    """A family's heads, and those of its lots that could run, with the least that each needs."""

    family: int
    heads: list[Head]
    lots: list[int]
    works: list[Work]
    ends: list[int]


def heads_by_family(empty: LithographyBuilder) -> list[FamilyHeads]:
    """One for each family that has a lot that could run."""
    lots_of = defaultdict(list)
    for index, lot in enumerate(empty.problem.lots):
        lots_of[lot.family].append(index)
    families = [_family_heads(empty, family, lots) for family, lots in lots_of.items()]
    return [family for family in families if family.lots]


def heads_of(empty: LithographyBuilder, family: int, release: int) -> list[Head]:
    """On each machine that could run the family first."""
    problem, heads = empty.problem, []
    can_lapse = family in problem.lapsing_families
    for index in problem.qualified_machines[family]:
        machine = problem.machines[index]
        pair = machine.qualifications[family]
        if not (can_lapse or pair.lapsed or machine.calendar.downtime):
            # The usual case. The builder gives the same start, but far more slowly.
            setup = problem.setup_time(index, empty.current_family[index], family)
            ready = max(empty.free_at[index] + setup, release)
            heads.append(Head(ready, pair.processing_time, index, False))
        elif (start := empty.family_start(index, family, 1, release)) is not None:
            needs_qual_run = not empty.clocks[index].is_valid(family, start)
            heads.append(Head(start, pair.processing_time, index, needs_qual_run))
    return heads


def undominated(heads: Iterable[Head]) -> list[Head]:
    """Of heads in order of start, those that no other beats on both start and speed."""
    best: list[Head] = []
    for head in heads:
        if not best or head.processing_time < best[-1].processing_time:
            best.append(head)
    return best


def earliest_end(lot: Lot, heads: list[Head]) -> int:
    """On the best of these heads."""
    return min(
        max(lot.release, head.start) + (lot.processing_time or head.processing_time)
        for head in heads
    )


def with_least_setups(problem: LithographyProblem) -> LithographyProblem:
    """A relaxation without tables: each family's setup is the least that could come before it.

    With tables, a family can start sooner after another one than if it went first.
    """
    if problem.features.isdisjoint(SETUP_TABLES):
        return problem
    members = Counter(family.setup_group for family in problem.families)
    least = {group: 0 for group, count in members.items() if count > 1}
    for table in (problem.setup_times, *(machine.setup_times for machine in problem.machines)):
        for group, time in (entry for row in table.values() for entry in row.items()):
            least[group] = min(time, least.get(group, time))
    families = [
        replace(
            f,
            setup_time=min(f.setup_time, least.get(f.setup_group, f.setup_time)),
            setup_group=f.id,
        )
        for f in problem.families
    ]
    machines = [replace(machine, setup_times={}) for machine in problem.machines]
    return replace(problem, families=families, machines=machines, setup_times={})


def _family_heads(empty: LithographyBuilder, family: int, lots: list[int]) -> FamilyHeads:
    problem = empty.problem
    release = min(problem.lots[lot].release for lot in lots)
    found = FamilyHeads(family, sorted(heads_of(empty, family, release)), [], [], [])
    if not found.heads:
        return found
    best_for: dict[frozenset[str] | None, list[Head]] = {}
    for index in lots:
        lot = problem.lots[index]
        if lot.machines not in best_for:
            allowed = found.heads
            if lot.machines is not None:
                allowed = [head for head in allowed if lot.may_use(problem.machines[head.machine])]
            best_for[lot.machines] = undominated(allowed)
        copies = problem.usable_reticles(index)
        if not (best := best_for[lot.machines]) or (lot.reticles and not copies):
            continue
        if copies:
            reticle_free = min(problem.reticles[copy].available_at for copy in copies)
            lot = replace(lot, release=max(lot.release, reticle_free))
        start = max(lot.release, best[0].start)
        duration, end = lot.processing_time or best[-1].processing_time, earliest_end(lot, best)
        if problem.horizon is None or end <= problem.horizon:
            found.lots.append(index)
            found.works.append(Work(start, duration, lot.weight))
            found.ends.append(end)
    return found
