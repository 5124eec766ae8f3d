"""Takes needless waiting out of a schedule of batches."""

from bisect import bisect_left
from collections import defaultdict

from fabsched.diffusion.problem import DiffusionProblem
from fabsched.diffusion.rules import Batch, batches_of
from fabsched.problem import Placement, Schedule

MOST_SEATS_TRIED = 50


def tighten(problem: DiffusionProblem, schedule: Schedule) -> Schedule:
    batches = list(batches_of(problem, schedule))
    by_family = defaultdict(list)
    for batch in sorted(batches, key=lambda batch: batch.start):
        by_family[problem.lots[batch.lots[0]].family].append(batch)
    for family, own_batches in by_family.items():
        _take_spare_seats(problem, family, own_batches)
    free_at, tight = [furnace.available_at for furnace in problem.machines], []
    for machine, planned_start, _, lots in (batch for batch in batches if batch.lots):
        start = max(free_at[machine], *(problem.lots[lot].release for lot in lots))
        if start > planned_start:
            return schedule  # It breaks a rule, and saying so is the rules' job.
        tight += [Placement(lot, machine, start) for lot in lots]
        free_at[machine] = start + max(map(problem.duration, lots))
    return tight


def _take_spare_seats(problem: DiffusionProblem, family: int, batches: list[Batch]) -> None:
    """Move lots whose end the score ignores into earlier batches that have room for them."""
    counts_ends = problem.objective.counts("completion_time")
    roomy: list[Batch] = []

    def spare(batch: Batch) -> int:
        return problem.room(batch.machine, family) - sum(problem.lots[n].size for n in batch.lots)

    for batch in batches:
        for index in [n for n in batch.lots if not (counts_ends and problem.lots[n].weight)]:
            lot = problem.lots[index]
            first = bisect_left(roomy, lot.release, key=lambda earlier: earlier.start)
            for place, earlier in enumerate(roomy[first : first + MOST_SEATS_TRIED], first):
                fits_in_time = earlier.start + problem.duration(index) <= earlier.end < batch.end
                if fits_in_time and lot.size <= spare(earlier):
                    batch.lots.remove(index)
                    earlier.lots.append(index)
                    if not spare(earlier):
                        del roomy[place]
                    break
        if batch.lots and spare(batch) > 0:
            roomy.append(batch)
