"""Why a lot is left out of the furnaces."""

from collections.abc import Iterator
from dataclasses import replace

from fabsched.core import reasons
from fabsched.core.problem import Schedule
from fabsched.core.reasons import Reason, names_of
from fabsched.diffusion.builder import DiffusionBuilder
from fabsched.diffusion.earliest_starts import Heads, heads_by_lot
from fabsched.diffusion.problem import DiffusionProblem, Furnace, SizedLot
from fabsched.schema.result import Unscheduled


def explain_unscheduled(problem: DiffusionProblem, schedule: Schedule) -> Iterator[Unscheduled]:
    """A reason for each lot that the schedule lacks."""
    if len(schedule) == len(problem.lots):
        return
    scheduled, heads = {placement.lot for placement in schedule}, heads_by_lot(problem)
    before, after = DiffusionBuilder(problem), DiffusionBuilder.replay(problem, schedule)
    known: dict[SizedLot, Reason] = {}
    for index, lot in enumerate(problem.lots):
        if index not in scheduled:
            like = replace(lot, weight=0, omission_cost=0, due=None, start_by=None)
            if like not in known:
                known[like] = _explain(before, after, index, heads(index))
            yield Unscheduled(lot=lot.id, code=known[like][0], reason=known[like][1])


def _explain(before: DiffusionBuilder, after: DiffusionBuilder, index: int, heads: Heads) -> Reason:
    problem = before.problem
    lot, horizon = problem.lots[index], problem.horizon
    if not heads.rooms:
        return reasons.no_machine(problem, lot)
    family = problem.families[lot.family]
    needed = max(lot.size, family.min_batch_size if lot.short_batch_from is None else 0)
    if needed > heads.most_room and (down := _down_with_room(problem, lot, needed)):
        return "machine_down", f"every furnace that is large enough is down: {names_of(down)}"
    if not heads.fits(index):
        return _too_large(problem, lot, heads)
    if needed > heads.most_room:
        size = problem.size_unit.amount
        return "below_min_batch", (
            f"the min_batch_size of {family.id} is {size(needed)}, but no batch can hold more "
            f"than {size(heads.most_room)}; lower it, or give {family.id} a max_batch_wait"
        )
    fitting = [machine for machine, room in heads.rooms.items() if room >= lot.size]
    if horizon is not None and _earliest_end(after, index, fitting, 0) > horizon:
        if (end := _earliest_end(before, index, fitting, 0)) > horizon:
            return reasons.beyond_horizon(problem, end, horizon)
        return reasons.no_room(problem, [problem.machines[m] for m in fitting], horizon)
    alone_from = after.minimum_met_from([index])
    if alone_from is None or (
        horizon is not None and _earliest_end(after, index, fitting, alone_from) > horizon
    ):
        return "below_min_batch", (
            f"no batch of {family.id} with it reaches the min_batch_size of "
            f"{problem.size_unit.amount(family.min_batch_size)}; wait for more lots, "
            f"or give {family.id} a {'' if alone_from is None else 'shorter '}max_batch_wait"
        )
    return reasons.NOT_PLACED


def _down_with_room(problem: DiffusionProblem, lot: SizedLot, needed: int) -> list[Furnace]:
    largest_batch = problem.families[lot.family].max_batch_size or needed
    return [
        furnace
        for furnace in filter(lot.may_use, problem.machines)
        if lot.family in (furnace.families_if_up or ())
        and needed <= min(furnace.capacity, largest_batch)
    ]


def _earliest_end(builder: DiffusionBuilder, lot: int, machines: list[int], not_before: int) -> int:
    """If the lot came next, whatever the horizon."""
    problem, duration = builder.problem, builder.problem.duration(lot)
    ready = max(problem.lots[lot].release, not_before)
    return duration + min(
        problem.machines[m].calendar.earliest_fit(max(ready, builder.free_at[m]), duration)
        for m in machines
    )


def _too_large(problem: DiffusionProblem, lot: SizedLot, heads: Heads) -> Reason:
    size, family = problem.size_unit.amount, problem.families[lot.family]
    capacity = max(problem.machines[machine].capacity for machine in heads.rooms)
    limits = []
    if lot.size > capacity:
        limits.append(f"the largest capacity of a furnace for {family.id} is {size(capacity)}")
    if family.max_batch_size is not None and lot.size > family.max_batch_size:
        limits.append(f"the max_batch_size of {family.id} is {size(family.max_batch_size)}")
    return "too_large", f"its size is {size(lot.size)}, but {' and '.join(limits)}; split the lot"
