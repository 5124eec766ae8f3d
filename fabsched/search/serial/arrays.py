"""A problem on serial machines as arrays of records, for kernels."""

from itertools import accumulate, chain
from math import inf
from typing import NamedTuple

import numpy as np

from fabsched.compiled.decorators import NEVER, NONE, Array, records
from fabsched.model import features as f
from fabsched.model.metrics import LATENESS, Totals
from fabsched.model.objective import Objective
from fabsched.model.problem import Operation, Problem
from fabsched.rules.qualifications import QualificationClocks
from fabsched.search.serial.reservations import Reticles, reticles_of
from fabsched.search.serial.setups import SetupTables, setup_tables
from fabsched.search.shared.common_rules import LOT_FIELDS, lot_records, window_records
from fabsched.search.shared.outliers import Magnitude, magnitude_of
from fabsched.search.shared.scalarisation import Scales
from fabsched.search.shared.scope import Scope, whole_scope

ANY_FAMILY = -2  # a machine that needs no setup for its first lot
MOVES_PER_PAIR_OF_LOTS = 25
FEWEST_LOTS_ESTIMATED = 80  # with fewer, to time a move is hardly slower than to estimate it
LEVEL_RATIO = 1e15  # of `Arrays.rates`

# What the screening's estimate is known to bound. The obstacles count only if the arrays hold none.
CONVEX = f.SERIAL | f.HORIZON | f.MACHINES_DOWN | f.MACHINE_STATE | f.MACHINE_SPEEDS | f.SETUPS
CONVEX |= f.SETUP_TABLES | f.UNLIKE_LOTS | f.DUE_DATES | f.DEDICATION | f.SERIAL_WAFER_TIMES
OBSTACLES = f.TIME_THRESHOLDS | f.COUNT_THRESHOLDS | f.QUAL_RUNS | f.RETICLES | f.DOWNTIME
CONVEX_METRICS = {"completion_time", "overhead_time", "makespan", "tardiness", "queue_time_overrun"}
CONVEX_METRICS |= {"unscheduled_lots", "unscheduled_weight", "disqualifications", "reticle_moves"}

LOT = records(
    **LOT_FIELDS,
    duration=np.int64,  # 0: the pair's
    wafers=np.int64,
    first_copy=np.int64,  # its part of Reticles.copies
    copies=np.int64,
    likeness=np.int64,  # the same for lots that differ only in name
)
FAMILY = records(
    setup=np.int64,
    max_idle_time=np.int64,
    max_idle_lots=np.int64,
    qual_run=np.int64,
    first_lot=np.int64,  # its part of Arrays.placeable
    lots=np.int64,
)
# A pair is one machine's qualification for one family.
PAIR = records(
    family=np.int64,
    can_lapse=np.bool_,  # or has lapsed
    is_lapsed=np.bool_,  # not valid at time 0
    duration=np.int64,
    time_per_wafer=np.int64,
    expires=np.int64,
    idle_lots=np.int64,
)
MACHINE = records(
    available_at=np.int64,
    current_family=np.int64,
    first_pair=np.int64,  # its part of Arrays.pairs, those that can lapse first
    lapsing_pairs=np.int64,
    pairs=np.int64,
    first_window=np.int64,  # in Arrays.windows
)


class Arrays(NamedTuple):
    """What kernels read and never change."""

    lots: Array
    families: Array
    machines: Array
    pairs: Array
    pair_at: Array  # by machine and family; NONE if the machine can never run the family
    placeable: Array  # the lots that some schedule may hold, by family and then release
    unplaceable: Array
    scope: Scope
    may_use: Array  # by a lot's dedication, and machine
    windows: Array
    tables: SetupTables
    reticles: Reticles
    levels: Array
    horizon: int
    min_makespan: int
    usual_duration: float
    extreme_duration: float
    counts_lapses: bool
    is_convex: bool  # whether the screening's estimate is a lower bound
    is_screened: bool  # whether moves are estimated before they are timed
    rates: Totals  # a weighted sum that orders as the objective does, to judge a wait by
    move_value: float  # the delay of one lot that is worth a reticle's move
    lapse_value: float  # in those rates; 0 if no wait is worth it, and infinite if every one is
    # These come last, so that a kernel can replace them with constants.
    has_tables: bool
    has_dates: bool
    has_reticles: bool


def arrays_of(problem: Problem) -> Arrays:
    """The problem in the kernels' form."""
    windows, first_windows = window_records(problem)
    machines, pairs, pair_at = _machines_and_pairs(problem)
    machines["first_window"] = first_windows
    lots, may_use = _lots(problem)
    reticles = reticles_of(problem, lots)
    horizon = NEVER if problem.horizon is None else problem.horizon
    usable = pair_at.T != NONE
    fastest = _least_durations(lots, pairs, pair_at)
    is_placeable = _earliest_ends(lots, may_use, usable, fastest) <= min(horizon, NEVER - 1)
    needs_none = np.array([not lot.reticles for lot in problem.operations], np.bool_)
    is_placeable &= (lots["copies"] > 0) | needs_none
    order = np.lexsort((-lots["weight"], lots["release"], lots["family"]))
    placeable = order[is_placeable[order]].astype(np.int32)
    counts = np.bincount(lots["family"][placeable], minlength=len(problem.families)).tolist()
    rates, durations = _rates(problem.objective), _durations(lots, fastest)
    has_obstacles = pairs["can_lapse"].any() or len(reticles.copies) or len(windows) > len(machines)
    is_convex = problem.is_within(CONVEX | OBSTACLES, CONVEX_METRICS) and not has_obstacles
    return Arrays(
        lots=lots,
        families=_families(problem, counts),
        machines=machines,
        pairs=pairs,
        pair_at=pair_at,
        placeable=placeable,
        unplaceable=np.flatnonzero(~is_placeable).astype(np.int32),
        scope=whole_scope(placeable, lots["family"][placeable], usable),
        may_use=may_use,
        windows=windows,
        tables=setup_tables(problem),
        reticles=reticles,
        has_reticles=bool(len(reticles.copies)),
        has_tables=not problem.features.isdisjoint(f.SETUP_TABLES),
        has_dates=not problem.features.isdisjoint(f.DUE_DATES),
        levels=np.array(problem.objective.levels, np.int64),
        horizon=horizon,
        min_makespan=problem.min_makespan,
        usual_duration=durations.usual,
        extreme_duration=durations.extreme,
        counts_lapses=problem.objective.counts("disqualifications"),
        is_convex=is_convex,
        is_screened=is_convex or len(placeable) >= FEWEST_LOTS_ESTIMATED,
        rates=rates,
        move_value=min(rates.reticle_moves / (delay_rate(rates) + 1e-9), 1e12),
        lapse_value=_lapse_value(rates),
    )


def scales_of(data: Arrays) -> Scales:
    """The typical sizes that set the temperatures."""
    lots = data.lots[data.placeable]
    families = data.families[lots["family"]]
    lots_per_machine = len(lots) / np.count_nonzero(np.bincount(data.scope.machines.items))
    setups = np.maximum(families["setup"], data.tables.usual_time)
    return Scales(
        duration=Magnitude(data.usual_duration, data.extreme_duration),
        overhead=magnitude_of(setups + np.maximum(families["qual_run"], 0) / 2),
        weight=magnitude_of(lots["weight"]),
        omission_cost=magnitude_of(lots["omission_cost"]),
        least_omission_cost=int(lots["omission_cost"].min()),
        lots_per_machine=max(1, min(lots_per_machine, data.horizon / data.usual_duration)),
        items=len(lots),
        cooling_moves=MOVES_PER_PAIR_OF_LOTS * max(len(lots), 20) ** 2,
        steps_a_move=lots_per_machine,
        unplaceable_weight=int(data.lots["omission_cost"][data.unplaceable].sum()),
        # Most moves must wait for another machine's reticle before a later move can mend that.
        hot_factor=4 if data.has_reticles else 1,
    )


def delay_rate(rates: Totals) -> float:
    """What it costs to delay a late lot of weight 1 by a tick."""
    return rates.completion_time + rates.tardiness + rates.queue_time_overrun


def _lots(problem: Problem) -> tuple[Array, Array]:
    (lots, may_use), likenesses = lot_records(problem, LOT), dict[Operation, int]()
    lots["duration"] = [lot.processing_time or 0 for lot in problem.operations]
    lots["wafers"] = [lot.wafers for lot in problem.operations]
    lots["likeness"] = [likenesses.setdefault(lot, len(likenesses)) for lot in problem.operations]
    return lots, may_use


def _families(problem: Problem, lots: list[int]) -> Array:
    first_lot = [0, *accumulate(lots)]
    rows = [
        (
            family.setup_time,
            NEVER if family.max_idle_time is None else family.max_idle_time,
            NEVER if family.max_idle_lots is None else family.max_idle_lots,
            NONE if family.qual_run_time is None else family.qual_run_time,
            *(first_lot[index], lots[index]),
        )
        for index, family in enumerate(problem.families)
    ]
    return np.array(rows, FAMILY)


def _machines_and_pairs(problem: Problem) -> tuple[Array, Array, Array]:
    counts = [len(machine.qualifications) for machine in problem.machines]
    machine_of = np.repeat(np.arange(len(counts)), counts)
    pairs, unset = _pairs(problem, machine_of), NONE if problem.initial_setup else ANY_FAMILY
    machines = np.zeros(len(counts), MACHINE)
    machines["available_at"] = [machine.available_at for machine in problem.machines]
    currents = (machine.current_family for machine in problem.machines)
    machines["current_family"] = [unset if family is None else family for family in currents]
    machines["first_pair"], machines["pairs"] = [0, *accumulate(counts)][:-1], counts
    machines["lapsing_pairs"] = np.bincount(machine_of[pairs["can_lapse"]], minlength=len(counts))
    is_final = np.array([family.qual_run_time is None for family in problem.families], np.bool_)
    is_lost = pairs["is_lapsed"] | (pairs["expires"] < machines["available_at"][machine_of])
    usable = np.flatnonzero(~(is_lost & is_final[pairs["family"]]))
    pair_at = np.full((len(problem.machines), len(problem.families)), NONE, np.int32)
    pair_at[machine_of[usable], pairs["family"][usable]] = usable
    return machines, pairs, pair_at


def _pairs(problem: Problem, machine_of: Array) -> Array:
    """Machine by machine, those that can lapse first."""
    listed = [machine.qualifications for machine in problem.machines]
    given = list(chain.from_iterable(own.values() for own in listed))
    pairs = np.zeros(len(given), PAIR)
    pairs["family"] = np.fromiter(chain.from_iterable(listed), np.int64)
    pairs["duration"] = np.fromiter([pair.processing_time for pair in given], np.int64)
    pairs["time_per_wafer"] = np.fromiter([pair.time_per_wafer for pair in given], np.int64)
    has_threshold = np.array([family.can_lapse for family in problem.families], np.bool_)
    pairs["can_lapse"] = np.fromiter([pair.lapsed for pair in given], np.bool_)
    pairs["can_lapse"] |= has_threshold[pairs["family"]]
    pairs["expires"] = NEVER
    if not len(lapsing := np.flatnonzero(pairs["can_lapse"])):
        return pairs
    clocks = [QualificationClocks(problem, machine) for machine in range(len(listed))]
    places = zip(machine_of[lapsing].tolist(), pairs["family"][lapsing].tolist(), strict=True)
    states = np.array([_state(clocks[machine], family) for machine, family in places], np.int64)
    pairs["is_lapsed"][lapsing], pairs["expires"][lapsing], pairs["idle_lots"][lapsing] = states.T
    return pairs[np.lexsort((~pairs["can_lapse"], machine_of))]


def _state(clocks: QualificationClocks, family: int) -> tuple[bool, int, int]:
    """Whether the qualification has lapsed, when it expires, and its idle lots."""
    is_lapsed, expires = not clocks.is_valid(family), clocks.expires(family)
    until = -1 if is_lapsed else NEVER if expires is None else expires
    return is_lapsed, until, clocks.idle_lots(family)


def _least_durations(lots: Array, pairs: Array, pair_at: Array) -> Array:
    """By lot, a time that no machine's figures beat; NEVER if its family has no machine."""
    fixed, per_wafer = (
        np.append(pairs[name], NEVER)[pair_at].min(axis=0, initial=NEVER)[lots["family"]]
        for name in ("duration", "time_per_wafer")
    )
    per_wafer[fixed == NEVER] = 0
    return np.asarray(fixed + per_wafer * lots["wafers"])


def _durations(lots: Array, fastest: Array) -> Magnitude:
    """Lots tend to run where they are fastest."""
    is_own = (lots["duration"] > 0) | (fastest == NEVER)
    return magnitude_of(np.where(is_own, lots["usual_duration"], fastest))


def _earliest_ends(lots: Array, may_use: Array, usable: Array, fastest: Array) -> Array:
    """If machines were free at once; NEVER or more for a lot that has no machine."""
    has_machine, dedicated = fastest < NEVER, np.flatnonzero(lots["dedication"] != NONE)
    allowed = usable[lots["family"][dedicated]] & may_use[lots["dedication"][dedicated]]
    has_machine[dedicated] = allowed.any(axis=1)
    durations = np.where(lots["duration"] > 0, lots["duration"], fastest)
    return np.where(has_machine, lots["release"] + durations, NEVER)


def _rates(objective: Objective) -> Totals:
    worth = LEVEL_RATIO ** np.arange(len(objective.levels))[::-1]
    return Totals._make((worth @ np.array(objective.levels, np.float64)).tolist())


def _lapse_value(rates: Totals) -> float:
    dearest_wait = max(rates.completion_time, *(getattr(rates, name) for name in LATENESS))
    if rates.disqualifications > dearest_wait * LEVEL_RATIO**0.8:
        return inf
    return rates.disqualifications * float(rates.disqualifications * 1e6 > rates.completion_time)
