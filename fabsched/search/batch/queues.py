"""The lots that have arrived and wait, as one bit a lot, so the most urgent is found at once."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from fabsched.compiled.decorators import Array, inner, records
from fabsched.search.batch.arrays import Arrays

QUEUE = records(
    size=np.int64,
    omission_cost=np.int64,
    unplaced_size=np.int64,  # of its lots that wait or are yet to arrive
)


class Queues(NamedTuple):
    """Lots are numbered by urgency within their family."""

    lot_bits: Array
    family_bits: Array  # set while a family has a lot waiting
    families: Array


def new_queues(data: Arrays) -> Queues:
    """With no lot waiting."""
    families = np.zeros(len(data.families), QUEUE)
    np.add.at(families["unplaced_size"], data.lots["family"], data.lots["size"])
    return Queues(
        lot_bits=np.zeros(len(data.lots) // 64 + 1, np.int64),
        family_bits=np.zeros(len(data.families) // 64 + 1, np.int64),
        families=families,
    )


@inner
def join(data: Arrays, queues: Queues, index: int) -> None:
    """A lot arrives."""
    lot = data.lots[index]
    queues.lot_bits[index >> 6] |= 1 << (index & 63)
    queues.family_bits[lot.family >> 6] |= 1 << (lot.family & 63)
    queues.families[lot.family].size += lot.size
    queues.families[lot.family].omission_cost += lot.omission_cost


@inner
def leave(data: Arrays, queues: Queues, index: int) -> None:
    """A lot starts."""
    lot = data.lots[index]
    queue = queues.families[lot.family]
    queues.lot_bits[index >> 6] &= ~(1 << (index & 63))
    queue.size -= lot.size
    queue.unplaced_size -= lot.size
    queue.omission_cost -= lot.omission_cost
    if queue.size == 0:
        queues.family_bits[lot.family >> 6] &= ~(1 << (lot.family & 63))


@inner
def next_set(bits: Array, begin: int, end: int) -> int:
    """The first set bit from `begin` on; `end` or more if there is none before `end`."""
    while begin < end:
        word = bits[begin >> 6] >> (begin & 63)
        if word:
            return begin + int(trailing_zeros(word))  # type: ignore[call-arg]
        begin = (begin | 63) + 1
    return end
