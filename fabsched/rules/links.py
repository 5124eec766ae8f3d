"""A link limits the time from the end of one of a lot's steps to the start of a later one.

Breaching one only costs. But a schedule may not open a link that it does not close.
"""

from collections.abc import Container, Iterable, Iterator, Mapping

from fabsched.model.metrics import Totals
from fabsched.model.objective import Score
from fabsched.model.placements import Fault, Load, Task
from fabsched.model.problem import Problem


def limits_on(problem: Problem, operation: int, ends: Mapping[int, int]) -> list[int]:
    """The times by which it should start, given the ends of the operations that are placed."""
    own = problem.operations[operation]
    limits = [*own.fixed_limits]
    for steps_back, limit in own.links:
        if (opening := operation - steps_back) in ends:
            limits.append(ends[opening] + limit)
    return limits


def spare_times(problem: Problem, tasks: Mapping[int, Task]) -> Iterator[tuple[int, int, int]]:
    """Each link's opening and closing operation, and how much wider their gap may get for free."""
    counts_overrun = problem.objective.counts("queue_time_overrun")
    if not (counts_overrun or problem.objective.counts("queue_time_breaches")):
        return
    for opening, closing, limit in problem.links:
        if opening in tasks and closing in tasks:
            spare = limit - (tasks[closing].start - tasks[opening].end)
            if spare >= 0 or counts_overrun:
                yield opening, closing, max(spare - problem.queue_time_margin, 0)


class StartCosts:
    """What a load's start costs in limits and in lots' ends, while all other tasks stay."""

    def __init__(
        self,
        problem: Problem,
        load: Load,
        duration: int,
        ends: Mapping[int, int],
        opened: Iterable[tuple[int, Task]],
    ) -> None:
        """`opened` has the opening operation and the closing task of each link from the load."""
        self._objective, self._duration = problem.objective, duration
        self._last_steps = [problem.operations[n] for n in load if n + 1 not in problem.previous]
        self._latest = [limit for n in load for limit in limits_on(problem, n, ends)]
        self._earliest = [
            closing.start - limit - duration
            for opening, closing in opened
            for steps_back, limit in problem.operations[closing.operation].links
            if closing.operation - steps_back == opening
        ]

    def breakpoints_before(self, start: int) -> set[int]:
        """Where the cost changes its slope; none if a sooner start gains nothing."""
        if not self._last_steps and min(self._latest, default=start) >= start:
            return set()
        dues = (own.due - self._duration for own in self._last_steps if own.due is not None)
        return {time for time in (0, *self._latest, *self._earliest, *dues) if time < start}

    def score(self, start: int) -> Score:
        """To compare with that of another start."""
        overruns = [start - time for time in self._latest] + [t - start for t in self._earliest]
        lots = (own.totals(start, start + self._duration) for own in self._last_steps)
        totals = Totals(*map(sum, zip(*lots, strict=True)))._replace(
            queue_time_breaches=sum(overrun > 0 for overrun in overruns),
            queue_time_overrun=sum(max(overrun, 0) for overrun in overruns),
        )
        return self._objective.score(totals)


def closed_steps(problem: Problem, lot: range, stop: int) -> range:
    """The most of a lot's operations before `stop` that close every link that they open."""
    for index in reversed(lot):
        if index < stop:
            break
        stop = min([stop, *(index - back for back, _ in problem.operations[index].links)])
    return range(lot.start, stop)


def left_open(problem: Problem, placed: Container[int]) -> Iterator[tuple[int, Fault]]:
    """Each placed operation that opens a link whose closing one is not placed."""
    for opening, closing, _ in problem.links:
        if opening in placed and closing not in placed:
            step = problem.operations[closing].step
            yield opening, ("link_left_open", f"opens a link to step {step}, which is not planned")
