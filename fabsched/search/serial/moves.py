"""Every move exchanges two segments of lots; one of them may be empty."""

from fabsched.compiled.decorators import NEVER, NONE, Array, inner
from fabsched.search.serial.aims import draw_gap
from fabsched.search.serial.arrays import Arrays
from fabsched.search.serial.picking import draw_lot
from fabsched.search.serial.state import SearchState, new_move
from fabsched.search.serial.steps import Move, setup_time
from fabsched.search.shared.move_mix import draw_option
from fabsched.search.shared.rng import random_below
from fabsched.search.shared.scope import draw_from
from fabsched.search.shared.sequences import Segment, Sequences, overlap

# A move is a few choices, each among some options. `shares` says how often each is drawn.
AIM, RETURN, TAKEN, GIVEN, PICK = range(5)
NOTHING, SEGMENT, TAIL = range(3)  # what comes back from the other place
ALONE, SHORT_BLOCK, LONG_BLOCK, RUN, REST_OF_RUN = range(5)  # of a segment
LEAST_SETUP = 5  # of the segment that is taken: it ends where that needs the least setup
AS_LONG = 5  # of the segment that is given: it takes about as long as the other
LONGEST_BLOCK = 14


@inner
def draw_move(data: Arrays, state: SearchState, may_omit: bool) -> tuple[Segment, Segment]:
    """Two segments to exchange, chosen at random."""
    sequences, places, mix, rng = state.sequences, state.places, state.mix, state.rng
    lot, to = draw_lot(data, state, draw_option(mix, rng, PICK))
    sequence, position = places[lot].sequence, places[lot].position
    shape = draw_option(mix, rng, TAKEN)
    taken = _draw_segment(data, state, sequence, position, shape)
    if may_omit and random_below(rng, 20) == 0:
        to = len(data.machines)
    if to != NONE:
        at = random_below(rng, sequences.lengths[to] + 1)
    else:
        to, at = draw_gap(data, state, taken, draw_option(mix, rng, AIM))
    length, returned = sequences.lengths[to], draw_option(mix, rng, RETURN)
    at = min(max(at, 0), length)
    if shape == LEAST_SETUP and max(sequence, to) < len(data.machines):
        return _block_of_least_setup(data, sequences, rng, taken, to, at), Segment(to, at, at)
    if returned == TAIL and sequence != to:
        return Segment(sequence, position, sequences.lengths[sequence]), Segment(to, at, length)
    if returned != SEGMENT or length == 0:
        return taken, Segment(to, at, at)
    other = min(max(at - random_below(rng, 2), 0), length - 1)
    shape = draw_option(mix, rng, GIVEN)
    if shape == AS_LONG and max(sequence, to) < len(data.machines):
        return taken, _block_as_long(state, taken, to, other)
    return taken, _draw_segment(data, state, to, other, shape)


@inner
def _draw_segment(data: Arrays, state: SearchState, sequence: int, at: int, shape: int) -> Segment:
    """A run is the lots of one family that follow each other."""
    lots, length = state.sequences.items[sequence], state.sequences.lengths[sequence]
    begin, end = at, at + 1
    if shape in (ALONE, LEAST_SETUP, AS_LONG):
        return Segment(sequence, begin, end)
    if shape in (SHORT_BLOCK, LONG_BLOCK):
        more = 1 + random_below(state.rng, 3 if shape == SHORT_BLOCK else LONGEST_BLOCK - 1)
        return Segment(sequence, begin, min(length, end + more))
    family = data.lots[lots[at]].family
    while end < length and data.lots[lots[end]].family == family:
        end += 1
    while shape == RUN and begin > 0 and data.lots[lots[begin - 1]].family == family:
        begin -= 1
    return Segment(sequence, begin, end)


@inner
def _block_of_least_setup(
    data: Arrays, sequences: Sequences, rng: Array, first: Segment, to: int, at: int
) -> Segment:
    """The block from a lot on that needs the least setup time if it is put into that gap."""
    own = first.sequence
    lots, length = sequences.items[own], sequences.lengths[own]
    before = data.machines[own].current_family
    if first.begin:
        before = data.lots[lots[first.begin - 1]].family
    behind = data.lots[sequences.items[to, at]].family if at < sequences.lengths[to] else NONE
    limit = at - 1 if to == own and at > first.begin else length
    best, least = first.end, NEVER
    for end in range(first.end, min(limit, first.end + random_below(rng, 2 * LONGEST_BLOCK)) + 1):
        last = data.lots[lots[end - 1]].family
        added = 0 if behind == NONE else setup_time(data, to, last, behind)
        if end < length:
            following = data.lots[lots[end]].family
            added += setup_time(data, own, before, following)
            added -= setup_time(data, own, last, following)
        if added < least:
            best, least = end, added
    return Segment(own, first.begin, best)


@inner
def _block_as_long(state: SearchState, taken: Segment, to: int, at: int) -> Segment:
    """The block from a position on whose exchange shifts the later lots least."""
    lots, others = state.sequences.items[taken.sequence], state.sequences.items[to]
    places, end, length = state.places, at + 1, state.sequences.lengths[to]
    span = places[lots[taken.end - 1]].end - places[lots[taken.begin]].start
    until = places[others[at]].start + span
    while end < length and places[others[end - 1]].end + places[others[end]].end < 2 * until:
        end += 1
    return Segment(to, at, end)


@inner
def is_worth_trying(
    data: Arrays, sequences: Sequences, one: Segment, other: Segment, may_omit: bool
) -> bool:
    """Whether the move is possible and changes something."""
    if one.sequence == other.sequence:
        if one.sequence == len(data.machines) or overlap(one, other):
            return False
        low, high = min(one.begin, other.begin), max(one.end, other.end)
        if other.begin == other.end and high - low == one.end - one.begin:
            return False
        earlier, later = Segment(one.sequence, low, high - 1), Segment(one.sequence, low + 1, high)
        if _are_alike(data, sequences, earlier, later):
            return False
    elif not (
        _fits(data, sequences, one, other.sequence, may_omit)
        and _fits(data, sequences, other, one.sequence, may_omit)
    ):
        return False
    return not _are_alike(data, sequences, one, other)


@inner
def _fits(
    data: Arrays, sequences: Sequences, segment: Segment, sequence: int, may_omit: bool
) -> bool:
    if sequence == len(data.machines):
        return may_omit or segment.begin == segment.end
    for position in range(segment.begin, segment.end):
        lot = data.lots[sequences.items[segment.sequence, position]]
        if data.pair_at[sequence, lot.family] == NONE:
            return False
        if lot.dedication != NONE and not data.may_use[lot.dedication, sequence]:
            return False
    return True


@inner
def _are_alike(data: Arrays, sequences: Sequences, one: Segment, other: Segment) -> bool:
    if one.end - one.begin != other.end - other.begin:
        return False
    for offset in range(one.end - one.begin):
        likeness = data.lots[sequences.items[one.sequence, one.begin + offset]].likeness
        if likeness != data.lots[sequences.items[other.sequence, other.begin + offset]].likeness:
            return False
    return True


@inner
def draw_reticle_move(data: Arrays, state: SearchState) -> Move:
    """Two machines to time again as they are, so that a lot takes a copy or goes first with it.

    Its machines are NONE if the lot that is drawn has no choice, and waits for nothing.
    """
    places, reservations, rng = state.places, state.reservations, state.rng
    machine = reservations.may_start_sooner[0]
    if machine != NONE:
        reservations.may_start_sooner[0] = NONE
        return new_move(state, machine, machine, NONE, NONE)
    lot = draw_from(data.scope.lots.items, rng)
    own, held, machine = data.lots[lot], reservations.by_lot[lot], places[lot].sequence
    if own.copies <= 1 and not _has_waited(data, state, lot):
        machine = NONE
    if held.reticle == NONE or machine == NONE:
        return new_move(state, machine, machine, NONE, NONE)
    copy = data.reticles.copies[own.first_copy + random_below(rng, own.copies)]
    goes_first = copy == held.reticle and held.previous != NONE
    other = reservations.by_lot[held.previous].machine if goes_first else machine
    other = other if data.scope.has_sequence[other] else machine
    return new_move(state, machine, other, held.lot, copy)


@inner
def _has_waited(data: Arrays, state: SearchState, lot: int) -> bool:
    place = state.places[lot]
    if place.sequence == len(data.machines):
        return False
    free = data.machines[place.sequence].available_at
    if place.position:
        free = state.places[state.sequences.items[place.sequence, place.position - 1]].end
    return bool(place.start > max(free + place.preparation, data.lots[lot].release))
