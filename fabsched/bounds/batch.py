"""Bounds that hold for an instance of any size.

A lot that takes a quarter of a batch's room needs a quarter of a furnace while it runs. Counted
so, furnaces are parallel machines, and the fluid relaxation applies.
"""

from collections.abc import Iterator
from math import gcd
from typing import NamedTuple

from fabsched.bounds.batch_heads import heads_by_lot, placeable_lots
from fabsched.bounds.fluid import Pool, Work, areas_of, least_left_out
from fabsched.bounds.lateness import least_lateness
from fabsched.model.metrics import Totals
from fabsched.model.objective import Score
from fabsched.model.problem import Problem

SLICES = 5040  # The relaxation counts time in these parts of a step; most rooms divide it.


class _Placeable(NamedTuple):
    """A lot that could run if it went first. Its `work` is in slices."""

    number: int
    work: Work
    duration: int
    earliest_end: int
    omission_cost: int


class _Group(NamedTuple):
    """Lots, and the furnaces that they may use."""

    lots: list[_Placeable]
    machines: set[int]

    @property
    def works(self) -> list[Work]:
        return [lot.work for lot in self.lots if lot.work.duration]


def lower_bound(problem: Problem) -> Score:
    """Each later level holds by itself for every schedule that meets the first."""
    families = list(_families(problem))
    areas = areas_of(families, lambda family: family.machines)
    lots = [lot for family in families for lot in family.lots]
    unplaceable_weight = sum(lot.omission_cost for lot in problem.operations)
    unplaceable_weight -= sum(lot.omission_cost for lot in lots)
    weights = (_crowded_out_weight(problem, _joined(area)) for area in areas)
    crowded_out = [weight for weight in weights if weight]
    totals = Totals(
        unscheduled_lots=len(problem.operations) - len(lots) + len(crowded_out),
        unscheduled_weight=unplaceable_weight + sum(crowded_out),
    )
    if not crowded_out:  # Then just the placeable lots run, and all of them.
        groups = [*families, *map(_joined, areas)]
        makespan = max([problem.min_makespan, *(_makespan(problem, group) for group in groups)])
        earliest = {n.number: (n.earliest_end - n.duration, n.earliest_end) for n in lots}
        totals = totals._replace(
            **least_lateness(problem, earliest, makespan),
            makespan=makespan,
            completion_time=sum(_area_completion_time(problem, area) for area in areas),
        )
    return problem.objective.score(totals)


def _families(problem: Problem) -> Iterator[_Group]:
    heads = heads_by_lot(problem)
    for lots in filter(None, placeable_lots(problem, heads)):
        sizes = [problem.operations[lot].size for lot in lots]
        rooms: dict[int, int] = {}
        for own in {*map(heads, lots)}:
            rooms |= own.rooms
        most_room, smallest = max(rooms.values()), min(sizes)
        usable_room = most_room - most_room % gcd(*sizes)
        yield _Group(
            [_placeable(problem, n, heads(n).earliest_start(n), usable_room) for n in lots],
            {machine for machine, room in rooms.items() if room >= smallest},
        )


def _placeable(problem: Problem, index: int, start: int, room: int) -> _Placeable:
    lot, duration = problem.operations[index], problem.usual_duration(index)
    work = Work(start * SLICES, duration * SLICES * lot.size // room, lot.weight)
    return _Placeable(index, work, duration, start + duration, lot.omission_cost)


def _joined(groups: list[_Group]) -> _Group:
    lots = [lot for group in groups for lot in group.lots]
    return _Group(lots, set().union(*(group.machines for group in groups)))


def _pool(problem: Problem, group: _Group) -> Pool:
    return Pool(problem.machines[machine].available_at * SLICES for machine in group.machines)


def _crowded_out_weight(problem: Problem, group: _Group) -> int:
    """What the horizon leaves out even if lots could be split."""
    if problem.horizon is None:
        return 0
    needs = [(lot.omission_cost, lot.work.duration) for lot in group.lots if lot.work.duration]
    return least_left_out(needs, _pool(problem, group).capacity_until(problem.horizon * SLICES))


def _makespan(problem: Problem, group: _Group) -> int:
    last_end = max(lot.earliest_end for lot in group.lots)
    if len(group.lots) <= len(group.machines):
        return last_end
    return max(last_end, -(-_pool(problem, group).least_makespan(group.works) // SLICES))


def _area_completion_time(problem: Problem, area: list[_Group]) -> int:
    apart = sum(_completion_time(problem, family) for family in area)
    return max(apart, _completion_time(problem, _joined(area)))


def _completion_time(problem: Problem, group: _Group) -> int:
    unhindered = sum(lot.work.weight * lot.earliest_end for lot in group.lots)
    if len(group.lots) <= len(group.machines):
        return unhindered
    # The pool adds half of each work to its mean time, where half the whole duration is due.
    shortfall = sum(
        lot.work.weight * (lot.duration * SLICES - lot.work.duration) for lot in group.lots
    )
    fluid = _pool(problem, group).least_completion_time(group.works) - 1  # undo its rounding up
    return max(unhindered, -(-(fluid + shortfall // 2) // SLICES))
