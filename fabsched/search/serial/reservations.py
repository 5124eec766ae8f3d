"""Reticles in the search: each has a list of its reservations, in order of time.

A machine's lots are timed around the other machines' reservations as they stand, so every schedule
that the search passes through is free of reticle conflicts. Two uses on different machines must be
the transfer time apart.
"""

from typing import NamedTuple

import numpy as np

from fabsched.compiled.decorators import NONE, Array, inner, records
from fabsched.model.problem import Problem

RETICLE = records(home=np.int64, available_at=np.int64)  # its machine at time 0, or NONE
RESERVATION = records(
    lot=np.int64,
    reticle=np.int64,  # NONE if the lot holds none
    machine=np.int64,
    begin=np.int64,
    end=np.int64,
    previous=np.int64,  # lots
    next=np.int64,
)
Pair = tuple[int, int]


class Reticles(NamedTuple):
    """What kernels read and never change."""

    all: Array
    copies: Array  # each lot has its part, of those that are not down
    transfer_time: int


class Reservations(NamedTuple):
    """Doubly linked lists, one for each reticle."""

    reticles: Reticles
    by_lot: Array
    entry: Array  # by reticle: the lot near its last change, from which to search; or NONE
    may_start_sooner: Array  # one machine that waited for a reservation that is now gone, or NONE


def reticles_of(problem: Problem, lots: Array) -> Reticles:
    """Also sets each lot's `first_copy` and `copies`."""
    position = {machine.id: index for index, machine in enumerate(problem.machines)}
    rows = [(position.get(r.machine or "", NONE), r.available_at) for r in problem.reticles]
    copies, parts = list[int](), dict[tuple[int, ...], tuple[int, int]]()
    for index, lot in enumerate(problem.operations):
        if lot.reticles not in parts:
            parts[lot.reticles] = len(copies), len(usable := problem.usable_reticles(index))
            copies += usable
    own_parts = np.array([parts[lot.reticles] for lot in problem.operations], np.int64)
    lots["first_copy"], lots["copies"] = own_parts.reshape(-1, 2).T
    transfer_time = problem.reticle_transfer_time
    return Reticles(np.array(rows, RETICLE), np.array(copies, np.int64), transfer_time)


def new_reservations(reticles: Reticles, lots: int) -> Reservations:
    """With none made."""
    by_lot = np.zeros(lots, RESERVATION)
    by_lot["lot"], by_lot["reticle"] = range(lots), NONE
    return Reservations(reticles, by_lot, np.full(len(reticles.all), NONE), np.full(1, NONE))


@inner
def first_gap(
    reservations: Reservations, lot: int, reticle: int, machines: Pair, begin: int, length: int
) -> int:
    """From when the first of two machines could hold a reticle, if neither had reserved it."""
    by_lot, transfer = reservations.by_lot, reservations.reticles.transfer_time
    own = reservations.reticles.all[reticle]
    begin = max(begin, own.available_at + transfer * (own.home != machines[0]))
    other = lot if by_lot[lot].reticle == reticle else reservations.entry[reticle]
    while other != NONE and by_lot[other].previous != NONE:
        if by_lot[by_lot[other].previous].end + transfer <= begin:
            break
        other = by_lot[other].previous
    while other != NONE and by_lot[other].begin < begin + length + transfer:
        if by_lot[other].machine != machines[0] and by_lot[other].machine != machines[1]:
            begin = max(begin, by_lot[other].end + transfer)
        other = by_lot[other].next
    return begin


@inner
def reserve(
    reservations: Reservations, lot: int, reticle: int, machine: int, begin: int, end: int
) -> int:
    """For a lot that holds none. Returns how many moves that adds."""
    by_lot, previous, following = reservations.by_lot, reservations.entry[reticle], NONE
    while previous != NONE and by_lot[previous].begin >= begin:
        previous, following = by_lot[previous].previous, previous
    if previous != NONE:
        following = by_lot[previous].next
    while following != NONE and by_lot[following].begin < begin:
        previous, following = following, by_lot[following].next
    own = by_lot[lot]
    own.reticle, own.machine, own.begin, own.end = reticle, machine, begin, end
    own.previous, own.next = previous, following
    _link(reservations, reticle, previous, lot)
    _link(reservations, reticle, lot, following)
    return _moves_due_to(reservations, lot)


@inner
def cancel(reservations: Reservations, lot: int) -> int:
    """Returns how many moves that saves."""
    own, moves = reservations.by_lot[lot], _moves_due_to(reservations, lot)
    _link(reservations, own.reticle, own.previous, own.next)
    own.reticle = NONE
    return moves


@inner
def _link(reservations: Reservations, reticle: int, earlier: int, later: int) -> None:
    reservations.entry[reticle] = later if earlier == NONE else earlier
    if earlier != NONE:
        reservations.by_lot[earlier].next = later
    if later != NONE:
        reservations.by_lot[later].previous = earlier


@inner
def _moves_due_to(reservations: Reservations, lot: int) -> int:
    by_lot, own = reservations.by_lot, reservations.by_lot[lot]
    home = reservations.reticles.all[own.reticle].home
    before = home if own.previous == NONE else by_lot[own.previous].machine
    if own.next == NONE:
        return int(before != own.machine)
    after = by_lot[own.next].machine
    return int(before != own.machine) + int(after != own.machine) - int(after != before)
