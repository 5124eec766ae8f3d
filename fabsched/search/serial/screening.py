"""Rejects most moves by an estimate of their energy, without timing whole sequences.

A move shifts whole stretches of lots. Completion time, tardiness and queue-time overrun are convex
in such a shift, so it costs at least its size times the stretch's present slope. In a problem where
nothing else happens as lots shift (`Arrays.is_convex`), the estimate is a lower bound. Elsewhere it
can miss a gain, such as a lot that now fits before downtime, so some moves skip the screening.
"""

from fabsched.compiled.decorators import Record, inner
from fabsched.search.serial.aims import duration_on
from fabsched.search.serial.arrays import Arrays
from fabsched.search.serial.state import SearchState, makespan_after
from fabsched.search.serial.steps import setup_time
from fabsched.search.serial.timing import family_bit
from fabsched.search.shared.best_score import AT
from fabsched.search.shared.common_rules import end_energy
from fabsched.search.shared.rng import random_below
from fabsched.search.shared.scalarisation import Weights
from fabsched.search.shared.sequences import Segment

UNSCREENED_EVERY = 24  # moves, where the estimate is no bound
ROUNDING = 1e-6  # of an energy
SHORTEST_STRETCH = 3  # fewer lots are timed one by one


@inner
def can_screen(data: Arrays, state: SearchState, one: int, other: int) -> bool:
    """The estimate would not see that a move mends a broken rule."""
    if not data.is_screened or max(one, other) == len(data.machines):
        return False
    if state.subtotals[one].violation + state.subtotals[other].violation > 0:
        return False
    is_bound = data.is_convex and state.totals[AT.unscheduled_lots] == 0
    return bool(is_bound or random_below(state.rng, UNSCREENED_EVERY))


@inner
def is_screened_out(
    data: Arrays, state: SearchState, one: Segment, other: Segment, weights: Weights, most: float
) -> bool:
    """Whether an exchange of two segments adds more energy than that: by slopes, or lot by lot."""
    passes = 0
    if data.has_reticles and _is_within_a_run(data, state, one, other):
        most = -ROUNDING
    elif not data.is_convex:
        most += _at_stake(data, state, one, other.sequence, weights)
        most += _at_stake(data, state, other, one.sequence, weights)
    while passes < 2 and _added_energy(data, state, one, other, weights, passes > 0) <= most:
        passes += 1
    return passes < 2


@inner
def _is_within_a_run(data: Arrays, state: SearchState, one: Segment, other: Segment) -> bool:
    """Such a move nearly always passes, to little purpose. Where timing is dear, it must gain."""
    if one.sequence != other.sequence:
        return False
    lots = state.sequences.items[one.sequence]
    first, end = min(one.begin, other.begin), max(one.end, other.end)
    for position in range(first + 1, end):
        if data.lots[lots[position]].family != data.lots[lots[first]].family:
            return False
    return True


@inner
def _at_stake(data: Arrays, state: SearchState, piece: Segment, to: int, weights: Weights) -> float:
    """What a machine may gain beyond the estimate, when it gets these lots."""
    subtotals, families = state.subtotals[to], 0
    for lot in state.sequences.items[piece.sequence, piece.begin : piece.end]:
        families |= family_bit(data.lots[lot].family)
    return float(
        weights.of.disqualifications * (families & subtotals.lapsed_families != 0)
        + weights.of.reticle_moves * (families != 0 and piece.sequence != to)
        + weights.of.late_lots * (subtotals.late_lots > 0)
        + weights.of.queue_time_breaches * (subtotals.breaches > 0)
    )


@inner
def _added_energy(
    data: Arrays, state: SearchState, one: Segment, other: Segment, weights: Weights, by_lot: bool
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
                data, state, machine, piece, free, current, weights, by_lot
            )
            added += more
        if weights.of.makespan:
            is_empty = own.end - own.begin == lengths[machine] and coming.begin == coming.end
            end = state.draft_subtotals[machine].end = 0 if is_empty else free
            added += end_energy(end, weights) - end_energy(state.subtotals[machine].end, weights)
    if weights.of.makespan:
        longer = makespan_after(state, one.sequence, other.sequence) - state.totals[AT.makespan]
        added += weights.of.makespan * longer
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
    by_lot: bool,
) -> tuple[float, int, int]:
    """Estimates of the energy that a piece's lots add and of their end, with their last family."""
    lots, added = state.sequences.items[piece.sequence], 0.0
    for position in range(piece.begin, piece.end):
        lot, place = data.lots[lots[position]], state.places[lots[position]]
        setup, earliest = setup_time(data, machine, current, lot.family), lot.release
        if not data.is_convex and piece.sequence == machine and position > piece.begin:
            setup = place.preparation  # Its qual-run stays, and so does what it waits for.
            if place.start > state.places[lots[position - 1]].end + setup:
                earliest = place.start
        start = max(free + setup, earliest)
        free, current = start + duration_on(data, lot, machine), lot.family
        if start > lot.start_by >= place.start:
            added += weights.of.queue_time_breaches * (1 - weights.near_miss_discount)
        if weights.of.queue_time_overrun:
            overrun = max(start, lot.start_by) - max(place.start, lot.start_by)
            added += weights.of.queue_time_overrun * overrun
        added += weights.of.overhead_time * (setup - place.preparation)
        added += _energy(lot, free, weights) - _energy(lot, place.end, weights)
        is_stretch = piece.sequence == machine and piece.end - position > SHORTEST_STRETCH
        if is_stretch and (free == place.end or not by_lot):
            last = state.places[lots[piece.end - 1]]
            shift = free - place.end
            if shift > 0:  # Idle time in the stretch takes up a delay.
                shift = max(shift - (last.idle_so_far - place.idle_so_far), 0)
            added += shift * (
                weights.of.completion_time * (last.weight_so_far - place.weight_so_far)
                + weights.of.tardiness * (last.late_weight_so_far - place.late_weight_so_far)
                + weights.of.queue_time_overrun * (last.breaches_so_far - place.breaches_so_far)
            )
            return added, last.end + shift, data.lots[lots[piece.end - 1]].family
    return added, free, current


@inner
def _energy(lot: Record, end: int, weights: Weights) -> float:
    late = max(end - lot.due, 0)
    return float(lot.weight * (weights.of.completion_time * end + weights.of.tardiness * late))
