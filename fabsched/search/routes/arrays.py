"""A problem with routes as arrays of records, for kernels. An operation is called a step here."""

from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from fabsched.compiled.decorators import NEVER, NONE, Array, records
from fabsched.model.problem import Operation, Problem
from fabsched.rules.qualifications import QualificationClocks
from fabsched.search.routes.setups import Setups, setups_of
from fabsched.search.shared.common_rules import LOT_FIELDS, lot_records, window_records
from fabsched.search.shared.outliers import magnitude_of

# A pair of fields such as `first_option` and `options` is a part of the array of that name.
_STEP_FIELDS: dict[str, Any] = {
    "delay": np.int64,
    "own_time": np.int64,  # 0 if it has none
    "size": np.int64,  # 1 on serial machines, whose room is 1
    "short_from": np.int64,
    "wafers": np.int32,
    "lot": np.int32,
    "first_option": np.int32,  # the machines that can take it
    "options": np.int32,
    "first_copy": np.int32,
    "copies": np.int32,
    "first_limit": np.int32,  # on its start
    "limits": np.int32,
    "first_opened": np.int32,  # the limits that count from its end
    "opened": np.int32,
    "is_first": np.bool_,
    "is_last": np.bool_,
    "may_end_plan": np.bool_,  # No link is open after it.
}
STEP = records(**LOT_FIELDS, **_STEP_FIELDS)
LOT = records(
    first_step=np.int32,
    stop=np.int32,  # after its last step
    plannable_stop=np.int32,  # after the last that some machine can take
    first_limit=np.int32,
    limits=np.int32,
)
LIMIT = records(opening=np.int32, closing=np.int32, time=np.int64)  # a fixed one opens at NONE
FAMILY = records(
    max_idle_time=np.int64,
    max_idle_lots=np.int64,
    qual_run_time=np.int64,  # NONE if lapses are final
    min_batch_size=np.int64,
    max_batch_wait=np.int64,
    first_member=np.int32,
    members=np.int32,
    may_lapse=np.bool_,  # or has lapsed somewhere
)
PAIR = records(
    processing_time=np.int64,
    time_per_wafer=np.int64,
    room=np.int64,
    last_start=np.int64,
    idle_lots=np.int64,
    machine=np.int32,
    family=np.int32,
    is_withdrawn=np.bool_,
)
MACHINE = records(
    available_at=np.int64,
    family=np.int64,
    first_window=np.int64,
    first_lapsing=np.int64,
    lapsing=np.int64,
    longest_count=np.int64,  # of its families' `max_idle_lots`; NONE with none
)
RETICLE = records(machine=np.int64, available_at=np.int64)


class Arrays(NamedTuple):
    """What kernels read and never change."""

    steps: Array
    lots: Array
    limits: Array
    families: Array
    machines: Array
    reticles: Array
    pairs: Array
    pair_of: Array  # by machine and family, or NONE
    lapsing: Array  # pairs
    options: Array
    copies: Array
    opened: Array
    members: Array  # steps, by family
    may_use: Array
    windows: Array
    setups: Setups
    levels: Array
    horizon: int
    min_makespan: int
    transfer_time: int
    margin: int
    lapsed_at_first: int
    usual_duration: float
    counts_links: bool
    counts_overrun: bool
    counts_lapses: bool
    follows_makespan: bool  # whether the score can depend on it


def arrays_of(problem: Problem) -> Arrays:
    """For a problem that has an operation."""
    steps, may_use = lot_records(problem, STEP)
    limits, opened = _add_limits(problem, steps)
    options, copies = _add_choices(problem, steps)
    _add_own_fields(problem, steps)
    families, pairs = _families(problem), _pairs(problem)
    families["may_lapse"][pairs["family"][pairs["is_withdrawn"]]] = True
    pair_of = np.full((len(problem.machines), len(families)), NONE, np.int32)
    pair_of[pairs["machine"], pairs["family"]] = np.arange(len(pairs))
    lapsing = np.flatnonzero(families["may_lapse"][pairs["family"]])
    windows, first_windows = window_records(problem)
    machines = _machines(problem, families, pairs[lapsing])
    machines["first_window"] = first_windows
    counts, place = problem.objective.counts, {m.id: n for n, m in enumerate(problem.machines)}
    reticles = [(place.get(r.machine or "", NONE), r.available_at) for r in problem.reticles]
    counts_lapses = counts("disqualifications") and bool(len(lapsing))
    has_dates = any(own.has_date for own in problem.operations)
    return Arrays(
        steps=steps,
        lots=_lots(problem, steps),
        limits=limits,
        families=families,
        machines=machines,
        reticles=np.array(reticles, RETICLE),
        pairs=pairs,
        pair_of=pair_of,
        lapsing=lapsing,
        options=options,
        copies=copies,
        opened=opened,
        members=np.argsort(steps["family"], kind="stable"),
        may_use=may_use,
        windows=windows,
        setups=setups_of(problem),
        levels=np.array(problem.objective.levels, np.int64),
        horizon=NEVER if problem.horizon is None else problem.horizon,
        min_makespan=problem.min_makespan,
        transfer_time=problem.reticle_transfer_time,
        margin=problem.queue_time_margin,
        lapsed_at_first=_lapsed_at_first(problem, pairs[lapsing]),
        usual_duration=magnitude_of(steps["usual_duration"]).usual,
        counts_links=counts("queue_time_breaches") or counts("queue_time_overrun"),
        counts_overrun=counts("queue_time_overrun"),
        counts_lapses=counts_lapses,
        follows_makespan=counts("makespan")
        or counts_lapses
        or (has_dates and problem.horizon is None),
    )


def _set_parts(array: Array, first: str, count: str, counts: Any) -> None:
    array[count] = counts
    array[first] = array[count].cumsum() - array[count]


def _add_limits(problem: Problem, steps: Array) -> tuple[Array, Array]:
    rows = []
    for index, own in enumerate(problem.operations):
        rows += [(NONE, index, time) for time in own.fixed_limits]
        rows += [(index - steps_back, index, limit) for steps_back, limit in own.links]
    limits = np.array(rows, LIMIT)
    links = np.flatnonzero(limits["opening"] != NONE)
    opening, closing = limits["opening"][links], limits["closing"][links]
    opens, closes = (np.bincount(ends, minlength=len(steps)) for ends in (opening, closing))
    _set_parts(steps, "first_limit", "limits", np.bincount(limits["closing"], None, len(steps)))
    _set_parts(steps, "first_opened", "opened", opens)
    steps["may_end_plan"] = (opens - closes).cumsum() == 0
    return limits, links[np.argsort(opening, kind="stable")]


def _add_choices(problem: Problem, steps: Array) -> tuple[Array, Array]:
    """Each step's machines and reticles. Steps with the same needs share their parts."""
    options, copies, parts = list[int](), list[int](), dict[Any, tuple[int, ...]]()

    def part_of(index: int, own: Operation) -> tuple[int, ...]:
        if (needs := (own.family, own.machines, own.size, own.reticles)) not in parts:
            usable = problem.usable_reticles(index)
            machines = [
                machine
                for machine in problem.qualified_machines[own.family]
                if own.may_use(problem.machines[machine])
                and own.size <= (problem.room(machine, own.family) or own.size)
                and (usable or not own.reticles)
            ]
            parts[needs] = len(options), len(machines), len(copies), len(usable)
            options.extend(machines)
            copies.extend(usable)
        return parts[needs]

    columns = np.array([part_of(index, own) for index, own in enumerate(problem.operations)]).T
    steps["first_option"], steps["options"], steps["first_copy"], steps["copies"] = columns
    return np.array(options, np.int64), np.array(copies, np.int64)


def _add_own_fields(problem: Problem, steps: Array) -> None:
    batch_families = {f for m in problem.machines if m.runs_batches for f in m.qualifications}
    columns = [
        (
            *(own.delay, own.processing_time or 0, own.wafers),
            own.size if own.family in batch_families else 1,
            NEVER if own.short_batch_from is None else own.short_batch_from,
        )
        for own in problem.operations
    ]
    names = "delay", "own_time", "wafers", "size", "short_from"
    for name, column in zip(names, np.array(columns, np.int64).T, strict=True):
        steps[name] = column
    steps["is_first"][[lot[0] for lot in problem.lots]] = True
    steps["is_last"][[lot[-1] for lot in problem.lots]] = True
    steps["lot"] = steps["is_first"].cumsum() - 1


def _lots(problem: Problem, steps: Array) -> Array:
    has_machine, may_end = (steps["options"] > 0).tolist(), steps["may_end_plan"].tolist()
    first_limits = [0, *accumulate(steps["limits"].tolist())]

    def row(lot: range) -> tuple[int, ...]:
        stop = next((step for step in lot if not has_machine[step]), lot.stop)
        while stop > lot.start and not may_end[stop - 1]:
            stop -= 1
        first = first_limits[lot.start]
        return lot.start, lot.stop, stop, first, first_limits[lot.stop] - first

    return np.array(list(map(row, problem.lots)), LOT)


def _families(problem: Problem) -> Array:
    families = np.zeros(len(problem.families), FAMILY)
    absent = {"max_idle_time": NEVER, "max_idle_lots": NEVER, "qual_run_time": NONE}
    for name, default in (absent | {"min_batch_size": 0, "max_batch_wait": NEVER}).items():
        values = (getattr(family, name) for family in problem.families)
        families[name] = [default if value is None else value for value in values]
    families["may_lapse"] = [family.can_lapse for family in problem.families]
    _set_parts(families, "first_member", "members", list(map(len, problem.operations_of)))
    return families


def _pairs(problem: Problem) -> Array:
    """Those that a step can use, and those that count even if none does."""
    rows = [
        (
            *(pair.processing_time, pair.time_per_wafer, problem.room(index, family) or 1),
            *(-pair.idle_time, pair.idle_lots, index, family, pair.lapsed),
        )
        for index, machine in enumerate(problem.machines)
        for family, pair in machine.qualifications.items()
        if problem.operations_of[family] or family in problem.lapsing_families
    ]
    return np.array(rows, PAIR)


def _machines(problem: Problem, families: Array, lapsing: Array) -> Array:
    machines = np.zeros(len(problem.machines), MACHINE)
    machines["available_at"] = [machine.available_at for machine in problem.machines]
    current = (machine.current_family for machine in problem.machines)
    machines["family"] = [NONE if family is None else family for family in current]
    _set_parts(
        machines, "first_lapsing", "lapsing", np.bincount(lapsing["machine"], None, len(machines))
    )
    counts = families["max_idle_lots"][lapsing["family"]]
    machines["longest_count"] = NONE
    np.maximum.at(
        machines["longest_count"], lapsing["machine"], np.where(counts < NEVER, counts, NONE)
    )
    return machines


def _lapsed_at_first(problem: Problem, lapsing: Array) -> int:
    clocks = [QualificationClocks(problem, machine) for machine in range(len(problem.machines))]
    return sum(not clocks[m].is_valid(f) for m, f in lapsing[["machine", "family"]].tolist())
