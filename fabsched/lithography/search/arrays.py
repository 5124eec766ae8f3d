"""A lithography problem as arrays of records, for kernels."""

from itertools import accumulate
from math import inf
from typing import NamedTuple

import numpy as np

from fabsched.core.objective import Objective
from fabsched.core.problem import Lot
from fabsched.lithography.problem import LithographyProblem
from fabsched.lithography.qualifications import QualificationClocks
from fabsched.solvers.annealing.outliers import Magnitude, magnitude_of
from fabsched.solvers.annealing.scalarisation import Scales
from fabsched.solvers.compiled import NEVER, NONE, Array, records

ANY_FAMILY = -2  # a machine that needs no setup for its first lot
MOVES_PER_PAIR_OF_LOTS = 25

LOT = records(
    family=np.int64,
    likeness=np.int64,  # the same for lots that differ only in name
    release=np.int64,
    weight=np.int64,
    omission_cost=np.int64,
    duration=np.int64,  # 0: the pair's
)
FAMILY = records(
    setup=np.int64,
    max_idle_time=np.int64,
    max_idle_lots=np.int64,
    qual_run=np.int64,
    first_lot=np.int64,  # its part of Arrays.placeable
    lots=np.int64,
    first_machine=np.int64,  # its part of Arrays.usable_machines
    machines=np.int64,
)
PAIR = records(
    family=np.int64,
    can_lapse=np.bool_,  # or has lapsed
    is_lapsed=np.bool_,  # not valid at time 0
    duration=np.int64,
    expires=np.int64,
    idle_lots=np.int64,
)
MACHINE = records(
    available_at=np.int64,
    current_family=np.int64,
    first_pair=np.int64,  # its part of Arrays.pairs, those that can lapse first
    lapsing_pairs=np.int64,
    pairs=np.int64,
)


class Arrays(NamedTuple):
    """What kernels read and never change."""

    lots: Array
    families: Array
    machines: Array
    pairs: Array
    pair_at: Array  # by machine and family; NONE if the machine can never run the family
    placeable: Array  # the lots that some schedule may hold, by family and then release
    usable_machines: Array  # by family
    levels: Array
    horizon: int
    min_makespan: int
    usual_duration: float
    longest_duration: float  # of an outlier, or else the usual one
    counts_lapses: bool
    lapse_value: float  # the completion time worth spending to save a qualification
    overhead_value: float  # the same to save one tick of a qual-run


def arrays_of(problem: LithographyProblem) -> Arrays:
    """The problem in the kernels' form."""
    machines, pairs, pair_at = _machines_and_pairs(problem)
    usable = [np.flatnonzero(column != NONE) for column in pair_at.T]
    placeable = _placeable_by_family(problem, pairs, pair_at)
    lots, objective = _lots(problem), problem.objective
    duration = magnitude_of(
        [
            lot.processing_time or problem.families[lot.family].processing_time
            for lot in problem.lots
        ]
    )
    return Arrays(
        lots=lots,
        families=_families(problem, [len(p) for p in placeable], [len(u) for u in usable]),
        machines=machines,
        pairs=pairs,
        pair_at=pair_at,
        placeable=np.array([lot for family in placeable for lot in family], np.int32),
        usable_machines=np.concatenate(usable),
        levels=np.array(objective.levels, np.int64),
        horizon=NEVER if problem.horizon is None else problem.horizon,
        min_makespan=problem.min_makespan,
        usual_duration=duration.usual,
        longest_duration=duration.extreme,
        counts_lapses=objective.counts("disqualifications"),
        lapse_value=_value_in_completion_time(objective, "disqualifications"),
        overhead_value=max(
            _value_in_completion_time(objective, "overhead_time"),
            _value_in_completion_time(objective, "makespan"),
        ),
    )


def scales_of(data: Arrays) -> Scales:
    """The typical sizes that set the temperatures."""
    lots = data.lots[data.placeable]
    families = data.families[lots["family"]]
    lots_per_machine = len(lots) / len(np.unique(data.usable_machines))
    return Scales(
        duration=Magnitude(data.usual_duration, data.longest_duration),
        overhead=magnitude_of(families["setup"] + np.maximum(families["qual_run"], 0) / 2),
        weight=magnitude_of(lots["weight"]),
        omission_cost=magnitude_of(lots["omission_cost"]),
        least_omission_cost=int(lots["omission_cost"].min()),
        lots_per_machine=max(1, min(lots_per_machine, data.horizon / data.usual_duration)),
        items=len(lots),
        cooling_moves=MOVES_PER_PAIR_OF_LOTS * max(len(lots), 20) ** 2,
        steps_a_move=lots_per_machine,
        unplaceable_weight=int(data.lots["omission_cost"].sum() - lots["omission_cost"].sum()),
    )


def _lots(problem: LithographyProblem) -> Array:
    likenesses: dict[Lot, int] = {}
    rows = [
        (
            lot.family,
            likenesses.setdefault(lot, len(likenesses)),
            lot.release,
            lot.weight,
            lot.omission_cost,
            lot.processing_time or 0,
        )
        for lot in problem.lots
    ]
    return np.array(rows, LOT)


def _families(problem: LithographyProblem, lots: list[int], machines: list[int]) -> Array:
    first_lot, first_machine = [0, *accumulate(lots)], [0, *accumulate(machines)]
    rows = [
        (
            family.setup_time,
            NEVER if family.max_idle_time is None else family.max_idle_time,
            NEVER if family.max_idle_lots is None else family.max_idle_lots,
            NONE if family.qual_run_time is None else family.qual_run_time,
            *(first_lot[index], lots[index], first_machine[index], machines[index]),
        )
        for index, family in enumerate(problem.families)
    ]
    return np.array(rows, FAMILY)


def _machines_and_pairs(problem: LithographyProblem) -> tuple[Array, Array, Array]:
    pair_at = np.full((len(problem.machines), len(problem.families)), NONE, np.int32)
    is_final = np.array([family.qual_run_time is None for family in problem.families])
    machines, parts, first = [], [], 0
    for index, machine in enumerate(problem.machines):
        pairs = _pairs(problem, index)
        is_lost = pairs["is_lapsed"] | (pairs["expires"] < machine.available_at)
        usable = np.flatnonzero(~(is_lost & is_final[pairs["family"]]))
        pair_at[index, pairs["family"][usable]] = first + usable
        unset = NONE if problem.initial_setup else ANY_FAMILY
        current = unset if machine.current_family is None else machine.current_family
        machines.append(
            (machine.available_at, current, first, pairs["can_lapse"].sum(), len(pairs))
        )
        parts.append(pairs)
        first += len(pairs)
    return np.array(machines, MACHINE), np.concatenate(parts), pair_at


def _pairs(problem: LithographyProblem, machine: int) -> Array:
    clocks, lapsing, others = QualificationClocks(problem, machine), [], []
    for index, qualification in problem.machines[machine].qualifications.items():
        family, duration = problem.families[index], qualification.processing_time
        if not (family.can_lapse or qualification.lapsed):
            others.append((index, False, False, duration, NEVER, 0))
        else:
            is_lapsed, expires = not clocks.is_valid(index), clocks.expires(index)
            until = -1 if is_lapsed else NEVER if expires is None else expires
            lapsing.append((index, True, is_lapsed, duration, until, qualification.idle_lots))
    return np.array(lapsing + others, PAIR)


def _placeable_by_family(
    problem: LithographyProblem, pairs: Array, pair_at: Array
) -> list[list[int]]:
    fastest = [pairs["duration"][column[column != NONE]].min(initial=NEVER) for column in pair_at.T]
    placeable: list[list[int]] = [[] for _ in problem.families]
    for index, lot in sorted(enumerate(problem.lots), key=lambda x: (x[1].release, -x[1].weight)):
        end = lot.release + (lot.processing_time or fastest[lot.family])
        if fastest[lot.family] < NEVER and (problem.horizon is None or end <= problem.horizon):
            placeable[lot.family].append(index)
    return placeable


def _value_in_completion_time(objective: Objective, metric: str) -> float:
    """How much completion time the objective would give for one unit of a metric."""
    for level in objective.levels:
        if level.completion_time:
            return float(getattr(level, metric) / level.completion_time)
        if getattr(level, metric):
            return inf
    return 0.0
