"""Insertions of a critical step that make no cycle, each judged by the longest path through it."""

import numpy as np

from fabsched.compiled.decorators import Array, Record, inner, records
from fabsched.search.job_shop.graph import Graph, lot_head, lot_tail
from fabsched.search.shared.rng import random_below

# The best move so far of one iteration.
PICK = records(
    work_price=np.int64,  # what each unit of added work adds to a move's estimate
    estimate=np.int64,
    added_work=np.int64,
    ties=np.int64,
    step=np.int64,
    choice=np.int64,
    slot=np.int64,
)


@inner
def consider(
    pick: Record, rng: Array, estimate: int, added_work: int, step: int, choice: int, slot: int
) -> None:
    """Keep the move with the least estimate, then the least work, then any one."""
    if (estimate, added_work) < (pick.estimate, pick.added_work):
        pick.estimate, pick.added_work, pick.ties = estimate, added_work, 0
    if estimate == pick.estimate and added_work == pick.added_work:
        pick.ties += 1
        if random_below(rng, pick.ties) == 0:
            pick.step, pick.choice, pick.slot = step, choice, slot


@inner
def try_other_machine(
    graph: Graph, pick: Record, rng: Array, step: int, choice: int, limit: int
) -> None:
    """The slots of Mastrolilli and Gambardella (2000), if their estimate is below the limit.

    They lie between the last step that ends by this one's head, and the last with a longer tail.
    """
    nodes, node, chosen = graph.nodes, graph.nodes[step], graph.choices[choice]
    head, tail, duration = lot_head(nodes, node), lot_tail(nodes, node), chosen.duration
    price = pick.work_price * (duration - node.duration)
    if head + duration + tail > min(limit, pick.estimate - price):
        return
    sequence, slot, beyond = graph.sequences[chosen.machine], 1, graph.lengths[chosen.machine] + 1
    while slot < beyond:
        middle = (slot + beyond) >> 1
        other = nodes[sequence[middle]]
        if other.end <= head and other.tail > tail:
            slot = middle + 1
        else:
            beyond = middle
    while True:
        before, after = nodes[sequence[slot - 1]], nodes[sequence[slot]]
        estimate = max(head, before.end) + duration + max(tail, after.tail)
        if estimate < limit:
            consider(pick, rng, estimate + price, duration - node.duration, step, choice, slot)
        if after.tail <= tail:
            return
        slot += 1


@inner
def try_later(graph: Graph, pick: Record, rng: Array, step: int, choice: int, limit: int) -> None:
    """Later on its machine, with the estimate of Balas and Vazacopoulos (1998).

    A move within a block of critical steps can gain only if it changes the block's first or last.
    """
    nodes, node = graph.nodes, graph.nodes[step]
    head, tail, end = lot_head(nodes, node), lot_tail(nodes, node), nodes[node.previous].end
    is_first, following = end < node.end - node.duration or node.slot == 1, nodes[node.lot_next]
    other, longest = node, 0
    for slot in range(node.slot + 1, graph.lengths[node.machine] + 1):
        other = nodes[other.next]
        if other.tail <= following.tail and other.end >= following.end:
            return  # It may come after the lot's next step.
        end = max(end, lot_head(nodes, other)) + other.duration
        longest = max(longest, end + lot_tail(nodes, other))
        if longest > min(limit, pick.estimate):
            return
        rest = nodes[other.next].tail
        estimate = max(longest, max(head, end) + node.duration + max(tail, rest))
        if estimate < limit and (is_first or rest <= lot_tail(nodes, other)):
            consider(pick, rng, estimate, 0, step, choice, slot)


@inner
def try_sooner(graph: Graph, pick: Record, rng: Array, step: int, choice: int, limit: int) -> None:
    """The mirror image of `try_later`."""
    nodes, node = graph.nodes, graph.nodes[step]
    head, tail, rest = lot_head(nodes, node), lot_tail(nodes, node), nodes[node.next].tail
    is_last, preceding = rest <= tail, nodes[node.lot_previous]
    other, longest = node, 0
    for slot in range(node.slot - 1, 0, -1):
        other = nodes[other.previous]
        if other.end <= preceding.end and other.tail >= preceding.tail:
            return
        rest = max(rest, lot_tail(nodes, other)) + other.duration
        longest = max(longest, lot_head(nodes, other) + rest)
        if longest > min(limit, pick.estimate):
            return
        end = nodes[other.previous].end
        estimate = max(longest, max(head, end) + node.duration + max(tail, rest))
        if estimate < limit and (is_last or slot == 1 or end <= lot_head(nodes, other)):
            consider(pick, rng, estimate, 0, step, choice, slot)
