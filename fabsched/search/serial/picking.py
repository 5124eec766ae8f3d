"""Which lot a move takes. In a large bay, chance alone seldom picks the few that matter most."""

from fabsched.compiled.decorators import NONE, Array, inner
from fabsched.search.serial.arrays import Arrays
from fabsched.search.serial.state import SearchState
from fabsched.search.serial.timing import family_bit
from fabsched.search.shared.rng import random_below
from fabsched.search.shared.scope import count_of, draw_from, draw_of

ANY_LOT, TO_RENEW, OFF_A_LATE_MACHINE = range(3)
MACHINES_DRAWN = 8  # to find one that has a lapse, or the one that ends last


@inner
def draw_lot(data: Arrays, state: SearchState, pick: int) -> tuple[int, int]:
    """A lot, and the machine whose lapse it might prevent, or NONE."""
    sequences, rng = state.sequences, state.rng
    lot, latest_end = draw_from(data.scope.lots.items, rng), 0
    for _ in range(0 if pick == ANY_LOT else MACHINES_DRAWN):
        machine = draw_from(data.scope.all_machines, rng)
        own = state.subtotals[machine]
        if pick == TO_RENEW and own.lapsed_families:
            renewing = _draw_renewing_lot(data, rng, machine, own.lapsed_families)
            if renewing != NONE:
                return renewing, machine
        if pick == OFF_A_LATE_MACHINE and own.end > latest_end:
            lot = sequences.items[machine, random_below(rng, sequences.lengths[machine])]
            latest_end = own.end
    return lot, NONE


@inner
def _draw_renewing_lot(data: Arrays, rng: Array, index: int, lapsed_families: int) -> int:
    machine = data.machines[index]
    first = random_below(rng, machine.lapsing_pairs)
    for number in range(first, first + machine.lapsing_pairs):
        pair = data.pairs[machine.first_pair + number % machine.lapsing_pairs]
        if lapsed_families & family_bit(pair.family) and count_of(data.scope.lots, pair.family):
            return draw_of(data.scope.lots, rng, pair.family)
    return NONE
