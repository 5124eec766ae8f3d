"""The loads that are yet to be timed again, as a binary heap in the order of their old starts."""

from fabsched.compiled.decorators import NEVER, Record, inner
from fabsched.search.routes.state import State, to_change


@inner
def enqueue_at(state: State, index: int, key: int) -> Record:
    """Nothing changes if it is in the queue."""
    load, move, queue = to_change(state, index), state.move[0], state.queue
    if not load.is_queued:
        load.is_queued, position = True, move.queue
        move.queue += 1
        while position and queue[(position - 1) >> 1].key > key:
            queue[position] = queue[(position - 1) >> 1]
            position = (position - 1) >> 1
        queue[position].key, queue[position].load = key, index
    return load


@inner
def enqueue(state: State, index: int) -> Record:
    """A load that has moved goes before the one whose start it took."""
    load = state.loads[index]
    return enqueue_at(state, index, 2 * load.start - load.is_edited)


@inner
def enqueue_ahead(state: State, index: int) -> None:
    """Before all that `enqueue` adds: their keys are below -1."""
    load = state.loads[index]
    enqueue_at(state, index, 2 * load.start - load.is_edited - 4 * NEVER)


@inner
def dequeue(state: State) -> int:
    """The earliest."""
    move, queue = state.move[0], state.queue
    first = queue[0].load
    move.queue -= 1
    size, position = move.queue, 0
    key, last = queue[size].key, queue[size].load
    while 2 * position + 1 < size:
        child = 2 * position + 1
        child += queue[child + 1].key < queue[child].key  # Beyond the end stands `last` itself.
        if queue[child].key >= key:
            break
        queue[position], position = queue[child], child
    queue[position].key, queue[position].load = key, last
    state.loads[first].is_queued = False
    return int(first)
