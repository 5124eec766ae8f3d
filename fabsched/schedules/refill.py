"""Lots whose end the score ignores join earlier batches that have room for them."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable

from fabsched.model.placements import Placement, Schedule
from fabsched.model.problem import Problem
from fabsched.model.support import BATCH_SEARCH
from fabsched.rules.batches import Batch, batches_of, size_of
from fabsched.schedules.builder import Builder
from fabsched.schedules.left_shift import left_shift

MOST_BATCHES_TRIED = 50


def refill_and_shift(problem: Problem, schedule: Schedule) -> Builder:
    """The left shift, after which no lot waits for a later batch in vain either."""
    counts_ends = problem.objective.counts("completion_time")
    # With routes or setups, a lot that changes its batch could cost more or break a rule.
    if problem.features <= BATCH_SEARCH and not (
        counts_ends and all(o.weight for o in problem.operations)
    ):
        schedule = _refilled(problem, schedule)
    return left_shift(problem, schedule)


def _refilled(problem: Problem, schedule: Schedule) -> Schedule:
    batches = list(batches_of(problem, schedule))
    by_family = defaultdict(list)
    for batch in sorted(batches, key=lambda batch: batch.start):
        by_family[problem.operations[batch.load[0]].family].append(batch)
    for family, own_batches in by_family.items():
        _fill_earlier_batches(problem, family, own_batches)
    return [Placement(n, b.machine, b.start) for b in batches for n in b.load]


def _fill_earlier_batches(problem: Problem, family: int, batches: list[Batch]) -> None:
    """Move operations between a family's batches, which are in order of start."""
    counts_ends, operations = problem.objective.counts("completion_time"), problem.operations
    least, roomy = problem.families[family].min_batch_size, list[Batch]()

    def spare(batch: Batch) -> int:
        return problem.room(batch.machine, family) - size_of(problem, batch.load)

    for batch in batches:
        for index in [n for n in batch.load if not (counts_ends and operations[n].weight)]:
            own = operations[index]
            if 0 < size_of(problem, batch.load) - own.size < least:
                continue
            first = bisect_left(roomy, own.release, key=lambda earlier: earlier.start)
            for place, earlier in enumerate(roomy[first : first + MOST_BATCHES_TRIED], first):
                end = earlier.start + problem.duration(index, earlier.machine)
                may_use = own.may_use(problem.machines[earlier.machine])
                if end <= earlier.end < batch.end and may_use and own.size <= spare(earlier):
                    batch.load.remove(index)
                    earlier.load.append(index)
                    if not spare(earlier):
                        del roomy[place]
                    break
        if batch.load and spare(batch) > 0:
            roomy.append(batch)


def timing_behind(fixed: Schedule) -> Callable[[Problem, Schedule], Builder]:
    """Refilling would change the loads that are fixed."""
    return left_shift if fixed else refill_and_shift
