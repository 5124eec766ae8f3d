"""Earliest starts (heads): how soon each family and lot could run if it came next."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from fabsched.bounds.fluid import Work
from fabsched.model.problem import Problem
from fabsched.schedules.builder import Builder


class Head(NamedTuple):
    """A family's earliest start on a machine, and a lot's duration there."""

    start: int
    duration: int


@dataclass(frozen=True)
class FamilyHeads:
    """A family's heads, and those of its lots that could run, with the least that each needs."""

    family: int
    starts: dict[int, int]  # by machine
    lots: list[int]
    works: list[Work]
    ends: list[int]


def heads_by_family(empty: Builder) -> list[FamilyHeads]:
    """One for each family that has a lot that could run."""
    lots_of = defaultdict(list)
    for index, lot in enumerate(empty.problem.operations):
        lots_of[lot.family].append(index)
    families = [_family_heads(empty, family, lots) for family, lots in lots_of.items()]
    return [family for family in families if family.lots]


def earliest_starts(empty: Builder, family: int, release: int) -> dict[int, int]:
    """By each machine that could run the family first. The problem has no setup tables."""
    problem, starts = empty.problem, {}
    setup, can_lapse = problem.families[family].setup_time, family in problem.lapsing_families
    without_setup = (family,) if problem.initial_setup else (family, None)
    for index in problem.qualified_machines[family]:
        machine = problem.machines[index]
        if not (can_lapse or machine.calendar.downtime or machine.qualifications[family].lapsed):
            # The usual case. The builder gives the same start, but far more slowly.
            ready = empty.free_at[index] + (0 if machine.current_family in without_setup else setup)
            starts[index] = ready if ready > release else release
        elif (start := empty.family_start(index, family, 1, release)) is not None:
            starts[index] = start
    return starts


def undominated(problem: Problem, family: int, wafers: int, starts: dict[int, int]) -> list[Head]:
    """In order of start, the heads that no other beats on both start and speed."""
    first_starts: dict[int, int] = {}  # by duration
    for machine, start in starts.items():
        pair = problem.machines[machine].qualifications[family]
        time = pair.processing_time + pair.time_per_wafer * wafers
        if time not in first_starts or start < first_starts[time]:
            first_starts[time] = start
    best: list[Head] = []
    for head in sorted(map(Head, first_starts.values(), first_starts)):
        if not best or head.duration < best[-1].duration:
            best.append(head)
    return best


def _family_heads(empty: Builder, family: int, lots: list[int]) -> FamilyHeads:
    problem = empty.problem
    release = min(problem.operations[lot].release for lot in lots)
    found = FamilyHeads(family, earliest_starts(empty, family, release), [], [], [])
    best_for: dict[tuple[frozenset[str] | None, int], list[Head]] = {}
    for index in lots:
        lot = problem.operations[index]
        if (needs := (lot.machines, lot.wafers)) not in best_for:
            allowed = found.starts
            if lot.machines is not None:
                allowed = {m: allowed[m] for m in problem.eligible_machines(lot) if m in allowed}
            best_for[needs] = undominated(problem, family, lot.wafers, allowed)
        copies = problem.usable_reticles(index) if lot.reticles else ()
        if not (best := best_for[needs]) or (lot.reticles and not copies):
            continue
        ready = lot.release
        if copies:
            ready = max(ready, min([problem.reticles[copy].available_at for copy in copies]))
        start, duration = max(ready, best[0].start), lot.processing_time or best[-1].duration
        end = min([max(ready, at) + (lot.processing_time or time) for at, time in best])
        if problem.horizon is None or end <= problem.horizon:
            found.lots.append(index)
            found.works.append(Work(start, duration, lot.weight))
            found.ends.append(end)
    return found
