"""Setup tables for kernels, as a hash table of their entries, and in full if families are few."""

from typing import NamedTuple

import numpy as np

from fabsched.compiled.decorators import NONE, Array, inner, records
from fabsched.model.problem import Problem
from fabsched.rules.setup_matrices import setup_matrices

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


def setup_tables(problem: Problem) -> SetupTables:
    """The instance's table and those of its machines."""
    owners = [index for index, machine in enumerate(problem.machines) if machine.setup_times]
    tables = [problem.setup_times, *(problem.machines[index].setup_times for index in owners)]
    names = (name for table in tables for source, row in table.items() for name in (source, *row))
    groups = {name: number for number, name in enumerate(dict.fromkeys(names))}
    named = len(groups)
    times = {
        (number * named + groups[source]) * named + groups[target]: time
        for number, table in enumerate(tables)
        for source, row in table.items()
        for target, time in row.items()
    }
    size = 1 << (2 * len(times)).bit_length()
    multiplier, entries = 1 if len(tables) * named**2 < size else SCATTERING, [(NONE, 0)] * size
    for key, time in times.items():
        slot = (key * multiplier >> (16 if multiplier > 1 else 0)) & (size - 1)
        while entries[slot][0] != NONE:
            slot = (slot + 1) & (size - 1)
        entries[slot] = key, time
    numbers = (groups.setdefault(family.setup_group, len(groups)) for family in problem.families)
    group_of = np.fromiter(numbers, np.int64)
    table_of = np.zeros(len(problem.machines), np.int64)
    table_of[owners] = range(1, len(tables))
    is_listed = times and len(tables) * len(group_of) ** 2 <= MOST_LISTED
    by_family = setup_matrices(problem, tables) if is_listed else np.zeros((0, 0, 0), np.int64)
    return SetupTables(np.array(entries, ENTRY), multiplier, named, group_of, table_of, by_family)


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
