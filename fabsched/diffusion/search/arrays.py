"""A diffusion problem as arrays of records, for kernels.

Only lots that some schedule may hold are here, numbered by family and then by urgency.
"""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from fabsched.diffusion.problem import DiffusionProblem
from fabsched.solvers.annealing.best_score import (
    AT,
    METRIC_COUNT,
)
from fabsched.solvers.annealing.outliers import Magnitude, magnitude_of
from fabsched.solvers.annealing.scalarisation import Scales
from fabsched.solvers.compiled import NEVER, Array, records

MOVES_PER_PAIR_OF_LOTS = 200
MOST_LOTS_SHIFTED = 32  # a move is local, however long the furnace's sequence

LOT = records(
    number=np.int64,  # in the problem
    family=np.int64,
    release=np.int64,
    duration=np.int64,
    size=np.int64,
    weight=np.int64,
    omission_cost=np.int64,
)
FAMILY = records(
    first_lot=np.int64,
    lots=np.int64,
    least_size=np.int64,
    least_duration=np.int64,
)


class Arrays(NamedTuple):
    """What kernels read and never change."""

    lots: Array
    families: Array
    available_at: Array  # by furnace
    room: Array  # by furnace and family; one more row holds the most that any furnace offers
    levels: Array
    horizon: int
    min_makespan: int
    unplaceable: Array  # the totals that the lots which are not here add to every schedule


def arrays_of(problem: DiffusionProblem) -> Arrays:
    """The problem in the kernels' form."""
    horizon = NEVER if problem.horizon is None else problem.horizon
    room = _room(problem)
    available_at = np.array([furnace.available_at for furnace in problem.machines], np.int64)
    all_lots = _lots(problem)
    is_placeable = _earliest_starts(all_lots, room, available_at) + all_lots["duration"] <= horizon
    unplaceable = np.zeros(METRIC_COUNT, np.int64)
    unplaceable[AT.unscheduled_lots] = (~is_placeable).sum()
    unplaceable[AT.unscheduled_weight] = all_lots["omission_cost"][~is_placeable].sum()
    lots = all_lots[is_placeable]
    urgency = lots["omission_cost"] / lots["size"]
    lots = lots[np.lexsort((lots["release"], -urgency, lots["family"]))]
    return Arrays(
        lots=lots,
        families=_families(lots, len(problem.families)),
        available_at=available_at,
        room=room,
        levels=np.array(problem.objective.levels, np.int64),
        horizon=horizon,
        min_makespan=problem.min_makespan,
        unplaceable=unplaceable,
    )


def scales_of(data: Arrays) -> Scales:
    """The typical sizes that set the temperatures."""
    lots, furnaces = len(data.lots), len(data.available_at)
    least_batches = float((data.lots["size"] / data.room[-1, data.lots["family"]]).sum())
    # Packing lots of many sizes freezes at a far higher temperature than sorting equal ones.
    needs_packing = bool(
        (data.lots["size"] > data.families["least_size"][data.lots["family"]]).mean() > 0.5
    )
    return Scales(
        duration=magnitude_of(data.lots["duration"]),
        overhead=Magnitude(0, 0),
        weight=magnitude_of(data.lots["weight"]),
        omission_cost=magnitude_of(data.lots["omission_cost"]),
        least_omission_cost=int(data.lots["omission_cost"].min()),
        lots_per_machine=max(1, min(lots / furnaces, MOST_LOTS_SHIFTED))
        * (2 if needs_packing else 1),
        coarseness=7 if needs_packing else 1,
        items=lots,
        cooling_moves=MOVES_PER_PAIR_OF_LOTS * max(lots, 15) ** 2,
        steps_a_move=least_batches / furnaces,
        unplaceable_weight=int(data.unplaceable[AT.unscheduled_weight]),
    )


def _lots(problem: DiffusionProblem) -> Array:
    rows = [
        (n, lot.family, lot.release, problem.duration(n), lot.size, lot.weight, lot.omission_cost)
        for n, lot in enumerate(problem.lots)
    ]
    return np.array(rows, LOT)


def _room(problem: DiffusionProblem) -> Array:
    limits = np.array([family.max_batch_size or NEVER for family in problem.families], np.int64)
    room = np.zeros((len(problem.machines) + 1, len(problem.families)), np.int64)
    for index, furnace in enumerate(problem.machines):
        families = np.fromiter(furnace.qualifications, np.int64)
        room[index, families] = np.minimum(furnace.capacity, limits[families])
    room[-1] = room.max(axis=0)
    return room


def _earliest_starts(lots: Array, room: Array, available_at: Array) -> Array:
    """For each lot, when a furnace that it fits could start it; beyond NEVER if there is none."""
    starts = np.full(len(lots), 2 * NEVER)
    for furnace, time in enumerate(available_at):
        fits = lots["size"] <= room[furnace, lots["family"]]
        starts[fits] = np.minimum(starts[fits], time)
    return np.maximum(starts, lots["release"])  # type: ignore[no-any-return]


def _families(lots: Array, count: int) -> Array:
    sizes = np.bincount(lots["family"], minlength=count).tolist()
    rows = []
    for first, size in zip([0, *accumulate(sizes)], sizes, strict=False):
        own = lots[first : first + size]
        rows.append(
            (first, size, own["size"].min(initial=NEVER), own["duration"].min(initial=NEVER))
        )
    return np.array(rows, FAMILY)
