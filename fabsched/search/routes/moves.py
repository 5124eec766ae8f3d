"""Draws a move: a few edits near one step, which the other steps of the lots may follow."""

import numpy as np

from fabsched.compiled.decorators import NEVER, NONE, Array, inner
from fabsched.search.annealing.chain import Slice
from fabsched.search.routes.aims import aim_at_lapse, aim_at_limit
from fabsched.search.routes.arrays import Arrays
from fabsched.search.routes.drafting import (
    draft_join,
    draft_new_load,
    draft_place,
    fraction,
    last_before,
    random_machine,
    ready_at,
    room_in,
)
from fabsched.search.routes.following import draft_companions, draft_followers, draft_near
from fabsched.search.routes.screening import UNSCREENED
from fabsched.search.routes.state import State, load_of, planned_stop
from fabsched.search.shared.move_mix import draw_option, new_mix
from fabsched.search.shared.rng import random_below

KIND, FOLLOWS, MAY_BREACH, DISTANCE = range(4)
(
    SHIFT_LOAD,
    TRANSFER_LOAD,
    SWAP_LOADS,
    CHANGE_BATCH,
    MERGE_BATCHES,
    SPLIT_BATCH,
    SWAP_LOTS,
    REINSERT_LOT,
    KEEP_LIMIT,
    KEEP_QUALIFICATION,
    END_WAIT,
    LEAVE_OUT,
) = range(12)
LOADS_SEARCHED_FOR_A_FAMILY = 16


def mix_of(data: Arrays) -> Array:
    """How often each option is drawn. A kind that the problem has no use for is never."""
    has_batches = bool((data.pairs["room"] > 1).any())
    has_limits = data.counts_links and len(data.limits) > 0
    has_thresholds = len(data.lapsing) > 0
    is_final = data.families["may_lapse"] & (data.families["qual_run_time"] == NONE)
    may_leave_out = data.horizon < NEVER or is_final.any() or data.families["min_batch_size"].any()
    kinds = {
        SHIFT_LOAD: 20,
        TRANSFER_LOAD: 15,
        SWAP_LOADS: 15,
        CHANGE_BATCH: 20 * has_batches,
        MERGE_BATCHES: 3 * has_batches,
        SPLIT_BATCH: 6 * has_batches,
        SWAP_LOTS: 10 * bool(np.any(data.families["members"] > 1)),
        REINSERT_LOT: 2,
        KEEP_LIMIT: 4 * has_limits,
        KEEP_QUALIFICATION: 6 * has_thresholds,
        END_WAIT: 1 * (has_limits or has_thresholds),
        LEAVE_OUT: 6 if may_leave_out else 0,
    }
    choices: dict[int, list[float]] = {
        KIND: list(kinds.values()),
        FOLLOWS: [3, 1],  # no, yes
        MAY_BREACH: [9, 1],
        DISTANCE: [0, 16, 8, 4, 2, 1, 1, 0.5, 0.5],  # in loads, from 0
    }
    return new_mix(list(choices.values()))


@inner
def draft_move(data: Arrays, state: State, mix: Array, work: Slice) -> int:
    """Gives the step from which a lot is to be inserted anew, or NONE. There may be no edit."""
    rng, move = state.rng, state.move[0]
    kind, step = draw_option(mix, rng, KIND), random_below(rng, len(data.steps))
    move.may_breach = draw_option(mix, rng, MAY_BREACH)
    lot, index = data.lots[data.steps[step].lot], state.members[step].load
    distance, follows = draw_option(mix, rng, DISTANCE), draw_option(mix, rng, FOLLOWS)
    if index == NONE:
        move.estimate = UNSCREENED
        if random_below(rng, 2):
            return planned_stop(state, lot)
        _admit(data, state, planned_stop(state, lot), distance)
        return NONE
    if kind == REINSERT_LOT:
        return int(lot.first_step if follows else step)
    if kind == SHIFT_LOAD:
        _shift_load(data, state, index, distance)
    elif kind == TRANSFER_LOAD:
        draft_place(
            state, index, random_machine(data, state, step), _time_near(data, state, step, distance)
        )
    elif kind == SWAP_LOADS:
        _swap_loads(data, state, step, distance)
    elif kind == SPLIT_BATCH:
        _split_batch(data, state, step, distance)
    elif kind in (CHANGE_BATCH, MERGE_BATCHES, SWAP_LOTS):
        other = _step_of_family(data, state, step, distance)
        if other != NONE:
            is_one_way = _exchange(data, state, kind, step, other)
            if is_one_way and follows and random_below(rng, 2):
                draft_companions(data, state, other)
                follows = False
    elif kind == KEEP_LIMIT:
        aim_at_limit(data, state)
        follows = True
    elif kind == KEEP_QUALIFICATION:
        aim_at_lapse(data, state, work.weights.of.disqualifications)
        follows = True
    elif kind == END_WAIT and (state.loads[index].wait or state.loads[index].is_held):
        load = state.loads[index]
        draft_place(state, index, load.machine, load.start).reticle = load.reticle
        move.released_load, move.may_breach, follows = index, False, False
    elif kind == LEAVE_OUT and work.may_omit:
        return _leave_out(data, state, step)
    if follows:
        draft_followers(data, state)
    return NONE


@inner
def _time_near(data: Arrays, state: State, step: int, distance: int) -> int:
    """Around its start or, now and then, anywhere back to when it is ready."""
    load, share = state.loads[state.members[step].load], fraction(state.rng)
    if random_below(state.rng, 8) == 0:
        return int(load.start - share * (load.start - ready_at(data, state, step)))
    return int(load.start + (2 * share - 1) * distance * (load.duration + load.setup)) + 1


@inner
def _neighbour(data: Arrays, state: State, index: int, distance: int, is_later: int) -> int:
    """So many places away on its machine, or as far as that goes."""
    for _ in range(distance):
        other = state.loads[index].next if is_later else state.loads[index].previous
        index = index if other < len(data.machines) else other
    return index


@inner
def _shift_load(data: Arrays, state: State, index: int, distance: int) -> None:
    is_later = random_below(state.rng, 2)
    load, other = state.loads[index], _neighbour(data, state, index, distance, is_later)
    if other != index:
        passed = state.loads[other]
        start = max(passed.start + 1, passed.end - load.duration) if is_later else passed.start
        draft_place(state, index, load.machine, start)


@inner
def _swap_loads(data: Arrays, state: State, step: int, distance: int) -> None:
    index, machine = load_of(state, step), random_machine(data, state, step)
    load = state.loads[index]
    if machine == load.machine:
        other = _neighbour(data, state, index, distance + 1, random_below(state.rng, 2))
    else:
        other = last_before(
            state, machine, _time_near(data, state, step, distance) + load.duration // 2
        )
    partner = state.loads[other]
    if other not in (index, machine) and data.pair_of[load.machine, partner.family] != NONE:
        draft_place(state, index, machine, partner.start)
        draft_place(state, other, load.machine, load.start)


@inner
def _split_batch(data: Arrays, state: State, step: int, distance: int) -> None:
    """The step starts a batch of its own, with the mates that are ready by then, or none."""
    load, start = state.loads[state.members[step].load], _time_near(data, state, step, distance)
    batch = draft_new_load(data, state, step, random_machine(data, state, step), start).load
    ready, is_sooner = ready_at(data, state, step), start < load.start
    mate = load.first_member if random_below(state.rng, 2) else NONE
    while mate != NONE:
        if mate != step and (ready_at(data, state, mate) <= ready) == is_sooner:
            draft_join(state, mate, batch)
        mate = state.members[mate].next


@inner
def _random_member(state: State, index: int) -> int:
    step = chosen = state.loads[index].first_member
    seen = 1
    while state.members[step].next != NONE:
        step, seen = state.members[step].next, seen + 1
        chosen = chosen if random_below(state.rng, seen) else step
    return int(chosen)


@inner
def _step_of_family(data: Arrays, state: State, step: int, distance: int) -> int:
    """In another load, mostly one that is near in time; NONE if none is found."""
    index, rng = load_of(state, step), state.rng
    load = state.loads[index]
    family = data.families[load.family]
    if family.members > LOADS_SEARCHED_FOR_A_FAMILY and random_below(rng, 4):
        machine, is_later = random_machine(data, state, step), random_below(rng, 2)
        other = last_before(state, machine, _time_near(data, state, step, distance))
        for _ in range(LOADS_SEARCHED_FOR_A_FAMILY):
            if other not in (index, machine) and state.loads[other].family == load.family:
                return _random_member(state, other)
            other = state.loads[other].next if is_later else state.loads[other].previous
            if other == machine:
                break
        return NONE
    nearest, least = NONE, NEVER
    for _ in range(1 + 3 // distance):
        candidate = data.members[family.first_member + random_below(rng, family.members)]
        other = state.members[candidate].load
        if other not in (index, NONE) and abs(state.loads[other].start - load.start) < least:
            nearest, least = candidate, abs(state.loads[other].start - load.start)
    return nearest


@inner
def _exchange(data: Arrays, state: State, kind: int, step: int, other: int) -> bool:
    """Between the loads of two steps of one family. True if the other one stays in its load."""
    source, target = state.members[step].load, state.members[other].load
    room = room_in(data, state.loads[target])
    if kind == SWAP_LOTS:
        _swap_lots(data, state, step, other)
        return False
    if kind == MERGE_BATCHES:
        step = state.loads[source].first_member
        while step != NONE:
            if data.steps[step].size <= room:
                draft_join(state, step, target)
                room -= data.steps[step].size
            step = state.members[step].next
        return True
    draft_join(state, step, target)
    is_swap = data.steps[step].size > room or random_below(state.rng, 4) == 0
    if is_swap:
        draft_join(state, other, source)
    return not is_swap


@inner
def _swap_lots(data: Arrays, state: State, step: int, other: int) -> None:
    """Two lots trade places before this step, after it or both, while their families agree."""
    steps, members, sides = data.steps, state.members, 1 + random_below(state.rng, 3)
    if steps[step].lot == steps[other].lot:
        return
    while sides & 1 and not (steps[step].is_first or steps[other].is_first):
        if steps[step - 1].family != steps[other - 1].family:
            break
        step, other = step - 1, other - 1
        _trade(state, step, other)
    step, other = step + state.move[0].edits // 2, other + state.move[0].edits // 2
    _trade(state, step, other)
    while sides & 2 and not (steps[step].is_last or steps[other].is_last):
        step, other = step + 1, other + 1
        if (
            steps[step].family != steps[other].family
            or min(members[step].load, members[other].load) == NONE
        ):
            break
        _trade(state, step, other)


@inner
def _trade(state: State, step: int, other: int) -> None:
    draft_join(state, step, state.members[other].load)
    draft_join(state, other, state.members[step].load)


@inner
def _admit(data: Arrays, state: State, first: int, distance: int) -> None:
    """A lot's next steps until no link is open, whatever they delay or break."""
    rng, start = state.rng, ready_at(data, state, first)
    if data.steps[first].options and random_below(rng, 2):
        last = state.loads[state.loads[data.options[data.steps[first].first_option]].previous]
        start += int(fraction(rng) * max(last.end - start, 0))
    for step in range(first, data.lots[data.steps[first].lot].plannable_stop):
        own, machine = data.steps[step], random_machine(data, state, step)
        start += own.delay * (step > first) + int(fraction(rng) * distance * own.usual_duration)
        start = draft_near(data, state, step, machine, start, 1) + own.usual_duration
        if own.may_end_plan:
            return


@inner
def _leave_out(data: Arrays, state: State, step: int) -> int:
    """The step and those after it, from where no link is open."""
    lot = data.lots[data.steps[step].lot]
    while step > lot.first_step and not data.steps[step - 1].may_end_plan:
        step -= 1
    for later in range(step, planned_stop(state, lot)):
        draft_join(state, later, NONE)
    state.move[0].estimate = UNSCREENED
    return NONE
