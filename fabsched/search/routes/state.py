"""A schedule as a graph of loads, and the log that takes a move back.

Each load is in the list of its machine, and in that of its reticle. A list is circular, and its
head is a load with no step that ends when the machine or the reticle is first free.
"""

from typing import NamedTuple

import numpy as np

from fabsched.compiled.decorators import NONE, Array, Record, inner, records
from fabsched.search.routes.arrays import Arrays
from fabsched.search.shared.best_score import new_best_score, new_totals
from fabsched.search.shared.common_rules import SUBTOTAL_FIELDS
from fabsched.search.shared.rng import new_rng

LOAD = records(
    start=np.int64,
    end=np.int64,
    duration=np.int64,
    release=np.int64,
    size=np.int64,
    setup=np.int64,
    qual_run=np.int64,
    wait=np.int64,  # It starts no sooner, on purpose.
    violation=np.float64,
    parent_end=np.int64,
    slope=np.float64,  # the energy that a delay of 1 adds, here and in the loads that it holds up
    estimate=np.float64,  # while it is queued: what its parent's change should add
    least_lateness=np.int64,  # of it and the loads that it holds up; so much sooner, one is on time
    previous=np.int32,
    next=np.int32,
    previous_use=np.int32,  # of its reticle
    next_use=np.int32,
    machine=np.int32,
    family=np.int32,
    reticle=np.int32,
    first_member=np.int32,
    parent=np.int32,  # the load that keeps it from starting sooner
    has_changed=np.bool_,  # its times, in this move
    is_short=np.bool_,
    opens_links=np.bool_,
    is_held=np.bool_,
    has_lapsed=np.bool_,
    moves_reticle=np.bool_,
    is_logged=np.bool_,
    is_queued=np.bool_,
    is_edited=np.bool_,  # It has other steps, or another place.
    is_stale=np.bool_,  # That, or it has another neighbour.
)
MEMBER = records(load=np.int32, next=np.int32)
MEMBER_CHANGE = records(step=np.int32, load=np.int32, next=np.int32)
# A step joins the load, or is left out if that is NONE. With no step, the load takes a new place.
EDIT = records(
    step=np.int64, load=np.int64, machine=np.int64, start=np.int64, wait=np.int64, reticle=np.int64
)
ENTRY = records(key=np.int64, load=np.int64)
FIGURES = records(**SUBTOTAL_FIELDS, lot=np.int64, is_touched=np.bool_)
LAPSES = records(count=np.int64, draft=np.int64, is_touched=np.bool_)
PLACE = records(machine=np.int64, start=np.int64, reticle=np.int64, is_outdated=np.bool_)
SLOT = records(not_before=np.int64, start=np.int64, end=np.int64)
MOVE = records(
    # How many entries the arrays of these names have.
    edits=np.int64,
    logged=np.int64,
    member_log=np.int64,
    queue=np.int64,
    drafts=np.int64,
    spare=np.int64,
    outdated=np.int64,
    spare_before=np.int64,
    estimate=np.float64,  # of the energy that the move adds
    doubt=np.float64,  # by how much that may be too high
    doubt_until=np.int64,  # while loads that start before then are in the queue
    makespan=np.int64,
    last_step=np.int64,  # one that ends at the makespan
    may_breach=np.bool_,  # No load is held back further.
    keeps_holds=np.bool_,  # No hold is shortened.
    mended_lot=np.int64,  # Its links are kept to within `tolerance`, even if they were breached.
    tolerance=np.int64,
    released_load=np.int64,  # It is timed once with no hold.
)


class State(NamedTuple):
    """One chain's."""

    loads: Array
    members: Array  # by step
    gaps: Array  # by limit: the most time that holding back lets pass between its two steps
    figures: Array  # by lot
    lapses: Array  # by machine: the qualifications that are not valid at the makespan
    totals: Array
    spare: Array  # loads that are not in use
    move: Array  # one record
    edits: Array
    logged: Array
    load_log: Array
    member_log: Array
    queue: Array
    drafts: Array  # the figures of the lots that the move touches
    slots: Array  # by step, for an insertion
    counts: Array  # by load or by family, for one function at a time
    best_places: Array
    outdated: Array  # the steps whose best place is not their present one
    best_score: Array
    rng: Array


def new_state(data: Arrays, seed: int) -> State:
    """It needs `clear` before its first use."""
    steps, lots = len(data.steps), len(data.lots)
    loads, edits = len(data.machines) + len(data.reticles) + 2 * steps + 2, 4 * steps + 8
    state = State(
        loads=np.zeros(loads, LOAD),
        members=np.zeros(steps, MEMBER),
        gaps=np.zeros(len(data.limits), np.int64),
        figures=np.zeros(lots, FIGURES),
        lapses=np.zeros(len(data.machines), LAPSES),
        totals=new_totals(data.steps[:0]),
        spare=np.zeros(loads, np.int64),
        move=np.zeros(3, MOVE)[1:2],  # Another thread's must not share its cache line.
        edits=np.zeros(edits, EDIT),
        logged=np.zeros(loads, np.int64),
        load_log=np.zeros(loads, LOAD),
        member_log=np.zeros(2 * edits, MEMBER_CHANGE),
        queue=np.zeros(loads, ENTRY),
        drafts=np.zeros(lots, FIGURES),
        slots=np.zeros(steps, SLOT),
        counts=np.zeros(max(loads, len(data.families)), np.int64),
        best_places=np.zeros(steps, PLACE),
        outdated=np.zeros(steps, np.int64),
        best_score=new_best_score(data.levels),
        rng=new_rng(seed),
    )
    state.best_places["machine"] = NONE
    return state


def clear(data: Arrays, state: State) -> None:
    """Leave out every step. The totals are right again after the next move, which counts all."""
    loads, machines = state.loads, len(data.machines)
    heads = machines + len(data.reticles)
    for array in loads, state.figures, state.lapses, state.totals, state.move:
        array.view(np.uint8).fill(0)
    for name in "machine", "reticle", "first_member", "parent", "previous_use":
        loads[name] = NONE
    for name in "previous", "next", "previous_use", "next_use":
        loads[name][:heads] = np.arange(heads)
    loads["machine"][:heads] = [*range(machines), *data.reticles["machine"]]
    loads["end"][:heads] = [*data.machines["available_at"], *data.reticles["available_at"]]
    loads["start"][:heads] = -1
    loads["family"][:machines] = data.machines["family"]
    state.members["load"] = NONE
    state.gaps[:] = (data.limits["time"] - data.margin).clip(0)
    state.spare[: len(loads) - heads] = np.arange(heads, len(loads))[::-1]
    state.move["spare"], state.move["makespan"] = len(loads) - heads, NONE
    state.best_places["is_outdated"] = True
    state.outdated[:] = np.arange(len(data.steps))
    state.move["outdated"] = len(data.steps)


@inner
def is_head(data: Arrays, load: int) -> bool:
    """Whether it stands for a machine or a reticle."""
    return load < len(data.machines) + len(data.reticles)


@inner
def load_of(state: State, step: int) -> int:
    """NONE if it is left out."""
    return int(np.int64(state.members[step].load))


@inner
def planned_stop(state: State, lot: Record) -> int:
    """The lot's first step that is left out, or its `stop`."""
    stop = lot.stop
    while stop > lot.first_step and state.members[stop - 1].load == NONE:
        stop -= 1
    return int(stop)


@inner
def overrun_of(state: State, limit: Record) -> int:
    """How long after the limit its planned step starts; negative if before it."""
    opened_at = 0 if limit.opening == NONE else state.loads[state.members[limit.opening].load].end
    return int(state.loads[state.members[limit.closing].load].start - opened_at - limit.time)


@inner
def last_end(data: Arrays, state: State) -> int:
    """The makespan."""
    makespan = data.min_makespan
    for machine in range(len(data.machines)):
        last = state.loads[machine].previous
        if last != machine:
            makespan = max(makespan, state.loads[last].end)
    return makespan


@inner
def begin_move(state: State) -> None:
    """With no edit yet."""
    move = state.move[0]
    move.edits = move.logged = move.member_log = move.queue = move.drafts = 0
    move.doubt_until = move.tolerance = 0
    move.doubt = 0.0
    move.spare_before, move.estimate, move.may_breach = move.spare, 0.0, False
    move.mended_lot = move.released_load = NONE


@inner
def to_change(state: State, index: int) -> Record:
    """A load, after its record has gone into the log."""
    load, move = state.loads[index], state.move[0]
    if not load.is_logged:
        state.logged[move.logged], state.load_log[move.logged] = index, load
        move.logged += 1
        load.is_logged = True
    return load


@inner
def set_member(state: State, step: int, load: int, following: int) -> None:
    """Change a step's record, by way of the log."""
    member, move = state.members[step], state.move[0]
    old = state.member_log[move.member_log]
    old.step, old.load, old.next = step, member.load, member.next
    move.member_log += 1
    member.load, member.next = load, following


@inner
def undo(state: State) -> None:
    """Take the move back."""
    move = state.move[0]
    for entry in range(move.logged):
        state.loads[state.logged[entry]] = state.load_log[entry]
    for entry in range(move.member_log - 1, -1, -1):
        old = state.member_log[entry]
        state.members[old.step].load, state.members[old.step].next = old.load, old.next
    move.spare = move.spare_before
