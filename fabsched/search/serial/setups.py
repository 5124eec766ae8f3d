"""Setup tables for kernels, as a hash table of their entries, and in full if families are few."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from fabsched.compiled.decorators import NONE, Array, inner, records
from fabsched.model.problem import Problem
from fabsched.rules.setup_matrices import setup_matrices
from fabsched.search.shared.outliers import magnitude_of

ENTRY = records(key=np.int64, time=np.int64)
MOST_LISTED = 2**18  # setups in `by_family`
SCATTERING = 0x9E3779B1


class SetupTables(NamedTuple):
    """A key is a table, a group before and a group after. Table 0 is the instance's."""

    entries: Array  # open addressing; its length is a power of two
    multiplier: int  # of keys. It is 1 if they are so dense that each has a slot of its own
    named_groups: int  # those that tables name have the lowest numbers
    group_of: Array  # by family
    table_of: Array  # by machine; 0 if it has none of its own
    by_family: Array  # by table and two families: every setup, if they are few. Otherwise empty
    usual_time: float  # of the entries


def setup_tables(problem: Problem) -> SetupTables:
    """The instance's table and those of its machines."""
    owners = [index for index, machine in enumerate(problem.machines) if machine.setup_times]
    tables = [problem.setup_times, *(problem.machines[index].setup_times for index in owners)]
    rows = [(n, source, row) for n, table in enumerate(tables) for source, row in table.items()]
    names = chain.from_iterable((source, *row) for _, source, row in rows)
    groups = {name: number for number, name in enumerate(dict.fromkeys(names))}
    named, counts = len(groups), [len(row) for *_, row in rows]
    firsts = np.array([(n * named + groups[source]) * named for n, source, _ in rows], np.int64)
    targets = map(groups.__getitem__, chain.from_iterable(row for *_, row in rows))
    times = np.zeros(sum(counts), ENTRY)
    times["key"] = firsts.repeat(counts) + np.fromiter(targets, np.int64)
    times["time"] = np.fromiter(chain.from_iterable(row.values() for *_, row in rows), np.int64)
    size = 1 << (2 * len(times)).bit_length()
    multiplier = 1 if len(tables) * named**2 < size else SCATTERING
    numbers = (groups.setdefault(family.setup_group, len(groups)) for family in problem.families)
    group_of = np.fromiter(numbers, np.int64)
    table_of = np.zeros(len(problem.machines), np.int64)
    table_of[owners] = range(1, len(tables))
    is_listed = len(times) and len(tables) * len(group_of) ** 2 <= MOST_LISTED
    by_family = setup_matrices(problem, tables) if is_listed else np.zeros((0, 0, 0), np.int64)
    entries, usual = _hashed(times, size, multiplier), magnitude_of(times["time"]).usual
    return SetupTables(entries, multiplier, named, group_of, table_of, by_family, usual)


def _hashed(times: Array, size: int, multiplier: int) -> Array:
    """Each entry in the first free slot from its own on."""
    own = (times["key"] * multiplier >> (16 if multiplier > 1 else 0)) & (size - 1)
    order, ranks = np.argsort(own), np.arange(len(times))
    slots = np.maximum.accumulate(own[order] - ranks) + ranks
    entries, inside = np.zeros(size, ENTRY), int(slots.searchsorted(size))
    entries["key"] = NONE
    entries[slots[:inside]] = times[order[:inside]]
    wrapped = np.flatnonzero(entries["key"] == NONE)[: len(times) - inside]
    entries[wrapped] = times[order[inside:]]
    return entries


@inner
def setup_between(tables: SetupTables, machine: int, before: int, after: int, usual: int) -> int:
    """Between two different families; `usual` is the later one's setup time."""
    if len(tables.by_family):
        return int(tables.by_family[tables.table_of[machine], before, after])
    source, target, named = tables.group_of[before], tables.group_of[after], tables.named_groups
    if source < named and target < named:
        table = tables.table_of[machine]
        time = _look_up(tables, (table * named + source) * named + target)
        if time == NONE and table:
            time = _look_up(tables, source * named + target)
        if time != NONE:
            return time
    return 0 if source == target else usual


@inner
def _look_up(tables: SetupTables, key: int) -> int:
    mask = len(tables.entries) - 1
    slot = (key if tables.multiplier == 1 else key * tables.multiplier >> 16) & mask
    while tables.entries[slot].key != key:
        if tables.entries[slot].key == NONE or tables.multiplier == 1:
            return NONE
        slot = (slot + 1) & mask
    return int(tables.entries[slot].time)
