"""When a step moves in time, its lot's other steps move too, if they would be in its way."""

from fabsched.compiled.decorators import NEVER, NONE, inner
from fabsched.search.routes.arrays import Arrays
from fabsched.search.routes.drafting import (
    draft_join,
    draft_new_load,
    fraction,
    has_room_for_edits,
    last_before,
    random_machine,
    room_in,
)
from fabsched.search.routes.state import State
from fabsched.search.shared.rng import random_below

MOST_FOLLOWERS = 4  # on each side of a step


@inner
def draft_followers(data: Arrays, state: State) -> None:
    """For the steps that the edits so far move."""
    for number in range(state.move[0].edits):
        edit = state.edits[number]
        load = state.loads[edit.load]
        start = edit.start if edit.step == NONE else load.start
        step = load.first_member if edit.step == NONE else edit.step
        while step != NONE:
            for direction in (-1, 1):
                _follow(data, state, step, start, start + load.duration, direction)
            step = state.members[step].next if edit.step == NONE else NONE


@inner
def draft_companions(data: Arrays, state: State, mate: int) -> None:
    """The steps that have joined this one also go with it through the steps before and after."""
    steps = data.steps
    for number in range(state.move[0].edits):
        for direction in (-1, 1):
            step, other = state.edits[number].step, mate
            for _ in range(MOST_FOLLOWERS):
                if _is_at_end(data, step, direction) or _is_at_end(data, other, direction):
                    break
                step, other = step + direction, other + direction
                own, index = state.members[step].load, state.members[other].load
                if steps[step].family != steps[other].family or min(own, index) == NONE:
                    break
                load = state.loads[index]
                if own != index and has_room_for_edits(state):
                    if room_in(data, load) >= steps[step].size:
                        draft_join(state, step, index)
                    else:
                        draft_new_load(data, state, step, load.machine, load.start + 1)


@inner
def _is_at_end(data: Arrays, step: int, direction: int) -> bool:
    return bool(data.steps[step].is_first if direction < 0 else data.steps[step].is_last)


@inner
def _longest_gap(data: Arrays, step: int) -> int:
    """That a link allows between the step before and this one."""
    own, gap = data.steps[step], NEVER
    for number in range(own.first_limit, own.first_limit + own.limits):
        if data.limits[number].opening == step - 1 and not own.is_first:
            gap = data.limits[number].time
    return gap


@inner
def _follow(data: Arrays, state: State, step: int, start: int, end: int, direction: int) -> None:
    """The steps before it, or those after it, each just in time for its neighbour."""
    is_pulled = direction > 0 and start < state.loads[state.members[step].load].start
    for _ in range(MOST_FOLLOWERS):
        if _is_at_end(data, step, direction):
            return
        later, step = max(step, step + direction), step + direction
        if state.members[step].load == NONE or not has_room_for_edits(state):
            return
        load, delay = state.loads[state.members[step].load], data.steps[later].delay
        gap = start - load.end if direction < 0 else load.start - end
        if delay <= gap <= _longest_gap(data, later) and not (is_pulled and gap > delay):
            return
        slack = int(fraction(state.rng) * load.duration)
        start = start - delay - load.duration - slack if direction < 0 else end + delay + slack
        machine = load.machine if random_below(state.rng, 2) else random_machine(data, state, step)
        start = draft_near(
            data, state, step, machine, max(start, data.steps[step].release), direction
        )
        end = start + load.duration


@inner
def draft_near(data: Arrays, state: State, step: int, machine: int, start: int, side: int) -> int:
    """Into a batch with room just before or after that time, or else alone. Gives its start."""
    own, index = data.steps[step], last_before(state, machine, start)
    index = state.loads[index].next if side > 0 else index
    for _ in range(2):
        if index == machine:
            break
        load = state.loads[index]
        is_own = index == state.members[step].load
        if is_own or (load.family == own.family and room_in(data, load) >= own.size):
            if is_own and abs(load.start - start) > load.duration:
                break
            if not is_own:
                draft_join(state, step, index)
            return int(load.start)
        index = load.next if side > 0 else load.previous
    draft_new_load(data, state, step, machine, start)
    return start
