"""What a move is written with. It only lists edits, so it sees the schedule as it was."""

from fabsched.compiled.decorators import NEVER, NONE, Array, Record, inner
from fabsched.search.routes.arrays import Arrays
from fabsched.search.routes.state import State
from fabsched.search.shared.rng import random_below

_FRACTIONS = 2**20


@inner
def fraction(rng: Array) -> float:
    """From 0 up to 1."""
    return random_below(rng, _FRACTIONS) / _FRACTIONS


@inner
def _new_edit(state: State, step: int, load: int) -> Record:
    move = state.move[0]
    edit = state.edits[move.edits]
    move.edits += 1
    edit.step, edit.load = step, load
    return edit


@inner
def draft_join(state: State, step: int, load: int) -> None:
    """With the load NONE, the step is left out."""
    _new_edit(state, step, load)


@inner
def draft_place(state: State, load: int, machine: int, start: int) -> Record:
    """The load goes before those that start then or later."""
    edit = _new_edit(state, NONE, load)
    edit.machine, edit.start, edit.wait, edit.reticle = machine, max(start, 0), 0, NONE
    return edit


@inner
def draft_new_load(data: Arrays, state: State, step: int, machine: int, start: int) -> Record:
    """Of the step alone. Gives the edit that places it."""
    move = state.move[0]
    move.spare -= 1
    index = state.spare[move.spare]
    load = state.loads[index]  # It is not in use, so it needs no log.
    load.family, load.start = data.steps[step].family, max(start, 0)
    load.duration = duration_on(data, step, machine)
    load.end, load.slope, load.least_lateness = load.start + load.duration, 0.0, NEVER
    edit = draft_place(state, index, machine, start)
    draft_join(state, step, index)
    return edit


@inner
def has_room_for_edits(state: State) -> bool:
    """For one more new load."""
    move = state.move[0]
    return bool(move.spare > 0 and move.edits + 2 <= len(state.edits))


@inner
def duration_on(data: Arrays, step: int, machine: int) -> int:
    """On a machine that lists the step's family."""
    own = data.steps[step]
    pair = data.pairs[data.pair_of[machine, own.family]]
    return int(own.own_time or pair.processing_time + pair.time_per_wafer * own.wafers)


@inner
def room_in(data: Arrays, load: Record) -> int:
    """What more it could hold."""
    return int(data.pairs[data.pair_of[load.machine, load.family]].room - load.size)


@inner
def ready_at(data: Arrays, state: State, step: int) -> int:
    """For a step whose step before it is planned."""
    own = data.steps[step]
    if own.is_first:
        return int(own.release)
    return int(max(own.release, state.loads[state.members[step - 1].load].end + own.delay))


@inner
def random_machine(data: Arrays, state: State, step: int) -> int:
    """One that can take the step."""
    own = data.steps[step]
    return int(data.options[own.first_option + random_below(state.rng, own.options)])


@inner
def last_before(state: State, machine: int, time: int) -> int:
    """The last load of a machine that starts before then, or else its head."""
    loads = state.loads
    first, last = loads[machine].next, loads[machine].previous
    if time - loads[first].start < loads[last].start - time:
        while first != machine and loads[first].start < time:
            first = loads[first].next
        return int(loads[first].previous)
    while last != machine and loads[last].start >= time:
        last = loads[last].previous
    return int(last)
