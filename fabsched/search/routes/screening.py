"""Estimates a move's energy while it is timed, so that most moves are refused after a few loads.

Each load has a parent, which keeps it from starting sooner. A change of the parent's end passes
on to all of its descendants, so each load keeps their summed slope. Any other effect of the
change can only delay a load. So the estimate is a lower bound, but for downtime and holds.
"""

from fabsched.compiled.decorators import NEVER, NONE, Record, inner
from fabsched.search.routes.arrays import Arrays
from fabsched.search.routes.state import State, overrun_of
from fabsched.search.shared.common_rules import end_energy
from fabsched.search.shared.scalarisation import Weights

UNSCREENED = -(float(NEVER) ** 2)  # as an estimate


@inner
def energy_of_load(load: Record, weights: Weights) -> float:
    """Apart from the dates of its lots."""
    return float(
        weights.of.overhead_time * (load.setup + load.qual_run)
        + weights.of.disqualifications * load.has_lapsed
        + weights.of.reticle_moves * load.moves_reticle
        + weights.violation * load.violation
    )


@inner
def _ends_lot(data: Arrays, state: State, step: int) -> bool:
    return bool(data.steps[step].is_last or state.members[step + 1].load == NONE)


@inner
def energy_of_end(data: Arrays, state: State, step: int, end: int, weights: Weights) -> float:
    """What grows steadily with the end of a step, if it is its lot's last."""
    if not _ends_lot(data, state, step):
        return 0.0
    own, rates = data.steps[step], weights.of
    energy = own.weight * (rates.completion_time * end + rates.tardiness * max(end - own.due, 0))
    is_last = step == state.move[0].last_step
    return float(energy + end_energy(end, weights) + is_last * rates.makespan * end)


@inner
def _lateness(data: Arrays, state: State, step: int, weights: Weights) -> int:
    """How much sooner a step must be to gain what its slope lacks."""
    own, least = data.steps[step], NEVER
    if own.is_last and weights.of.late_lots and state.figures[own.lot].late_lots:
        least = state.loads[state.members[step].load].end - own.due
    for number in range(own.first_limit, own.first_limit + own.limits * data.counts_links):
        overrun = overrun_of(state, data.limits[number]) + data.margin
        if overrun > 0:
            least = min(least, 1 if data.counts_overrun else overrun)
    return least


@inner
def update_slopes(data: Arrays, state: State, weights: Weights) -> None:
    """Add up each tree of loads from its leaves."""
    loads, members, children = state.loads, state.members, state.counts
    for step in range(len(members)):
        if members[step].load != NONE:
            load = loads[members[step].load]
            load.slope, load.least_lateness, children[members[step].load] = 0.0, NEVER, 0
            if load.end == state.move[0].makespan and _ends_lot(data, state, step):
                state.move[0].last_step = step
    for step in range(len(members)):
        if members[step].load != NONE:
            load = loads[members[step].load]
            load.slope += energy_of_end(data, state, step, load.end, weights)
            load.slope -= energy_of_end(data, state, step, load.end - 1, weights)
            load.least_lateness = min(load.least_lateness, _lateness(data, state, step, weights))
            if load.first_member == step and load.parent != NONE:
                children[load.parent] += 1
    for step in range(len(members)):
        index = members[step].load
        while index != NONE and children[index] == 0 and loads[index].first_member != NONE:
            load = loads[index]
            children[index], index = NONE, load.parent
            if index != NONE:
                loads[index].slope += load.slope
                loads[index].least_lateness = min(loads[index].least_lateness, load.least_lateness)
                children[index] -= 1
