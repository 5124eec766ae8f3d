"""Moves that aim at a breached limit or at a lapse. What they gain is beyond the screening."""

from fabsched.compiled.decorators import NONE, inner
from fabsched.search.routes.arrays import Arrays
from fabsched.search.routes.drafting import draft_place, fraction, random_machine, ready_at
from fabsched.search.routes.following import draft_near
from fabsched.search.routes.qualifications import is_valid_after
from fabsched.search.routes.screening import UNSCREENED
from fabsched.search.routes.state import State, overrun_of
from fabsched.search.shared.rng import random_below

TRIES = 8  # to find something to aim at


@inner
def aim_at_limit(data: Arrays, state: State) -> None:
    """Hold back the step that opens a breached link, or bring forward the one that is late."""
    rng, move = state.rng, state.move[0]
    for _ in range(TRIES):
        limit = data.limits[random_below(rng, len(data.limits))]
        if state.members[limit.closing].load == NONE:
            continue
        overrun = overrun_of(state, limit) + data.margin
        if overrun <= 0:
            continue
        move.estimate, move.may_breach = UNSCREENED, random_below(rng, 4) == 0
        move.mended_lot = data.steps[limit.closing].lot
        if data.counts_overrun and random_below(rng, 2):
            move.tolerance = int(fraction(rng) * overrun)
        choice = 0 if limit.opening == NONE else random_below(rng, 3)
        step = limit.opening if choice else limit.closing
        index = state.members[step].load
        load, slack = state.loads[index], fraction(rng)
        if choice == 2:
            draft_place(state, index, load.machine, load.start).reticle = load.reticle
            return
        if choice:
            start = load.start + overrun + int(slack * limit.time)
        else:
            ready = ready_at(data, state, step)
            start = ready + int(slack * max(load.start - overrun - ready, 0))
        machine = random_machine(data, state, step)
        if random_below(rng, 3):
            draft_near(data, state, step, machine, start, 1 if choice else -1)
        else:
            draft_place(state, index, machine, start)
        return


@inner
def aim_at_lapse(data: Arrays, state: State, gain: float) -> None:
    """Start a step of a family on a machine, at a time that renews its qualification there."""
    rng, makespan = state.rng, state.move[0].makespan
    for _ in range(TRIES):
        pair = data.pairs[data.lapsing[random_below(rng, len(data.lapsing))]]
        family = data.families[pair.family]
        if not family.members:
            continue
        step = data.members[family.first_member + random_below(rng, family.members)]
        index, last = state.members[step].load, state.loads[pair.machine].previous
        needed_at = NONE if is_valid_after(data, state, last, pair.family, makespan) else makespan
        renewed_at = pair.last_start
        while last != pair.machine:
            load = state.loads[last]
            if load.family == pair.family:
                if needed_at != NONE:
                    renewed_at = load.start
                    break
                needed_at = load.start if load.has_lapsed else NONE
            last = load.previous
        if index == NONE or needed_at == NONE:
            continue
        reach = min(family.max_idle_time, makespan)
        first, last_start = max(needed_at - reach, 0), max(renewed_at + reach, 0)
        start = int(first + fraction(rng) * (min(last_start, needed_at) - first))
        edit = draft_place(state, index, pair.machine, start)
        edit.wait = min(first, start) if random_below(rng, 2) else 0
        state.move[0].estimate = -gain
        return
