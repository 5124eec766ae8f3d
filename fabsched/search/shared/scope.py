"""The lots and machines that moves may draw: all of them, or one thread's part."""

from typing import NamedTuple

import numpy as np

from fabsched.compiled.decorators import Array, inner
from fabsched.search.shared.rng import random_below


class ByFamily(NamedTuple):
    """Lots or machines. Those of family `n` stand from `first[n]` to before `first[n + 1]`."""

    items: Array
    first: Array


class Scope(NamedTuple):
    """Each lot in it has a machine in it."""

    lots: ByFamily
    machines: ByFamily
    all_machines: Array
    has_sequence: Array  # for each machine, and last for the lots that are left out


def whole_scope(lots: Array, their_families: Array, is_usable: Array) -> Scope:
    """The lots are in order of family, and `is_usable` is by family and machine."""
    families, machines = is_usable.shape
    users, usable = np.nonzero(is_usable)
    return Scope(
        ByFamily(lots.astype(np.int64), their_families.searchsorted(np.arange(families + 1))),
        ByFamily(usable.copy(), users.searchsorted(np.arange(families + 1))),
        np.arange(machines),
        np.ones(machines + 1, np.bool_),
    )


def narrowed(whole: Scope, has_sequence: Array, sequences_of_lots: Array) -> Scope:
    """To some sequences, with the lots that are in them."""
    machines = _kept(whole.machines, has_sequence[whole.machines.items])
    is_kept = has_sequence[sequences_of_lots]
    if has_sequence[-1]:
        is_kept &= np.repeat(np.diff(machines.first) > 0, np.diff(whole.lots.first))
    own_machines = whole.all_machines[has_sequence[:-1]]
    return Scope(_kept(whole.lots, is_kept), machines, own_machines, has_sequence)


def _kept(listed: ByFamily, is_kept: Array) -> ByFamily:
    positions = np.flatnonzero(is_kept)
    return ByFamily(listed.items[positions], positions.searchsorted(listed.first))


@inner
def count_of(listed: ByFamily, family: int) -> int:
    """How many the family has."""
    return int(listed.first[family + 1] - listed.first[family])


@inner
def draw_of(listed: ByFamily, rng: Array, family: int) -> int:
    """One of a family that has some."""
    return int(listed.items[listed.first[family] + random_below(rng, count_of(listed, family))])


@inner
def draw_from(items: Array, rng: Array) -> int:
    """Any one."""
    return int(items[random_below(rng, len(items))])
