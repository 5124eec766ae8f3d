"""Setup times for kernels. A table holds only the groups that it names, as there may be many."""

from typing import NamedTuple

import numpy as np

from fabsched.compiled.decorators import NONE, Array, inner, records
from fabsched.model.problem import Problem

SHARED = 0  # the instance's table; the machines' follow it
_FAMILY = records(group=np.int64, setup_time=np.int64, first_setup=np.int64)
_TABLE = records(first_cell=np.int64, groups=np.int64)


class Setups(NamedTuple):
    """What `setup_time` reads."""

    families: Array
    tables: Array
    positions: Array  # by table and group: its row and its column, or NONE
    cells: Array  # NONE for a change that is not listed


def setups_of(problem: Problem) -> Setups:
    """From the families and the tables."""
    groups: dict[str, int] = {}
    families = [
        (
            groups.setdefault(f.setup_group, len(groups)),
            f.setup_time,
            f.setup_time * problem.initial_setup,
        )
        for f in problem.families
    ]
    given = [problem.setup_times, *(machine.setup_times for machine in problem.machines)]
    positions = np.full((len(given), len(groups)), NONE, np.int16)
    tables, matrices, cells = [], [], 0
    for index, table in enumerate(given):
        named = {name: n for n, name in enumerate(sorted(set(table).union(*table.values())))}
        positions[index, [groups[name] for name in named]] = list(named.values())
        matrix = np.full((len(named), len(named)), NONE, np.int64)
        for source, row in table.items():
            matrix[named[source], [named[target] for target in row]] = list(row.values())
        tables.append((cells, len(named)))
        matrices.append(matrix.ravel())
        cells += matrix.size
    return Setups(
        np.array(families, _FAMILY), np.array(tables, _TABLE), positions, np.concatenate(matrices)
    )


@inner
def setup_time(setups: Setups, machine: int, previous: int, family: int) -> int:
    """The twin of `rules.setups.setup_time`."""
    if previous == family:
        return 0
    after = setups.families[family]
    if previous == NONE:
        return int(after.first_setup)
    source = setups.families[previous].group
    for index in (machine + 1, SHARED):
        table = setups.tables[index]
        if table.groups:
            row, column = setups.positions[index, source], setups.positions[index, after.group]
            if row != NONE and column != NONE:
                listed = setups.cells[table.first_cell + row * table.groups + column]
                if listed != NONE:
                    return int(listed)
    return 0 if source == after.group else int(after.setup_time)
