"""The best that each family and each lot could hope for, were nothing else in its way."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from fabsched.fluid import Work
from fabsched.lithography.problem import LithographyProblem
from fabsched.problem import Lot


class Opening(NamedTuple):
    """A family's earliest chance on a machine."""

    start: int
    processing_time: int
    machine: int
    needs_qual_run: bool


@dataclass(frozen=True)
class Prospect:
    """A family's openings, and those of its lots that could run, with their least figures."""

    family: int
    openings: list[Opening]
    lots: list[int]
    works: list[Work]
    ends: list[int]


def prospects_of(problem: LithographyProblem) -> list[Prospect]:
    """One for each family that has a lot that could run."""
    lots_of = defaultdict(list)
    for index, lot in enumerate(problem.lots):
        lots_of[lot.family].append(index)
    prospects = [_prospect(problem, family, lots) for family, lots in lots_of.items()]
    return [prospect for prospect in prospects if prospect.lots]


def _prospect(problem: LithographyProblem, family: int, lots: list[int]) -> Prospect:
    release = min(problem.lots[lot].release for lot in lots)
    prospect = Prospect(family, sorted(openings_of(problem, family, release)), [], [], [])
    if not prospect.openings:
        return prospect
    best = ever_faster(prospect.openings)
    for index in lots:
        lot = problem.lots[index]
        start = max(lot.release, best[0].start)
        duration, end = lot.processing_time or best[-1].processing_time, earliest_end(lot, best)
        if problem.horizon is None or end <= problem.horizon:
            prospect.lots.append(index)
            prospect.works.append(Work(start, duration, lot.weight))
            prospect.ends.append(end)
    return prospect


def ever_faster(openings: Iterable[Opening]) -> list[Opening]:
    """The openings that no other beats on both start and speed, earliest first."""
    best: list[Opening] = []
    for opening in sorted(openings):
        if not best or opening.processing_time < best[-1].processing_time:
            best.append(opening)
    return best


def earliest_end(lot: Lot, openings: list[Opening]) -> int:
    return min(
        max(lot.release, opening.start) + (lot.processing_time or opening.processing_time)
        for opening in openings
    )


def openings_of(problem: LithographyProblem, family: int, release: int) -> Iterator[Opening]:
    rules = problem.families[family]
    for index in problem.qualified_machines[family]:
        state = problem.machines[index].qualifications[family]
        set_up = problem.first_set_up_at(index, family)
        start = max(set_up, release)
        if is_valid_unrenewed(problem, index, family, start):
            yield Opening(start, state.processing_time, index, False)
        elif rules.qual_run_time is not None:
            start = max(set_up + rules.qual_run_time, release)
            yield Opening(start, state.processing_time, index, True)


def is_valid_unrenewed(
    problem: LithographyProblem, machine: int, family: int, time: int = 0, other_lots: int = 0
) -> bool:
    """Whether a qualification lasts until `time`, and through other lots, with no renewal."""
    rules, state = problem.families[family], problem.machines[machine].qualifications[family]
    return (
        not state.lapsed
        and (rules.max_idle_time is None or state.idle_time + time <= rules.max_idle_time)
        and (rules.max_idle_lots is None or state.idle_lots + other_lots <= rules.max_idle_lots)
    )
