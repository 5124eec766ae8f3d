"""What keeps each task of a valid schedule from starting sooner, as a graph."""

from collections.abc import Mapping
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from fabsched.model.placements import Schedule, Task
from fabsched.model.problem import Problem
from fabsched.rules.batches import first_waiver, loads_of
from fabsched.rules.reticles import ReticleTracker


class Limits(NamedTuple):
    """On one task, apart from its release and its qualification."""

    earliest: int  # whatever the others do
    after: list[tuple[int, int]]  # another operation, and the least time from start to start


def limits_of(problem: Problem, schedule: Schedule, tasks: Mapping[int, Task]) -> dict[int, Limits]:
    """By operation. Each keeps its load, its order, and its stretch between two downtimes."""
    limits, unused = dict[int, Limits](), ReticleTracker(problem)
    ends = {operation: task.end for operation, task in tasks.items()}
    last_on_machine: dict[int, Task] = {}
    last_on_reticle: dict[int, Task] = {}

    def behind(other: Task, gap: int) -> tuple[int, int]:
        return other.operation, other.end - other.start + gap

    for load, _ in loads_of(problem, schedule):
        task, mates, after = tasks[load[0]], load[1:], []
        machine, lead = task.machine, task.preparation
        earliest = problem.machines[machine].calendar.up_since(task.start - lead) + lead
        if waiver := first_waiver(problem, load, ends):
            if waiver.operation is None:
                earliest = max(earliest, waiver.time)
            else:
                after.append(behind(tasks[waiver.operation], waiver.lag))
        if before := last_on_machine.get(machine):
            after.append(behind(before, lead))
        if (reticle := task.reticle) is not None:
            if before := last_on_reticle.get(reticle):
                transfer = problem.reticle_transfer_time * (before.machine != machine)
                after.append(behind(before, transfer + task.qual_run_time))
            else:
                earliest = max(earliest, unused.ready_at(reticle, machine) + task.qual_run_time)
            last_on_reticle[reticle] = task
        last_on_machine[machine] = task
        limits[task.operation] = Limits(earliest, after)
        for mate in mates:
            after.append((mate, 0))
            limits[mate] = Limits(earliest, [(task.operation, 0)])
    for operation, previous in problem.previous.items():
        if operation in limits:
            limits[operation].after.append(
                behind(tasks[previous], problem.operations[operation].delay)
            )
    return limits


def shortest_paths(
    distances: dict[int, int], arcs: dict[int, list[tuple[int, int]]]
) -> dict[int, int]:
    """Dijkstra's algorithm, from a first distance for every node."""
    queue = [(distance, node) for node, distance in distances.items()]
    heapify(queue)
    while queue:
        distance, node = heappop(queue)
        if distance == distances[node]:
            for target, length in arcs[node]:
                if distance + length < distances[target]:
                    distances[target] = distance + length
                    heappush(queue, (distance + length, target))
    return distances
