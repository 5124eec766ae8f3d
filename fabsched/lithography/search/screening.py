"""Rejects most moves by a lower bound on their energy, without timing whole sequences.

A move shifts whole stretches of lots. Completion time and tardiness are convex in such a shift, so
it costs at least its size times the stretch's present slope. This needs a problem in which nothing
else happens as lots shift: see `Arrays.is_convex`.
"""

from fabsched.lithography.search.aims import duration_on
from fabsched.lithography.search.arrays import Arrays
from fabsched.lithography.search.state import BROKEN_SEQUENCES, SearchState
from fabsched.lithography.search.steps import setup_time
from fabsched.solvers.annealing.best_score import AT
from fabsched.solvers.annealing.scalarisation import Weights
from fabsched.solvers.annealing.sequences import Segment
from fabsched.solvers.compiled import Record, inner

SHORTEST_STRETCH = 3  # fewer lots are timed one by one, which is exact


@inner
def can_screen(data: Arrays, state: SearchState, one: int, other: int) -> bool:
    """A broken rule or a lot left out could be mended, which the bound would not see."""
    has_no_faults = state.totals[BROKEN_SEQUENCES] == 0 and state.totals[AT.unscheduled_lots] == 0
    return bool(data.is_convex and has_no_faults and max(one, other) < len(data.machines))


@inner
def surely_exceeds(
    data: Arrays, state: SearchState, one: Segment, other: Segment, weights: Weights, most: float
) -> bool:
    """Whether an exchange of two segments adds more energy than that: by the bound, or exactly."""
    passes = 0
    while passes < 2 and _added_energy(data, state, one, other, weights, passes > 0) <= most:
        passes += 1
    return passes < 2


@inner
def _added_energy(
    data: Arrays, state: SearchState, one: Segment, other: Segment, weights: Weights, is_exact: bool
) -> float:
    lengths, added = state.sequences.lengths, 0.0
    is_within = one.sequence == other.sequence
    if is_within and other.end <= one.begin:
        one, other = other, one
    for side in range(1 if is_within else 2):
        own, coming = (other, one) if side else (one, other)
        machine, rest = own.sequence, Segment(own.sequence, own.end, lengths[own.sequence])
        between = last = Segment(machine, 0, 0)
        if is_within:
            between, last = Segment(machine, own.end, coming.begin), own
            rest = Segment(machine, coming.end, lengths[machine])
        free, current = data.machines[machine].available_at, data.machines[machine].current_family
        if own.begin:
            before = state.sequences.items[machine, own.begin - 1]
            free, current = state.places[before].end, data.lots[before].family
        for piece in (coming, between, last, rest):
            more, free, current = _append(
                data, state, machine, piece, free, current, weights, is_exact
            )
            added += more
    return added


@inner
def _append(
    data: Arrays,
    state: SearchState,
    machine: int,
    piece: Segment,
    free: int,
    current: int,
    weights: Weights,
    is_exact: bool,
) -> tuple[float, int, int]:
    """Bounds on the energy that a piece's lots add and on their end, with their last family."""
    lots, added = state.sequences.items[piece.sequence], 0.0
    for position in range(piece.begin, piece.end):
        lot, place = data.lots[lots[position]], state.places[lots[position]]
        setup = setup_time(data, machine, current, lot.family)
        free = max(free + setup, lot.release) + duration_on(data, lot, machine)
        current = lot.family
        added += weights.of.overhead_time * (setup - place.preparation)
        added += _energy(lot, free, weights) - _energy(lot, place.end, weights)
        is_stretch = piece.sequence == machine and piece.end - position > SHORTEST_STRETCH
        if is_stretch and (free == place.end or not is_exact):
            last = state.places[lots[piece.end - 1]]
            shift = free - place.end
            if shift > 0:  # Idle time in the stretch takes up a delay.
                shift = max(shift - (last.idle_so_far - place.idle_so_far), 0)
            added += shift * (
                weights.of.completion_time * (last.weight_so_far - place.weight_so_far)
                + weights.of.tardiness * (last.late_weight_so_far - place.late_weight_so_far)
            )
            return added, last.end + shift, data.lots[lots[piece.end - 1]].family
    return added, free, current


@inner
def _energy(lot: Record, end: int, weights: Weights) -> float:
    late = max(end - lot.due, 0)
    return float(lot.weight * (weights.of.completion_time * end + weights.of.tardiness * late))
