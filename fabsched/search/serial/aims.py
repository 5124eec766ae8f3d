"""Where a move takes a lot: a sequence, and a gap in it."""

from fabsched.compiled.decorators import NEVER, NONE, Array, Record, inner
from fabsched.search.serial.arrays import Arrays
from fabsched.search.serial.state import SearchState
from fabsched.search.serial.steps import duration_at, setup_time
from fabsched.search.shared.rng import random_below
from fabsched.search.shared.scope import draw_from, draw_of
from fabsched.search.shared.sequences import Segment

(
    BESIDE_ITS_FAMILY,
    BESIDE_ITS_FAMILY_SOON,
    AFTER_A_SHORT_SETUP,
    NEARBY,
    ON_ITS_MACHINE,
    ANYWHERE,
    SAME_TIME,
    SOONER,
    SAME_TIME_BUT_FASTER,
    BY_SMITHS_RULE,
) = range(10)
BESIDE_A_LOT = BESIDE_ITS_FAMILY, BESIDE_ITS_FAMILY_SOON, AFTER_A_SHORT_SETUP
TO_A_FAST_MACHINE = SAME_TIME_BUT_FASTER, BY_SMITHS_RULE
BY_BISECTION = SAME_TIME, SOONER, *TO_A_FAST_MACHINE
CANDIDATES = 4  # of which an aim takes the best


@inner
def draw_gap(data: Arrays, state: SearchState, taken: Segment, aim: int) -> tuple[int, int]:
    """For the segment's first lot. The gap may lie beyond the sequence's ends."""
    sequences, places, rng = state.sequences, state.places, state.rng
    lot = sequences.items[taken.sequence, taken.begin]
    own, left_out = data.lots[lot], len(data.machines)
    if aim in BESIDE_A_LOT:
        beside = places[_draw_neighbour(data, places, rng, lot, aim)]
        if beside.sequence != left_out:
            after = 1 if aim == AFTER_A_SHORT_SETUP else random_below(rng, 2)
            return beside.sequence, beside.position + after
    if taken.sequence != left_out and aim == NEARBY:
        step = random_below(rng, 10) - 5
        return taken.sequence, taken.begin + step if step < 0 else taken.end + step + 1
    to = taken.sequence
    if to == left_out or aim != ON_ITS_MACHINE:
        to = _draw_machine(data, rng, own, CANDIDATES if aim in TO_A_FAST_MACHINE else 1)
    if aim not in BY_BISECTION or taken.sequence == left_out:
        return to, random_below(rng, sequences.lengths[to] + 1)
    time = places[lot].start
    if aim == SOONER:
        time -= (time - own.release) * random_below(rng, 16) // 15
    low, high = 0, sequences.lengths[to]
    while low < high:
        middle = (low + high) // 2
        other = sequences.items[to, middle]
        if aim == BY_SMITHS_RULE:  # On one machine, lots go best by weight over time.
            theirs = data.lots[other].weight / duration_on(data, data.lots[other], to)
            goes_before = theirs > own.weight / duration_on(data, own, to)
        else:
            goes_before = places[other].start < time
        low, high = (middle + 1, high) if goes_before else (low, middle)
    return to, low + (0 if aim == BY_SMITHS_RULE else random_below(rng, 4) - 1)


@inner
def _draw_neighbour(data: Arrays, places: Array, rng: Array, lot: int, aim: int) -> int:
    own = data.lots[lot]
    best, least = lot, NEVER
    candidates = CANDIDATES * (1 + (aim == AFTER_A_SHORT_SETUP))
    for _ in range(1 if aim == BESIDE_ITS_FAMILY else candidates):
        if aim == AFTER_A_SHORT_SETUP:
            other = draw_from(data.scope.lots.items, rng)
            machine, cost = places[other].sequence, NEVER
            if machine < len(data.machines) and data.pair_at[machine, own.family] != NONE:
                setup = setup_time(data, machine, data.lots[other].family, own.family)
                cost = setup + duration_on(data, own, machine)
        else:
            other = draw_of(data.scope.lots, rng, own.family)
            cost = abs(places[other].start - places[lot].start)
        if other != lot and cost < least:
            best, least = other, cost
    return best


@inner
def _draw_machine(data: Arrays, rng: Array, lot: Record, candidates: int) -> int:
    """The fastest of so many."""
    best, least = 0, NEVER
    for _ in range(candidates):
        machine = draw_of(data.scope.machines, rng, lot.family)
        if duration_on(data, lot, machine) < least:
            best, least = machine, duration_on(data, lot, machine)
    return best


@inner
def duration_on(data: Arrays, lot: Record, machine: int) -> int:
    """The lot's processing time on a machine that can run it."""
    return duration_at(lot, data.pairs[data.pair_at[machine, lot.family]])
