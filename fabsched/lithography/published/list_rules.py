"""The list heuristics of Obeid, Dauzère-Pérès and Yugma (sections 5.1 and 5.3)."""

from collections import deque
from collections.abc import Callable, Collection
from heapq import heapify, heappop, heappush
from math import inf
from typing import NamedTuple

from fabsched.lithography.problem import LithographyProblem
from fabsched.lithography.rules import Timeline, timelines_of
from fabsched.problem import Placement, Schedule
from fabsched.run import Run


class Candidate(NamedTuple):
    """A family's next lot, as it would run on the machine that is free."""

    family: int
    start: int
    end: int
    expires: float


Rule = Callable[[Timeline, list[Candidate]], Candidate]


def ett(run: Run[LithographyProblem]) -> None:
    run.offer(dispatch(run, shortest_threshold))


def spt(run: Run[LithographyProblem]) -> None:
    run.offer(dispatch(run, shortest_lot))


def scheduling_centric(run: Run[LithographyProblem]) -> None:
    run.offer(dispatch(run, fewest_setups))


def shortest_threshold(timeline: Timeline, candidates: list[Candidate]) -> Candidate:
    def threshold(candidate: Candidate) -> float:
        longest = timeline.problem.families[candidate.family].max_idle_time
        return inf if longest is None else longest

    return min(candidates, key=threshold)


def shortest_lot(timeline: Timeline, candidates: list[Candidate]) -> Candidate:
    return min(candidates, key=lambda candidate: candidate.end - candidate.start)


def most_urgent(timeline: Timeline, candidates: list[Candidate]) -> Candidate:
    return min(candidates, key=lambda candidate: candidate.expires)


def fewest_setups(timeline: Timeline, candidates: list[Candidate]) -> Candidate:
    """Stay with a family until one more of its lots would cost another its qualification."""
    same = next((c for c in candidates if c.family == timeline.current_family), None)
    if same is None:
        return most_urgent(timeline, candidates)
    endangered = [
        other
        for other in candidates
        if other is not same
        and same.end + timeline.problem.families[other.family].setup_time > other.expires
    ]
    return most_urgent(timeline, endangered or [same])


def dispatch(
    run: Run[LithographyProblem], rule: Rule, given_up: Collection[tuple[int, int]] = ()
) -> Schedule:
    """The machine that is free first takes the lot that `rule` picks, until none can take any.

    `given_up` holds pairs of machine and family that may not be used.
    """
    queues, timelines = _queues(run.problem), timelines_of(run.problem, [])
    free = [(timeline.free_at, timeline.machine) for timeline in timelines]
    heapify(free)
    schedule = []
    while free and not run.should_stop():
        _, machine = heappop(free)
        timeline = timelines[machine]
        heads = [
            queues[family][0]
            for family in timeline.qualifications
            if queues[family] and (machine, family) not in given_up
        ]
        if candidates := _candidates(timeline, heads):
            chosen = rule(timeline, candidates)
            lot = queues[chosen.family].popleft()
            timeline.run(lot, chosen.start)
            schedule.append(Placement(lot, machine, chosen.start))
            heappush(free, (timeline.free_at, machine))
    return schedule


def start_if_next(timeline: Timeline, lot: int) -> int | None:
    """A lot's earliest start, unless its qualification or the horizon rules it out."""
    start, problem = timeline.earliest_start(lot), timeline.problem
    if start is None or problem.horizon is None:
        return start
    return start if start + problem.duration(lot, timeline.machine) <= problem.horizon else None


def _queues(problem: LithographyProblem) -> list[deque[int]]:
    """Each family's lots, by release and then heaviest first."""
    queues: list[deque[int]] = [deque() for _ in problem.families]
    for index, lot in sorted(enumerate(problem.lots), key=lambda e: (e[1].release, -e[1].weight)):
        queues[lot.family].append(index)
    return queues


def _candidates(timeline: Timeline, lots: list[int]) -> list[Candidate]:
    """Those that can run and are released, or else the next to be released."""
    problem = timeline.problem
    starts = {lot: start for lot in lots if (start := start_if_next(timeline, lot)) is not None}
    now = max(timeline.free_at, min((problem.lots[lot].release for lot in starts), default=0))
    candidates = []
    for lot, start in starts.items():
        if problem.lots[lot].release <= now:
            family, end = problem.lots[lot].family, start + problem.duration(lot, timeline.machine)
            expires = timeline.expires(family)
            candidates.append(Candidate(family, start, end, inf if expires is None else expires))
    return candidates
