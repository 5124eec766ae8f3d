"""A schedule as a disjunctive graph, in which each step follows two: in its lot, on its machine.

A step's `end` is the longest path up to its end, and its `tail` the longest from its start.
After the steps come a node for each machine, which stands at both ends of its sequence, and one
that stands at both ends of every lot.
"""

from typing import NamedTuple

import numpy as np

from fabsched.compiled.decorators import NEVER, NONE, Array, Record, inner, records
from fabsched.model.problem import Problem

_INDEX = np.uint32  # Numba checks a signed index for being negative.
NODE = records(
    end=np.int64,
    tail=np.int64,
    duration=np.int64,
    release=np.int64,
    delay=np.int64,
    tabu_until=np.int64,
    lot_previous=_INDEX,
    lot_next=_INDEX,
    previous=_INDEX,
    next=_INDEX,
    machine=_INDEX,
    slot=_INDEX,  # in its machine's sequence
    rank=_INDEX,  # in the topological order
    first_choice=_INDEX,
    choices_end=_INDEX,
    is_deferred=np.bool_,
)
CHOICE = records(machine=np.int64, duration=np.int64)
PLAN = records(machine=np.int64, start=np.int64)  # a schedule, by step


class Graph(NamedTuple):
    """One thread's schedule."""

    nodes: Array
    choices: Array
    sequences: Array  # by machine and slot; the steps are in the slots from 1 to the length
    lengths: Array
    order: Array  # topological
    deferred: Array  # scratch for `_restore_order`


def choices_of(problem: Problem) -> list[list[tuple[int, int]]]:
    """For each step, the machines that can take it, each with its duration."""
    return [
        [
            (machine, problem.duration(step, machine))
            for machine in problem.qualified_machines[own.family]
            if own.may_use(problem.machines[machine])
        ]
        for step, own in enumerate(problem.operations)
    ]


def new_graph(problem: Problem, choices: list[list[tuple[int, int]]]) -> Graph:
    """With no step on a machine yet."""
    count, machines = len(problem.operations), len(problem.machines)
    nodes = np.zeros(count + machines + 1, NODE)
    steps, no_step = nodes[:count], count + machines
    nodes["end"][count:no_step] = [machine.available_at for machine in problem.machines]
    steps["release"] = [own.release for own in problem.operations]
    steps["lot_previous"] = steps["lot_next"] = no_step
    for step, previous in problem.previous.items():
        steps["lot_previous"][step], steps["lot_next"][previous] = previous, step
        steps["delay"][step] = problem.operations[step].delay
    steps["choices_end"] = np.cumsum(list(map(len, choices)))
    steps["first_choice"][1:] = steps["choices_end"][:-1]
    flat = np.array([choice for own in choices for choice in own], CHOICE)
    sequences = np.zeros((machines, np.bincount(flat["machine"]).max() + 2), _INDEX)
    lengths, order = np.zeros(machines, np.int64), np.zeros(count, _INDEX)
    return Graph(nodes, flat, sequences, lengths, order, order.copy())


@inner
def lot_head(nodes: Array, node: Record) -> int:
    """When its lot lets a step start."""
    return int(max(nodes[node.lot_previous].end + node.delay, node.release))


@inner
def lot_tail(nodes: Array, node: Record) -> int:
    """The longest path from a step's end through its lot's next step."""
    following = nodes[node.lot_next]
    return int(following.delay + following.tail)


@inner
def build(graph: Graph, machines: Array) -> None:
    """Append the steps in `graph.order`. One whose machine is NONE goes where it ends first."""
    nodes, count = graph.nodes, len(graph.order)
    for machine in range(len(graph.lengths)):
        graph.lengths[machine] = 0
        graph.sequences[machine, 0] = graph.sequences[machine, 1] = count + machine
    for rank in range(count):
        step = graph.order[rank]
        node, chosen = nodes[step], 0
        node.rank, node.end, node.tabu_until = rank, NEVER, 0
        for index in range(node.first_choice, node.choices_end):
            choice = graph.choices[index]
            last = graph.sequences[choice.machine, graph.lengths[choice.machine]]
            end = max(lot_head(nodes, node), nodes[last].end) + choice.duration
            if end < node.end and machines[step] in (NONE, choice.machine):
                node.end, node.duration, chosen = end, choice.duration, choice.machine
        _link(graph, step, chosen, graph.lengths[chosen] + 1)
    _retime(graph, 0, count - 1)


@inner
def move(graph: Graph, step: int, choice: Record, slot: int) -> None:
    """Put a step into a slot of the chosen machine. That must make no cycle."""
    nodes, count = graph.nodes, len(graph.order)
    node = nodes[step]
    _unlink(graph, node)
    _link(graph, step, choice.machine, slot)
    node.duration = choice.duration
    first = last = node.rank
    if node.previous < count:
        last = max(last, nodes[node.previous].rank)
    if node.next < count:
        first = min(first, nodes[node.next].rank)
    _restore_order(graph, first, last)
    _retime(graph, first, last)


@inner
def _unlink(graph: Graph, node: Record) -> None:
    nodes, sequence = graph.nodes, graph.sequences[node.machine]
    nodes[node.previous].next, nodes[node.next].previous = node.next, node.previous
    for slot in range(node.slot, graph.lengths[node.machine] + 1):
        sequence[slot] = sequence[slot + 1]
        nodes[sequence[slot]].slot = slot
    graph.lengths[node.machine] -= 1


@inner
def _link(graph: Graph, step: int, machine: int, slot: int) -> None:
    nodes, sequence = graph.nodes, graph.sequences[machine]
    graph.lengths[machine] += 1
    for later in range(graph.lengths[machine] + 1, slot, -1):
        sequence[later] = sequence[later - 1]
        nodes[sequence[later]].slot = later
    node = nodes[step]
    node.machine, node.slot = machine, slot
    node.previous, node.next = sequence[slot - 1], sequence[slot + 1]
    sequence[slot] = nodes[node.previous].next = nodes[node.next].previous = step


@inner
def _restore_order(graph: Graph, first: int, last: int) -> None:
    """Only the arc from rank `last` to rank `first` points backwards: defer all that follows it."""
    nodes, order, deferred = graph.nodes, graph.order, 0
    for rank in range(first, last + 1):
        step = order[rank]
        node = nodes[step]
        if (
            rank == first
            or nodes[node.previous].is_deferred
            or nodes[node.lot_previous].is_deferred
        ):
            node.is_deferred, graph.deferred[deferred] = True, step
            deferred += 1
        else:
            order[rank - deferred], node.rank = step, rank - deferred
    for index in range(deferred):
        step, rank = graph.deferred[index], last + 1 - deferred + index
        order[rank], nodes[step].rank, nodes[step].is_deferred = step, rank, False


@inner
def _retime(graph: Graph, first: int, last: int) -> None:
    """After a change between these ranks, earlier steps keep their ends, later ones their tails."""
    nodes, order = graph.nodes, graph.order
    for step in order[first:]:
        node = nodes[step]
        node.end = max(lot_head(nodes, node), nodes[node.previous].end) + node.duration
    for step in order[last::-1]:
        node = nodes[step]
        node.tail = max(lot_tail(nodes, node), nodes[node.next].tail) + node.duration
