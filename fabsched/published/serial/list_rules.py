"""The list heuristics of Obeid, Dauzère-Pérès and Yugma (sections 5.1 and 5.3)."""

from collections import deque
from collections.abc import Callable, Collection
from heapq import heapify, heappop, heappush
from math import inf
from typing import NamedTuple

from fabsched.model.placements import Schedule
from fabsched.model.problem import Family, Problem
from fabsched.run.run import Run
from fabsched.schedules.builder import Builder


class Candidate(NamedTuple):
    """A family's next lot, as it would run on the machine that is free."""

    family: int
    rules: Family
    is_set_up: bool
    start: int
    end: int
    expires: float


Rule = Callable[[list[Candidate]], Candidate]


def ett(run: Run) -> None:
    """Earliest time threshold."""
    run.offer(dispatch(run, shortest_threshold))


def spt(run: Run) -> None:
    """Shortest processing time."""
    run.offer(dispatch(run, lambda candidates: min(candidates, key=lambda c: c.end - c.start)))


def scheduling_centric(run: Run) -> None:
    """Stay with a family until one more of its lots would cost another its qualification."""
    run.offer(dispatch(run, _fewest_setups))


def shortest_threshold(candidates: list[Candidate]) -> Candidate:
    """The rule of `ett`."""
    return min(candidates, key=lambda c: inf if (t := c.rules.max_idle_time) is None else t)


def most_urgent(candidates: list[Candidate]) -> Candidate:
    """The lot whose qualification expires first."""
    return min(candidates, key=lambda candidate: candidate.expires)


def _fewest_setups(candidates: list[Candidate]) -> Candidate:
    same = next((candidate for candidate in candidates if candidate.is_set_up), None)
    if same is None:
        return most_urgent(candidates)
    others = (other for other in candidates if other is not same)
    endangered = [other for other in others if same.end + other.rules.setup_time > other.expires]
    return most_urgent(endangered or [same])


def dispatch(run: Run, rule: Rule, given_up: Collection[tuple[int, int]] = ()) -> Schedule:
    """The machine that is free first takes the lot that `rule` picks, until none can take any.

    `given_up` holds pairs of machine and family that may not be used.
    """
    queues, builder = _queues(run.problem), Builder(run.problem)
    free = [(time, machine) for machine, time in enumerate(builder.free_at)]
    heapify(free)
    while free and not run.should_stop():
        _, machine = heappop(free)
        next_lots = [
            queues[family][0]
            for family in run.problem.machines[machine].qualifications
            if queues[family] and (machine, family) not in given_up
        ]
        if candidates := _candidates(builder, machine, next_lots):
            chosen = rule(candidates)
            builder.place([queues[chosen.family].popleft()], machine, chosen.start)
            heappush(free, (chosen.end, machine))
    return builder.schedule


def _queues(problem: Problem) -> list[deque[int]]:
    """Each family's lots, by release and then heaviest first."""
    queues: list[deque[int]] = [deque() for _ in problem.families]
    for index, lot in sorted(
        enumerate(problem.operations), key=lambda e: (e[1].release, -e[1].weight)
    ):
        queues[lot.family].append(index)
    return queues


def _candidates(builder: Builder, machine: int, lots: list[int]) -> list[Candidate]:
    """Those that can run and are released, or else the next to be released."""
    problem = builder.problem
    starts = {n: start for n in lots if (start := builder.earliest_start([n], machine)) is not None}
    first_release = min((problem.operations[lot].release for lot in starts), default=0)
    candidates = []
    for lot, start in starts.items():
        if problem.operations[lot].release <= max(builder.free_at[machine], first_release):
            family, end = problem.operations[lot].family, start + problem.duration(lot, machine)
            is_set_up = family == builder.current_family[machine]
            expires = inf if (time := builder.clocks[machine].expires(family)) is None else time
            rules = problem.families[family]
            candidates.append(Candidate(family, rules, is_set_up, start, end, expires))
    return candidates
