"""Whether qualifications are valid, read from a machine's list of loads."""

from fabsched.compiled.decorators import NONE, Record, inner
from fabsched.search.routes.arrays import Arrays
from fabsched.search.routes.state import State


@inner
def _outlasts(family: Record, pair: Record, time: int, lots: int) -> bool:
    """For a pair that the schedule has not used."""
    is_in_time = time - pair.last_start <= family.max_idle_time
    return bool(
        is_in_time and pair.idle_lots + lots <= family.max_idle_lots and not pair.is_withdrawn
    )


@inner
def is_valid_after(data: Arrays, state: State, index: int, family: int, time: int) -> bool:
    """For a start of the family right after this load, on its machine."""
    own, between = data.families[family], 0
    while index >= len(data.machines):
        load = state.loads[index]
        if load.family == family:
            return bool(time - load.start <= own.max_idle_time and between <= own.max_idle_lots)
        index, between = load.previous, between + 1
    return _outlasts(own, data.pairs[data.pair_of[index, family]], time, between)


@inner
def next_of_family(data: Arrays, state: State, index: int) -> int:
    """On the load's machine; NONE if it is the last."""
    family, index = state.loads[index].family, state.loads[index].next
    while index >= len(data.machines):
        if state.loads[index].family == family:
            return int(index)
        index = state.loads[index].next
    return NONE


@inner
def lapsed_at_end(data: Arrays, state: State, machine: int, makespan: int) -> int:
    """How many of the machine's qualifications are not valid at the makespan."""
    own, is_seen = data.machines[machine], state.counts
    pairs = range(own.first_lapsing, own.first_lapsing + own.lapsing)
    for pair in pairs:
        is_seen[data.pairs[data.lapsing[pair]].family] = False
    index, later, lapsed = state.loads[machine].previous, 0, 0
    while index != machine:
        load = state.loads[index]
        family = data.families[load.family]
        if family.may_lapse and not is_seen[load.family]:
            is_seen[load.family] = True
            lapsed += makespan - load.start > family.max_idle_time or later > family.max_idle_lots
        index, later = load.previous, later + 1
    for pair in pairs:
        unused = data.pairs[data.lapsing[pair]]
        if not is_seen[unused.family]:
            lapsed += not _outlasts(data.families[unused.family], unused, makespan, later)
    return lapsed
