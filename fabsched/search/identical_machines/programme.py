"""A dynamic programme that splits a list of lots between two identical machines.

A lot may also overtake a few before it in the list (Balas and Simonetti, 2001). So a state is a set
of lots that are placed, and its columns say how their work is split.
"""

from functools import lru_cache

import numpy as np

from fabsched.compiled.decorators import Array, Record, inner, kernel, records

WINDOW = 5  # The next lot is among the first so many, counted from the first that is not placed.
LOT = records(duration=np.int64, due=np.int64, completion_rate=np.float64, late_rate=np.float64)


@lru_cache(maxsize=64)
def arcs_for(count: int) -> Array:
    """Rows of a state, a lot and the state with that lot too, in order of the first."""
    numbers, sets, arcs = {0: 0}, [0], []
    for placed in sets:
        first = (~placed & (placed + 1)).bit_length() - 1
        for lot in range(first, min(first + WINDOW, count)):
            if (after := placed | 1 << lot) != placed:
                if after not in numbers:
                    numbers[after] = len(sets)
                    sets.append(after)
                arcs.append((numbers[placed], lot, numbers[after]))
    return np.array(arcs, np.int64)


@kernel
def best_split(lots: Array, arcs: Array, reach: int, sides: Array, ends: Array) -> None:
    """Set each lot's machine and end, at least cost. A machine stays in `reach` of the mean."""
    width = 2 * reach + 1
    costs, work = np.full((arcs[-1, 2] + 1, width), np.inf), np.zeros(arcs[-1, 2] + 1, np.int64)
    costs[0, reach] = 0
    for arc in range(len(arcs)):
        state, lot, after = arcs[arc, 0], lots[arcs[arc, 1]], arcs[arc, 2]
        work[after] = work[state] + lot.duration
        for side in range(2):
            shift = _shift(work[state], lot, side)
            low, high = max(shift, 0), max(width + min(shift, 0), 0)
            end, step = float(_end(work[after], low - reach, side)), 1.0 - 2 * side
            before, best = costs[state, low - shift :], costs[after, low:high]
            for n in range(len(best)):
                best[n] = min(best[n], before[n] + _cost(lot, end + step * n))
    last, column = len(costs) - 1, int(np.argmin(costs[-1]))
    for arc in range(len(arcs) - 1, -1, -1):
        state, index, after = arcs[arc, 0], arcs[arc, 1], arcs[arc, 2]
        for side in range(2):
            earlier = column - _shift(work[state], lots[index], side)
            end = _end(work[after], column - reach, side)
            is_arc = after == last and 0 <= earlier < width
            if is_arc and costs[state, earlier] + _cost(lots[index], end) == costs[last, column]:
                sides[index], ends[index], last, column = side, end, state, earlier


@inner
def _end(work: int, offset: int, side: int) -> int:
    """Of a machine, when the first one has this offset from half of the work."""
    first = work // 2 + offset
    return work - first if side else first


@inner
def _shift(work: int, lot: Record, side: int) -> int:
    """By how much a lot changes that offset."""
    return int(lot.duration * (1 - side) - (work + lot.duration) // 2 + work // 2)


@inner
def _cost(lot: Record, end: float) -> float:
    return float(lot.completion_rate * end + lot.late_rate * max(end - lot.due, 0.0))
