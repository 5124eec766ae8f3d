"""Applies a move's edits to the graph, and queues the loads whose starts they may change."""

from fabsched.compiled.decorators import NONE, Record, inner
from fabsched.search.routes.arrays import Arrays
from fabsched.search.routes.drafting import duration_on, last_before
from fabsched.search.routes.qualifications import next_of_family
from fabsched.search.routes.queue import enqueue, enqueue_ahead
from fabsched.search.routes.screening import energy_of_end, energy_of_load
from fabsched.search.routes.setups import setup_time
from fabsched.search.routes.state import State, is_head, set_member, to_change
from fabsched.search.shared.rng import random_below
from fabsched.search.shared.scalarisation import Weights

LOADS_SEARCHED_FOR_A_COPY = 4


@inner
def apply_edits(data: Arrays, state: State, weights: Weights) -> bool:
    """False if a load ends up on a machine that cannot take it."""
    move = state.move[0]
    for number in range(move.edits):
        edit = state.edits[number]
        if edit.step == NONE:
            _place(data, state, edit)
        else:
            _join(data, state, edit.step, edit.load, weights)
    for entry in range(move.logged):
        index = state.logged[entry]
        load = state.loads[index]
        if load.is_edited and load.first_member == NONE:
            _unlink(data, state, index)
            move.estimate -= energy_of_load(load, weights)
            load.setup = load.qual_run = 0
            load.violation, load.has_lapsed, load.moves_reticle = 0.0, False, False
        elif load.is_edited and not _fit(data, state, index):
            return False
    for entry in range(move.logged):
        index = state.logged[entry]
        load = state.loads[index]
        if load.is_stale and load.first_member != NONE:
            family = state.loads[load.previous].family
            setup = setup_time(data.setups, load.machine, family, load.family)
            move.estimate += weights.of.overhead_time * (setup - load.setup)
            is_freed = load.parent != NONE and state.loads[load.parent].is_edited
            may_gain = load.is_edited or is_freed or setup < load.setup or load.has_lapsed
            load.setup = setup
            if may_gain or (load.moves_reticle and weights.of.reticle_moves):
                move.doubt_until = max(move.doubt_until, load.start)
                enqueue_ahead(state, index)
            else:
                enqueue(state, index)
    return True


@inner
def _make_stale(state: State, index: int) -> Record:
    load = to_change(state, index)
    load.is_stale = True
    return load


@inner
def _edit(state: State, index: int) -> Record:
    load = _make_stale(state, index)
    load.is_edited = True
    return load


@inner
def _join(data: Arrays, state: State, step: int, target: int, weights: Weights) -> None:
    members, move, source = state.members, state.move[0], state.members[step].load
    if source != NONE:
        load = _edit(state, source)
        move.estimate -= energy_of_end(data, state, step, load.end, weights)
        if load.first_member == step:
            load.first_member = members[step].next
        else:
            before = load.first_member
            while members[before].next != step:
                before = members[before].next
            set_member(state, before, source, members[step].next)
    if target == NONE:
        set_member(state, step, NONE, NONE)
        return
    load = _edit(state, target)
    set_member(state, step, target, load.first_member)
    load.first_member = step
    move.estimate += energy_of_end(data, state, step, load.end, weights)
    following = NONE if data.steps[step].is_last else members[step + 1].load
    if following != NONE and state.loads[following].parent == source:
        to_change(state, following).parent = target


@inner
def _place(data: Arrays, state: State, edit: Record) -> None:
    load = _edit(state, edit.load)
    if load.machine == edit.machine:  # The loads that it passes still count it in their slopes.
        after = state.loads[load.next]
        own_slope = load.slope - (after.slope if after.parent == edit.load else 0.0)
        state.move[0].doubt += max(own_slope, 0.0) * (load.duration + load.setup)
    _unlink(data, state, edit.load)
    before = last_before(state, edit.machine, edit.start)
    load.machine, load.start, load.wait = edit.machine, edit.start, edit.wait
    load.previous, load.next, load.reticle = before, state.loads[before].next, edit.reticle
    to_change(state, load.previous).next = edit.load
    _make_stale(state, load.next).previous = edit.load
    _disturb_qualifications(data, state, edit.load)


@inner
def _unlink(data: Arrays, state: State, index: int) -> None:
    load = state.loads[index]
    if load.machine != NONE:
        _disturb_qualifications(data, state, index)
        to_change(state, load.previous).next = load.next
        _make_stale(state, load.next).previous = load.previous
        load.machine = NONE
        _give_up_reticle(state, load)


@inner
def _give_up_reticle(state: State, load: Record) -> None:
    if load.previous_use != NONE:
        to_change(state, load.previous_use).next_use = load.next_use
        _make_stale(state, load.next_use).previous_use = load.previous_use
        load.previous_use = load.reticle = NONE


@inner
def _disturb_qualifications(data: Arrays, state: State, index: int) -> None:
    """The later loads whose validity depends on whether this one is there."""
    load = state.loads[index]
    machine = data.machines[load.machine]
    if not machine.lapsing:
        return
    if data.families[load.family].may_lapse:
        renewal = next_of_family(data, state, index)
        if renewal != NONE:
            _make_stale(state, renewal)
    later, left = load.next, machine.longest_count
    while left >= 0 and later != load.machine:
        later, left = _make_stale(state, later).next, left - 1


@inner
def _fit(data: Arrays, state: State, index: int) -> bool:
    """Work out what follows from a load's steps and its machine."""
    load = state.loads[index]
    pair, step = data.pair_of[load.machine, load.family], load.first_member
    if pair == NONE:
        return False
    load.duration = load.size = load.release = 0
    load.opens_links = False
    while step != NONE:
        own = data.steps[step]
        if own.dedication != NONE and not data.may_use[own.dedication, load.machine]:
            return False
        load.duration = max(load.duration, duration_on(data, step, load.machine))
        load.size, load.release = load.size + own.size, max(load.release, own.release)
        load.opens_links |= own.opened > 0
        step = state.members[step].next
    load.is_short = load.size < data.families[load.family].min_batch_size
    if len(data.reticles):
        _take_reticle(data, state, index)
    return bool(load.size <= data.pairs[pair].room)


@inner
def _is_copy_for(data: Arrays, step: Record, reticle: int) -> bool:
    is_copy = False
    for copy in range(step.first_copy, step.first_copy + step.copies):
        is_copy |= data.copies[copy] == reticle
    return is_copy


@inner
def _take_reticle(data: Arrays, state: State, index: int) -> None:
    loads, load = state.loads, state.loads[index]
    step = data.steps[load.first_member]
    if not _is_copy_for(data, step, load.reticle):
        _give_up_reticle(state, load)
        load.reticle = _choose_copy(data, state, load, step) if step.copies else NONE
    if load.reticle != NONE and load.previous_use == NONE:
        head = len(data.machines) + load.reticle
        before = loads[head].previous_use
        while before != head and loads[before].start >= load.start:
            before = loads[before].previous_use
        load.previous_use, load.next_use = before, loads[before].next_use
        to_change(state, load.previous_use).next_use = index
        _make_stale(state, load.next_use).previous_use = index


@inner
def _choose_copy(data: Arrays, state: State, load: Record, step: Record) -> int:
    """Mostly one that the machine has just used, which need not move."""
    if step.copies > 1 and random_below(state.rng, 4):
        before = load.previous
        for _ in range(LOADS_SEARCHED_FOR_A_COPY):
            if is_head(data, before):
                break
            if _is_copy_for(data, step, state.loads[before].reticle):
                return int(state.loads[before].reticle)
            before = state.loads[before].previous
    return int(data.copies[step.first_copy + random_below(state.rng, step.copies)])
