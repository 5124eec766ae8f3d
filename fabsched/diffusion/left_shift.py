"""The left shift: takes needless waiting out of a schedule of batches."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable

from fabsched.core.problem import Schedule
from fabsched.diffusion.builder import Batch, DiffusionBuilder, batches_of
from fabsched.diffusion.problem import DiffusionProblem

MOST_BATCHES_TRIED = 50


def left_shift(problem: DiffusionProblem, schedule: Schedule) -> DiffusionBuilder:
    """Lots whose end the score ignores also join earlier batches that have room for them."""
    batches = list(batches_of(problem, schedule))
    by_family = defaultdict(list)
    for batch in sorted(batches, key=lambda batch: batch.start):
        by_family[problem.lots[batch.lots[0]].family].append(batch)
    for family, own_batches in by_family.items():
        _fill_earlier_batches(problem, family, own_batches)
    return _without_waits(problem, (batch for batch in batches if batch.lots), schedule)


def left_shift_in_order(problem: DiffusionProblem, schedule: Schedule) -> DiffusionBuilder:
    """Every batch starts as early as it can, since waiting improves no metric."""
    return _without_waits(problem, batches_of(problem, schedule), schedule)


def _without_waits(
    problem: DiffusionProblem, batches: Iterable[Batch], given: Schedule
) -> DiffusionBuilder:
    """If a batch breaks a rule, the given schedule is placed, for the caller's check to report."""
    builder = DiffusionBuilder(problem)
    for machine, planned_start, _, lots in batches:
        start = builder.earliest_start(lots, machine)
        if start is None or start > planned_start:
            return DiffusionBuilder.replay(problem, given)
        builder.place(lots, machine, start)
    return builder


def _fill_earlier_batches(problem: DiffusionProblem, family: int, batches: list[Batch]) -> None:
    """Move lots between a family's batches, which are in order of start."""
    counts_ends = problem.objective.counts("completion_time")
    least, roomy = problem.families[family].min_batch_size, list[Batch]()

    def spare(batch: Batch) -> int:
        return problem.room(batch.machine, family) - size(batch)

    def size(batch: Batch) -> int:
        return sum(problem.lots[lot].size for lot in batch.lots)

    for batch in batches:
        for index in [n for n in batch.lots if not (counts_ends and problem.lots[n].weight)]:
            lot = problem.lots[index]
            if least and 0 < size(batch) - lot.size < least:
                continue
            first = bisect_left(roomy, lot.release, key=lambda earlier: earlier.start)
            for place, earlier in enumerate(roomy[first : first + MOST_BATCHES_TRIED], first):
                fits_in_time = earlier.start + problem.duration(index) <= earlier.end < batch.end
                may_join = fits_in_time and lot.may_use(problem.machines[earlier.machine])
                if may_join and lot.size <= spare(earlier):
                    batch.lots.remove(index)
                    earlier.lots.append(index)
                    if not spare(earlier):
                        del roomy[place]
                    break
        if batch.lots and spare(batch) > 0:
            roomy.append(batch)
