"""The block heuristic of Cai, Kutanoglu, Hasenbein and Qin (2009), section 6.

Some families share a first block and keep their qualifications by taking turns. The others
follow whole, each after a qual-run. Four rankings decide which families leave the block first.
"""

from collections.abc import Callable, Iterator
from math import inf

from fabsched.model.placements import Schedule
from fabsched.model.problem import Problem
from fabsched.published.serial.first_block import Block, back_search, closed_forms, round_robin
from fabsched.published.serial.shift import Shift, Target, targets_of
from fabsched.run.run import Run
from fabsched.schedules.builder import evaluate

RANKINGS: list[Callable[[Target], float]] = [
    lambda target: len(target.lots),
    lambda target: target.setup_time,
    lambda target: -target.threshold,
    lambda target: -(inf if target.qual_run_time is None else target.qual_run_time),
]


def solve(run: Run) -> None:
    """Step S-4: the least shortfall from the targets, then the least overhead."""

    def merit(schedule: Schedule) -> tuple[int, int]:
        totals = evaluate(run.problem, schedule).totals
        return totals.unscheduled_weight, totals.overhead_time

    run.offer(min(_candidates(run.problem, run.should_stop), key=merit, default=[]))


def _candidates(problem: Problem, should_stop: Callable[[], bool]) -> Iterator[Schedule]:
    targets = targets_of(problem)
    for ranking in RANKINGS:
        ranked = sorted(targets, key=ranking)
        # Small blocks are quick to search, so they come first in case time runs out.
        for kept in range(2 if len(ranked) > 1 else 1, len(ranked) + 1):
            for block in _first_blocks(ranked[:kept]):
                yield _cut_off(problem, back_search(block, should_stop), ranked[kept:])
                if should_stop():
                    return


def _first_blocks(ranked: list[Target]) -> Iterator[Block]:
    if len(ranked) == 2:
        yield from closed_forms(*ranked)
    else:
        yield round_robin(ranked, share_threshold=False)
        yield round_robin(ranked, share_threshold=True)


def _cut_off(problem: Problem, block: Block, excluded: list[Target]) -> Schedule:
    """Step S-3. Run what fits of the block, then the other families, shortest lots first."""
    shift = Shift(problem)
    for streak in block:
        shift.add(*streak)
    waiting = sorted(excluded, key=lambda target: target.processing_time)
    while waiting:
        target = waiting[0]
        if 0 < shift.room_for(target) < len(target.lots):
            target = max(waiting, key=shift.room_for)
        shift.add(target, len(target.lots))
        waiting.remove(target)
    return shift.schedule
