"""A dynamic programme for one machine with count thresholds only.

A state is the lots done of each family, each family's idle count, and the last family. Nothing
waits, so of two ways to a state the one with less overhead also ends sooner, and is kept.
"""

from itertools import accumulate
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fabsched.model.metrics import LATENESS, Totals
from fabsched.model.objective import Score
from fabsched.model.placements import Schedule
from fabsched.model.problem import Problem
from fabsched.model.support import SINGLE_MACHINE
from fabsched.rules.qualifications import QualificationClocks
from fabsched.rules.setups import setup_time
from fabsched.run.run import Run
from fabsched.schedules.builder import Builder

MOST_STATES = 20_000_000
MOST_LOTS = 500

ALWAYS_ZERO = "reticle_moves", *LATENESS
METRICS = "unscheduled_lots", "unscheduled_weight", "overhead_time", "makespan", *ALWAYS_ZERO

Numbers = NDArray[np.int64]


class _Queue(NamedTuple):
    """A family's lots, the heaviest first. An idle count of `lapsed` means not valid."""

    family: int
    lots: list[int]
    lapsed: int


class _Layer(NamedTuple):
    """The states with one number of lots done. `done` and `idle` have a row for each queue."""

    done: Numbers
    idle: Numbers
    last: Numbers
    overhead: Numbers
    end: Numbers
    parent: Numbers


def applies(problem: Problem) -> bool:
    """Whether the programme can express the problem, in few enough states."""
    return (
        len(problem.machines) == 1
        and len(problem.operations) <= MOST_LOTS
        and problem.is_within(SINGLE_MACHINE, METRICS)
        and 1 < prod(_shape(_queues(problem))) <= MOST_STATES
    )


def solve(run: Run) -> None:
    """Offer an optimal schedule and prove it, or raise OutOfTime."""
    problem, queues = run.problem, _queues(run.problem)
    layer, bests = _first_layer(problem, queues), []
    trail: list[tuple[NDArray[np.int8], NDArray[np.int32]]] = []
    while layer.last.size:
        run.check_time()
        score, state = _best_state(problem, queues, layer)
        bests.append((score, len(trail), state))
        trail.append((layer.last.astype(np.int8), layer.parent.astype(np.int32)))
        layer = _next_layer(problem, queues, layer)
    score, depth, state = min(bests)
    order = []
    for last, parent in trail[depth:0:-1]:
        order.append(int(last[state]))
        state = int(parent[state])
    run.offer(_schedule(problem, queues, order[::-1]))
    run.prove(score)


def _queues(problem: Problem) -> list[_Queue]:
    lots_of: dict[int, list[int]] = {family: [] for family in problem.machines[0].qualifications}
    for index, lot in sorted(
        enumerate(problem.operations), key=lambda pair: -pair[1].omission_cost
    ):
        lots_of.get(lot.family, []).append(index)
    return [
        _Queue(family, lots, (problem.families[family].max_idle_lots or 0) + 1)
        for family, lots in lots_of.items()
        if lots
    ]


def _shape(queues: list[_Queue]) -> list[int]:
    return [len(queue.lots) + 1 for queue in queues] + [queue.lapsed + 1 for queue in queues]


def _first_layer(problem: Problem, queues: list[_Queue]) -> _Layer:
    clocks, zero = QualificationClocks(problem, 0), np.zeros(1, np.int64)

    def idle_count(queue: _Queue) -> int:
        if not clocks.is_valid(queue.family):
            return queue.lapsed
        return min(clocks.idle_lots(queue.family), queue.lapsed - 1)

    idle = np.array([[idle_count(queue)] for queue in queues])
    return _Layer(np.zeros_like(idle), idle, zero - 1, zero, zero, zero)


def _next_layer(problem: Problem, queues: list[_Queue], layer: _Layer) -> _Layer:
    branches = [_branch(problem, queues, layer, index) for index in range(len(queues))]
    return _Layer(*(np.concatenate(parts, axis=-1) for parts in zip(*branches, strict=True)))


def _branch(problem: Problem, queues: list[_Queue], layer: _Layer, index: int) -> _Layer:
    """The states that follow from running one more lot of a queue."""
    queue, machine = queues[index], problem.machines[0]
    family = problem.families[queue.family]
    lapsed = layer.idle[index] == queue.lapsed
    previous = [*(other.family for other in queues), machine.current_family]  # -1: none has run.
    setups = np.array([setup_time(problem, 0, other, queue.family) for other in previous])
    preparation = setups[layer.last] + lapsed * (family.qual_run_time or 0)
    ready = np.maximum(layer.end, machine.available_at) + preparation
    end = ready + problem.duration(queue.lots[0], 0)
    allowed = layer.done[index] < len(queue.lots)
    if family.qual_run_time is None:
        allowed &= ~lapsed
    if problem.horizon is not None:
        allowed &= end <= problem.horizon
    parent = np.flatnonzero(allowed)
    done, idle = layer.done[:, parent], layer.idle[:, parent]
    done[index] += 1
    for row, other in enumerate(queues):
        if problem.families[other.family].max_idle_lots is not None:
            idle[row] = np.minimum(idle[row] + 1, other.lapsed)
    idle[index] = 0
    states = np.ravel_multi_index((*done, *idle), _shape(queues))
    order = np.lexsort((end[parent], states))
    kept = order[np.diff(states[order], prepend=-1) != 0]
    parent = parent[kept]
    overhead = layer.overhead[parent] + preparation[parent]
    last = np.full_like(parent, index)
    return _Layer(done[:, kept], idle[:, kept], last, overhead, end[parent], parent)


def _best_state(problem: Problem, queues: list[_Queue], layer: _Layer) -> tuple[Score, int]:
    """The best state to stop at, leaving the other lots out."""
    left_out = np.full_like(layer.end, sum(lot.omission_cost for lot in problem.operations))
    for queue, done in zip(queues, layer.done, strict=True):
        costs = (problem.operations[lot].omission_cost for lot in queue.lots)
        left_out -= np.array([*accumulate(costs, initial=0)])[done]
    states = np.flatnonzero(left_out == left_out.min())
    makespan = np.maximum(layer.end, problem.min_makespan)
    lots_left = len(problem.operations) - int(layer.done[:, 0].sum())
    for level in problem.objective.levels:
        cost = level.overhead_time * layer.overhead[states] + level.makespan * makespan[states]
        states = states[cost == cost.min()]
    state = int(states[0])
    totals = Totals(
        unscheduled_lots=lots_left,
        unscheduled_weight=int(left_out[state]),
        overhead_time=int(layer.overhead[state]),
        makespan=int(makespan[state]),
    )
    return problem.objective.score(totals), state


def _schedule(problem: Problem, queues: list[_Queue], order: list[int]) -> Schedule:
    builder, waiting = Builder(problem), [iter(queue.lots) for queue in queues]
    for index in order:
        builder.append([next(waiting[index])], machine=0)
    return builder.schedule
