"""The compiled loop: each iteration makes the best move of a step on one critical path."""

import numpy as np

from fabsched.compiled.decorators import NEVER, Array, Record, inner, inner_kernel, records
from fabsched.search.job_shop.graph import Graph, build, lot_head, move
from fabsched.search.job_shop.moves import try_later, try_other_machine, try_sooner
from fabsched.search.shared.rng import random_below

# One walk, and its best schedule so far.
PROGRESS = records(iteration=np.int64, improved_at=np.int64, makespan=np.int64, work=np.int64)

CHOICE_EFFORT = 8  # Trying a machine takes about as long as visiting so many nodes.


@inner_kernel
def begin(graph: Graph, progresses: Array, best: Array, machines: Array) -> None:
    """Start a walk from the steps in `graph.order`, on these machines."""
    build(graph, machines)
    progress = progresses[0]
    progress.iteration, progress.makespan = 0, NEVER
    _keep_if_best(graph, progress, best, _makespan(graph))


@inner_kernel
def advance(
    graph: Graph, progresses: Array, best: Array, picks: Array, rng: Array, most: int, effort: int
) -> int:
    """Make up to `most` iterations, until about `effort` nodes are visited. Returns how many."""
    progress, pick, made, makespan = progresses[0], picks[0], 0, _makespan(graph)
    while made < most and effort > 0:
        made += 1
        progress.iteration += 1
        length, spent = _pick_move(graph, progress, pick, rng, makespan)
        effort -= len(graph.order) + spent
        if pick.estimate < NEVER:
            move(graph, pick.step, graph.choices[pick.choice], pick.slot)
            tenure = 1 + random_below(rng, 3 + 2 * length // 5)
            graph.nodes[pick.step].tabu_until = progress.iteration + tenure
            makespan = _makespan(graph)
            _keep_if_best(graph, progress, best, makespan)
    return made


@inner
def _pick_move(
    graph: Graph, progress: Record, pick: Record, rng: Array, makespan: int
) -> tuple[int, int]:
    """Follow a random critical path backwards. Returns its length in steps, and the effort."""
    nodes, count, step, ties = graph.nodes, len(graph.order), 0, 0
    for machine in range(len(graph.lengths)):
        last = graph.sequences[machine, graph.lengths[machine]]
        if last < count and nodes[last].end == makespan:
            ties += 1
            if random_below(rng, ties) == 0:
                step = last
    pick.estimate, length, spent = NEVER, 0, 0
    while step < count:
        node = nodes[step]
        # A step that is tabu may move only if that promises a new best.
        limit = progress.makespan if node.tabu_until > progress.iteration else NEVER
        for choice in range(node.first_choice, node.choices_end):
            spent += CHOICE_EFFORT
            if graph.choices[choice].machine == node.machine:
                spent += graph.lengths[node.machine]
                try_later(graph, pick, rng, step, choice, limit)
                try_sooner(graph, pick, rng, step, choice, limit)
            else:
                try_other_machine(graph, pick, rng, step, choice, limit)
        length += 1
        lead = lot_head(nodes, node) - nodes[node.previous].end
        step = node.lot_previous if lead + random_below(rng, 2) > 0 else node.previous
    return length, spent


@inner
def _makespan(graph: Graph) -> int:
    makespan = 0
    for machine, length in enumerate(graph.lengths):
        if length:
            makespan = max(makespan, graph.nodes[graph.sequences[machine, length]].end)
    return makespan


@inner
def _keep_if_best(graph: Graph, progress: Record, best: Array, makespan: int) -> None:
    """Of two schedules with one makespan, that with less work has more room to improve."""
    if makespan > progress.makespan:
        return
    work = 0
    for step in range(len(best)):
        work += graph.nodes[step].duration
    if makespan < progress.makespan or work < progress.work:
        progress.makespan, progress.work = makespan, work
        progress.improved_at = progress.iteration
        for step in range(len(best)):
            node = graph.nodes[step]
            best[step].machine, best[step].start = node.machine, node.end - node.duration
