"""A problem on batch machines as arrays of records, for kernels.

Only lots that some schedule may hold are here, numbered by family and then by urgency.
"""

from typing import NamedTuple

import numpy as np

from fabsched.bounds.batch_heads import heads_by_lot, placeable_lots
from fabsched.compiled.decorators import NEVER, Array, records
from fabsched.model.features import DUE_DATES, WAFER_TIMES
from fabsched.model.problem import Problem
from fabsched.model.support import BATCH_PAPERS
from fabsched.search.shared.common_rules import LOT_FIELDS, lot_records, window_records
from fabsched.search.shared.outliers import Magnitude, magnitude_of
from fabsched.search.shared.scalarisation import Scales
from fabsched.search.shared.scope import Scope, whole_scope

MOVES_PER_PAIR_OF_LOTS = 200
# Dates fix the outline of the batches early and by chance, so many short coolings do better.
MOVES_PER_PAIR_OF_DATED_LOTS = 8
MOST_LOTS_SHIFTED = 32  # a move is local, however long the furnace's sequence

LOT = records(
    **LOT_FIELDS,
    number=np.int64,  # in the problem
    size=np.int64,
    short_from=np.int64,  # NEVER if it gives no batch leave to run short
)
FAMILY = records(
    first_lot=np.int64,
    lots=np.int64,
    least_size=np.int64,
    least_duration=np.int64,
    min_batch_size=np.int64,
)
FURNACE = records(available_at=np.int64, first_window=np.int64)


class Arrays(NamedTuple):
    """What kernels read and never change."""

    lots: Array
    unplaceable: Array  # the other lots
    families: Array
    furnaces: Array
    room: Array  # by furnace and family; one more row holds the most that any furnace offers
    scope: Scope
    may_use: Array  # by a lot's dedication, and furnace
    windows: Array
    has_fab_rules: bool
    has_dates: bool
    levels: Array
    horizon: int
    min_makespan: int
    usual_duration: float


def arrays_of(problem: Problem) -> Arrays:
    """The problem in the kernels' form."""
    all_lots, may_use = _lots(problem)
    numbers = [lot for own in placeable_lots(problem, heads_by_lot(problem)) for lot in own]
    lots = all_lots[numbers]
    urgency = lots["omission_cost"] / lots["size"]
    lots = lots[np.lexsort((lots["release"], -urgency, lots["family"]))]
    windows, first_windows = window_records(problem)
    furnaces = np.zeros(len(problem.machines), FURNACE)
    furnaces["available_at"] = [furnace.available_at for furnace in problem.machines]
    furnaces["first_window"] = first_windows
    room = _room(problem)
    return Arrays(
        lots=lots,
        unplaceable=np.delete(all_lots, numbers),
        families=_families(problem, lots),
        furnaces=furnaces,
        room=room,
        scope=whole_scope(np.arange(len(lots)), lots["family"], room[:-1].T > 0),
        may_use=may_use,
        windows=windows,
        has_fab_rules=not problem.features <= BATCH_PAPERS | WAFER_TIMES,
        has_dates=not problem.features.isdisjoint(DUE_DATES),
        levels=np.array(problem.objective.levels, np.int64),
        horizon=NEVER if problem.horizon is None else problem.horizon,
        min_makespan=problem.min_makespan,
        usual_duration=magnitude_of(lots["usual_duration"]).usual,
    )


def scales_of(data: Arrays) -> Scales:
    """The typical sizes that set the temperatures."""
    lots, furnaces = len(data.lots), len(data.furnaces)
    least_batches = float((data.lots["size"] / data.room[-1, data.lots["family"]]).sum())
    # Packing lots of many sizes freezes at a far higher temperature than sorting equal ones.
    least_sizes, minimums = data.families["least_size"], data.families["min_batch_size"]
    needs_packing = (data.lots["size"] > least_sizes[data.lots["family"]]).mean() > 0.5
    moves_per_pair = MOVES_PER_PAIR_OF_DATED_LOTS if data.has_dates else MOVES_PER_PAIR_OF_LOTS
    return Scales(
        duration=magnitude_of(data.lots["usual_duration"]),
        overhead=Magnitude(0, 0),
        weight=magnitude_of(data.lots["weight"]),
        omission_cost=magnitude_of(data.lots["omission_cost"]),
        least_omission_cost=int(data.lots["omission_cost"].min()),
        lots_per_machine=max(1, min(lots / furnaces, MOST_LOTS_SHIFTED))
        * (2 if needs_packing else 1),
        cold_factor=7 if needs_packing else 1,
        # A minimum fixes the number of a family's batches at a high temperature.
        hot_factor=2 if (minimums > least_sizes).any() else 1,
        items=lots,
        cooling_moves=moves_per_pair * max(lots, 15) ** 2,
        steps_a_move=least_batches / furnaces,
        unplaceable_weight=int(data.unplaceable["omission_cost"].sum()),
    )


def _lots(problem: Problem) -> tuple[Array, Array]:
    lots, may_use = lot_records(problem, LOT)
    lots["number"], lots["size"] = range(len(lots)), [lot.size for lot in problem.operations]
    short_from = (lot.short_batch_from for lot in problem.operations)
    lots["short_from"] = [NEVER if time is None else time for time in short_from]
    return lots, may_use


def _room(problem: Problem) -> Array:
    limits = np.array([family.max_batch_size or NEVER for family in problem.families], np.int64)
    room = np.zeros((len(problem.machines) + 1, len(problem.families)), np.int64)
    for index, furnace in enumerate(problem.machines):
        families = np.fromiter(furnace.qualifications, np.int64)
        room[index, families] = np.minimum(furnace.capacity, limits[families])
    room[-1] = room.max(axis=0)
    return room


def _families(problem: Problem, lots: Array) -> Array:
    families = np.zeros(len(problem.families), FAMILY)
    counts = np.bincount(lots["family"], minlength=len(families))
    families["first_lot"], families["lots"] = counts.cumsum() - counts, counts
    families["min_batch_size"] = [family.min_batch_size for family in problem.families]
    for least, own in (("least_size", "size"), ("least_duration", "usual_duration")):
        families[least] = NEVER
        np.minimum.at(families[least], lots["family"], lots[own])
    return families
