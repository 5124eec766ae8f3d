"""Bounds for lots with routes, from heads, tails and the capacity of the busiest machines."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import chain
from typing import NamedTuple

from fabsched.bounds.fluid import Pool, Work, areas_of, least_left_out
from fabsched.bounds.route_heads import RouteHeads
from fabsched.model.metrics import LATENESS, Totals
from fabsched.model.objective import Score
from fabsched.model.problem import Problem

MOST_BOTTLENECKS = 4


class _Group(NamedTuple):
    """Some machines, and operations that can run nowhere else, in their order."""

    pool: Pool
    operations: list[int]
    work_per_machine: float


def plannable_steps(problem: Problem) -> list[int]:
    """For each lot, the most of its first operations that any schedule could hold."""
    return list(map(len, RouteHeads(problem).planned))


def lower_bound(problem: Problem) -> Score:
    """Each later level holds by itself for every schedule that meets the first."""
    heads, operations = RouteHeads(problem), problem.operations
    left_out = [lot[len(own) :] for lot, own in zip(problem.lots, heads.planned, strict=True)]
    areas, fleets = _groups(heads)
    crowded_out = sum(_crowded_out_weight(heads, area) for area in areas)
    totals = Totals(
        unscheduled_lots=max(sum(map(bool, left_out)), crowded_out > 0),
        unscheduled_weight=sum(operations[n].omission_cost for n in chain(*left_out)) + crowded_out,
    )
    if not crowded_out:  # Then just the plannable steps run, and all of them.
        groups = sorted([*areas, *fleets], key=lambda group: -group.work_per_machine)
        totals = totals._replace(**_Timing(heads, groups[:MOST_BOTTLENECKS]).least_totals())
    return problem.objective.score(totals)


def _groups(heads: RouteHeads) -> tuple[list[_Group], list[_Group]]:
    """Those that share no machine, and within them one for each operation's choice of machines."""
    members, needs = defaultdict[frozenset[int], list[int]](list), heads.needs
    for index in chain(*heads.planned):
        if needs[index].work:
            members[needs[index].machines].append(index)
    work = {fleet: sum([needs[n].work for n in own]) for fleet, own in members.items()}

    def group(fleets: list[frozenset[int]]) -> _Group:
        machines = frozenset().union(*fleets)
        pool = Pool(heads.problem.machines[machine].available_at for machine in machines)
        operations = sorted(chain(*map(members.__getitem__, fleets)))
        return _Group(pool, operations, sum(map(work.__getitem__, fleets)) / len(machines))

    areas = areas_of(list(members), lambda fleet: fleet)
    parts = [fleet for area in areas if len(area) > 1 for fleet in area]
    parts.sort(key=lambda fleet: -work[fleet] / len(fleet))
    return list(map(group, areas)), [group([fleet]) for fleet in parts[:MOST_BOTTLENECKS]]


def _crowded_out_weight(heads: RouteHeads, area: _Group) -> int:
    problem = heads.problem
    if problem.horizon is None:
        return 0
    needs = [(problem.operations[n].omission_cost, heads.needs[n].work) for n in area.operations]
    return least_left_out(needs, area.pool.capacity_until(problem.horizon))


class _Timing:
    """The least times of a schedule that holds just the plannable steps.

    A lot is known here by its last planned operation.
    """

    def __init__(self, heads: RouteHeads, bottlenecks: list[_Group]) -> None:
        self._heads, self._problem, self._bottlenecks = heads, heads.problem, bottlenecks
        operations = self._problem.operations
        self._last, self._tails = [0] * len(operations), [0] * len(operations)
        for lot in heads.planned:
            tail, last = 0, lot.stop - 1
            for index in reversed(lot):
                self._last[index], self._tails[index] = last, tail
                tail += heads.needs[index].duration + operations[index].delay
        self._ends = {lot[-1]: heads.ends[lot[-1]] for lot in heads.planned if lot}

    def least_totals(self) -> dict[str, int]:
        """By metric. What the objective does not count may be missing."""
        problem, counts = self._problem, self._problem.objective.counts
        makespan = max([problem.min_makespan, *self._ends.values()])
        if counts("makespan"):
            makespan = max([makespan, *map(self._makespan, self._bottlenecks)])
        totals = {"makespan": makespan}
        if any(map(counts, LATENESS)):
            totals |= self._lateness(makespan)
        if counts("completion_time"):
            alone = sum(problem.operations[lot].weight * end for lot, end in self._ends.items())
            totals["completion_time"] = alone + self._queueing(self._ends)
        if counts("tardiness"):
            dues = ((lot, problem.operations[lot].due) for lot in self._ends)
            free_until = {lot: max(due, self._ends[lot]) for lot, due in dues if due is not None}
            totals["tardiness"] += self._queueing(free_until)
        return totals

    def _makespan(self, group: _Group) -> int:
        starts, needs = self._heads.starts, self._heads.needs
        works = [Work(starts[n], needs[n].work, 0) for n in group.operations]
        return group.pool.least_makespan(works) + min(self._tails[n] for n in group.operations)

    def _queueing(self, times: Mapping[int, int]) -> int:
        """The least weighted time by which these lots end after these times, for want of machines.

        All that a lot does on a group's machines counts as one piece of work.
        """
        operations, heads, most = self._problem.operations, self._heads, 0
        for group in self._bottlenecks:
            visits = defaultdict(list)
            for index in group.operations:
                visits[self._last[index]].append(index)
            works, offset = [], 0
            for lot in visits.keys() & times:
                own, weight = visits[lot], operations[lot].weight
                work = sum([heads.needs[n].work for n in own])
                works.append(Work(heads.starts[own[0]], work, weight))
                offset += weight * (self._tails[own[-1]] - times[lot])
            most = max(most, group.pool.least_completion_time(works) + offset)
        return most

    def _lateness(self, makespan: int) -> dict[str, int]:
        """If each step had its head, and each link just the steps and delays within it."""
        problem, heads, operations = self._problem, self._heads, self._problem.operations
        overruns, tardiness = [], []
        busy_until = [0] * len(operations)  # the end of each, if its lot never waited
        for lot, planned in zip(problem.lots, heads.planned, strict=True):
            busy, end = 0, None
            for index in lot:
                own = operations[index]
                if index < planned.stop:
                    start, end = heads.starts[index], heads.ends[index]
                    busy += own.delay
                    for back, limit in own.links:
                        overruns.append(busy - busy_until[index - back] - limit)
                    busy = busy_until[index] = busy + end - start
                else:
                    start = problem.times_if_left_out(own, makespan)[0]
                    start = start if end is None else max(start, end + own.delay)
                    end = start + problem.usual_duration(index)
                if own.start_by is not None:
                    overruns += [start - limit for limit in own.fixed_limits]
                if own.due is not None and end > own.due:
                    tardiness.append(own.weight * (end - own.due))
        margin = problem.queue_time_margin
        return {
            "tardiness": sum(tardiness),
            "late_lots": len(tardiness),
            "queue_time_breaches": sum(overrun > 0 for overrun in overruns),
            "queue_time_overrun": sum(
                overrun + margin for overrun in overruns if overrun > -margin
            ),
        }
