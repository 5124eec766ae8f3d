"""A problem, the floor's state and the sampled futures, as arrays. Times are ticks, as floats."""

from math import inf
from statistics import median, median_low
from typing import NamedTuple

import numpy as np

from fabsched.compiled.decorators import NONE, Array, records
from fabsched.model.problem import Problem
from fabsched.rollout.forecast import Forecast
from fabsched.rollout.lots import future_lots, known_lot
from fabsched.rollout.rule import full_lot_time, machine_loads
from fabsched.rules.setup_matrices import setup_matrices
from fabsched.rules.setups import setup_time
from fabsched.schedules.builder import Builder

# A known lot, or the pattern of a family's future lots. Its dates count from its release.
LOT = records(
    **dict.fromkeys(("family", "first_copy", "end_copy"), np.int64),
    **dict.fromkeys(("weight", "size", "waited", "due", "start_by", "short_from"), np.float64),
)
_LIMITS = dict.fromkeys(("most_time", "most_lots", "qual_run", "least_size"), np.float64)
FAMILY = records(valid_machines=np.float64, **_LIMITS)
MACHINE = records(setups=np.int64, first_window=np.int64, end_window=np.int64, load=np.float64)
PAIR = records(machine=np.int64, family=np.int64, room=np.float64)

TOOL = records(
    free_at=np.float64, no_known_lot_until=np.float64, family=np.int64, starts=np.float64
)
CLOCK = records(last_start=np.float64, starts_then=np.float64)
COPY = records(free_at=np.float64, place=np.int64)
WAITING = records(lot=np.int64, release=np.float64)


class Data(NamedTuple):
    """What no start changes."""

    lots: Array  # the known ones, and then one for each family
    known: int
    durations: Array  # by lot and machine; 0 where it cannot run
    families: Array
    machines: Array
    pairs: Array
    pair_at: Array  # by machine and family
    setups: Array  # by table, the family before (NONE is the last row), and the next
    windows: Array
    copies: Array  # that the lots may take
    transfer: float
    usual_time: float
    usual_weight: float
    length: float


class Floor(NamedTuple):
    """What starts change."""

    tools: Array
    clocks: Array  # by pair
    valid_until: Array  # by family, on any machine
    reticles: Array
    queue: Array


class Futures(NamedTuple):
    """A row for each future, in order of time and filled up with infinite times."""

    times: Array
    families: Array


def usual_time_of(problem: Problem) -> float:
    """The unit of the rule and of its prices."""
    return median(map(full_lot_time, problem.families))


def rates_of(problem: Problem, forecast: Forecast) -> Array:
    """By family, in lots a tick. A family that no machine can run has none."""
    tick, listed = (
        problem.units.time.amount(1),
        zip(problem.families, problem.qualified_machines, strict=True),
    )
    return np.array([forecast.rates.get(f.id, 0) * tick * bool(machines) for f, machines in listed])


def sample_futures(rates: Array, start: float, data: Data, count: int, seed: int) -> Futures:
    """Poisson arrivals from `start` on.

    With batches the futures end at different times: one end would favour a batch that catches it.
    """
    spread = data.usual_time if data.pairs["room"].any() else 0
    end = data.length + spread
    rng, total = np.random.default_rng(seed % 2**32), rates.sum()
    counts = rng.poisson(total * max(end - start, 0), count)
    counts = counts if counts.any() else counts[:1]  # With no arrivals, all futures are alike.
    shape = len(counts), counts.max() + 1
    times = rng.uniform(start, max(end, start), shape)
    times[np.arange(shape[1]) >= counts[:, None]] = inf
    families = rng.choice(len(rates), shape, p=rates / total if total else None)
    times[times > end - rng.uniform(0, spread, (len(times), 1))] = inf
    return Futures(np.sort(times), families)


def data_of(builder: Builder, known: list[int], forecast: Forecast, length: float) -> Data:
    """`known` are the problem's operations that rollouts play."""
    problem, copies, lots = builder.problem, list[int](), []
    rows = [known_lot(problem, index, forecast) for index in known]
    weight = median_low([row.weight for row in rows if row.weight] or [1])
    size = median_low([row.size for row in rows])
    for row in [*rows, *future_lots(problem, rows, forecast, weight, size)]:
        lots.append((row.family, len(copies), len(copies) + len(row.copies), *row[2:]))
        copies += row.copies
    pairs = [
        (m, f, problem.room(m, f))
        for m, machine in enumerate(problem.machines)
        for f in machine.qualifications
    ]
    pair_at = np.full((len(problem.machines), len(problem.families)), NONE)
    for index, (machine, family, _) in enumerate(pairs):
        pair_at[machine, family] = index
    tables, table_of = _setup_tables(problem)
    machines, windows = _machines(problem, forecast, table_of)
    return Data(
        lots=np.array(lots, LOT),
        known=len(known),
        durations=_durations(problem, known, size),
        families=_families(builder),
        machines=machines,
        pairs=np.array(pairs, PAIR),
        pair_at=pair_at,
        setups=tables,
        windows=windows,
        copies=np.array(copies, np.int64),
        transfer=float(problem.reticle_transfer_time),
        usual_time=float(usual_time_of(problem)),
        usual_weight=float(weight),
        length=length,
    )


def floor_of(builder: Builder, data: Data, known: list[int], room: int) -> Floor:
    """As the builder leaves it. The queue has `room` for future lots."""
    problem = builder.problem
    families = (NONE if family is None else family for family in builder.current_family)
    tools = [(at, 0, family, 0) for at, family in zip(builder.free_at, families, strict=True)]
    clocks = np.array(
        [
            (-inf if pair.lapsed else -pair.idle_time, -pair.idle_lots)
            for own in builder.clocks
            for _, pair in own.as_they_stand()
        ],
        CLOCK,
    )
    valid_until, of_pair = np.full(len(problem.families), -inf), data.pairs["family"]
    is_left = clocks["last_start"] > -inf
    expiries = clocks["last_start"][is_left] + data.families["most_time"][of_pair[is_left]]
    np.maximum.at(valid_until, of_pair[is_left], expiries)
    place_of = {machine.id: index for index, machine in enumerate(problem.machines)}
    reticles = [
        (copy.available_at, place_of.get(copy.machine or "", NONE))
        for copy in builder.reticles.as_they_stand()
    ]
    queue = np.zeros(len(known) + room, WAITING)
    queue[: len(known)] = [(n, problem.operations[own].release) for n, own in enumerate(known)]
    return Floor(np.array(tools, TOOL), clocks, valid_until, np.array(reticles, COPY), queue)


def _or_never(time: int | None) -> float:
    return inf if time is None else time


def _durations(problem: Problem, known: list[int], size: int) -> Array:
    durations = np.zeros((len(known) + len(problem.families), len(problem.machines)))
    for row, index in enumerate(known):
        own = problem.operations[index]
        if own.reticles and not problem.usable_reticles(index):
            continue
        for m in problem.qualified_machines[own.family]:
            machine = problem.machines[m]
            fits = not machine.runs_batches or own.size <= problem.room(m, own.family)
            if fits and own.may_use(machine):
                durations[row, m] = problem.duration(index, m)
    for m, machine in enumerate(problem.machines):
        for family, pair in machine.qualifications.items():
            if not machine.runs_batches or size <= problem.room(m, family):
                durations[len(known) + family, m] = full_lot_time(pair)
    return durations


def _families(builder: Builder) -> Array:
    problem = builder.problem
    return np.array(
        [
            (
                sum(builder.clocks[m].is_valid(f) for m in problem.qualified_machines[f]),
                *map(_or_never, (own.max_idle_time, own.max_idle_lots, own.qual_run_time)),
                own.min_batch_size,
            )
            for f, own in enumerate(problem.families)
        ],
        FAMILY,
    )


def _machines(problem: Problem, forecast: Forecast, table_of: list[int]) -> tuple[Array, Array]:
    work = rates_of(problem, forecast) * list(map(full_lot_time, problem.families))
    loads = machine_loads(zip(work, problem.qualified_machines, strict=True))
    machines, windows = [], list[tuple[int, int]]()
    for index, machine in enumerate(problem.machines):
        first = len(windows)
        windows += machine.calendar.downtime
        machines.append((table_of[index], first, len(windows), loads.get(index, 0)))
    return np.array(machines, MACHINE), np.array(windows, np.float64).reshape(-1, 2)


def _setup_tables(problem: Problem) -> tuple[Array, list[int]]:
    """The workshop's table, and one for each machine that has its own."""
    owners = [index for index, machine in enumerate(problem.machines) if machine.setup_times]
    tables = [problem.setup_times, *(problem.machines[index].setup_times for index in owners)]
    families = range(len(problem.families))
    matrices = np.zeros((len(tables), len(families) + 1, len(families)))
    matrices[:, :NONE] = setup_matrices(problem, tables)
    matrices[:, families, families] = 0
    matrices[:, NONE] = [setup_time(problem, 0, None, family) for family in families]
    table_of = {owner: number for number, owner in enumerate(owners, 1)}
    return matrices, [table_of.get(index, 0) for index in range(len(problem.machines))]
