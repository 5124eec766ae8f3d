"""Times the loads that a move reaches, and no others. It is the compiled twin of the builder.

A load is timed again whenever one that it depends on has changed, until none changes. Links are
arcs that point backwards: a load is held back until the steps that close its links are near enough.
"""

from fabsched.compiled.decorators import NEVER, NONE, Record, inner
from fabsched.search.routes.arrays import Arrays
from fabsched.search.routes.qualifications import is_valid_after, next_of_family
from fabsched.search.routes.queue import dequeue, enqueue, enqueue_at
from fabsched.search.routes.screening import UNSCREENED, energy_of_end, energy_of_load
from fabsched.search.routes.state import State, is_head
from fabsched.search.shared.common_rules import earliest_fit
from fabsched.search.shared.scalarisation import LEAST_VIOLATION, Weights

# Loads that keep changing are in a cycle, or hold a link that cannot be kept.
MOST_REPEATED_CHANGES = 50  # and a few for each edit


@inner
def propagate(data: Arrays, state: State, weights: Weights, threshold: float) -> bool:
    """False if the loads do not settle, or once the move must add more than the threshold."""
    move, repeats = state.move[0], 0
    while move.queue:
        key = state.queue[0].key
        doubt = move.doubt if key <= 2 * move.doubt_until else 0.0
        if key >= -1 and move.estimate - doubt > threshold:
            return False
        index = dequeue(state)
        load = state.loads[index]
        start, end = load.start, load.end
        move.estimate -= load.estimate + energy_of_load(load, weights)
        load.estimate = 0.0
        _time(data, state, index)
        move.estimate += energy_of_load(load, weights)
        if load.start != start or load.end != end or (load.is_edited and load.is_stale):
            repeats, load.has_changed = repeats + load.has_changed, True
            if repeats > MOST_REPEATED_CHANGES + 4 * move.edits:
                return False
            # A hold falls by its link's slack at a time. If that takes long, it may stay too high.
            move.keeps_holds = repeats > MOST_REPEATED_CHANGES // 2
            _pass_on(data, state, index, end, weights)
        load.is_stale = False
    return bool(move.estimate <= threshold)


@inner
def _time(data: Arrays, state: State, index: int) -> None:
    loads, load = state.loads, state.loads[index]
    ready, parent = _ready(data, state, load)
    load.violation, load.is_held = 0.0, False
    if load.is_short:
        waiver, granter = _waiver(data, state, load)
        if waiver == NEVER:
            least = data.families[load.family].min_batch_size
            load.violation = LEAST_VIOLATION + (least - load.size) / least
        elif waiver > ready:
            ready, parent = waiver, granter
    if load.opens_links and data.counts_links:
        hold, closing = _hold(data, state, index)
        if hold > ready:
            ready, parent, load.is_held = hold, closing, True
    _fit(data, state, load, ready, parent)
    if load.wait > load.start:
        _fit(data, state, load, load.wait, NONE)
    else:
        load.wait = 0
    load.end = load.start + load.duration
    if load.has_lapsed and data.families[load.family].qual_run_time == NONE:
        load.violation += 1
    if load.end > data.horizon:
        load.violation += LEAST_VIOLATION + (load.end - data.horizon) / data.usual_duration
    if load.parent != NONE:
        load.parent_end = loads[load.parent].end


@inner
def _ready(data: Arrays, state: State, load: Record) -> tuple[int, int]:
    """When its last step is ready, and the load that this waits for."""
    ready, parent, step = load.release, NONE, load.first_member
    while step != NONE:
        if not data.steps[step].is_first:
            earlier = state.members[step - 1].load
            arrival = state.loads[earlier].end + data.steps[step].delay
            if arrival > ready:
                ready, parent = arrival, earlier
        step = state.members[step].next
    return ready, parent


@inner
def _waiver(data: Arrays, state: State, load: Record) -> tuple[int, int]:
    """The twin of `rules.batches.first_waiver`, with the load that it counts from."""
    wait, step = data.families[load.family].max_batch_wait, load.first_member
    first, granter = NEVER, NONE
    while step != NONE:
        own = data.steps[step]
        if own.short_from < first:
            first, granter = own.short_from, NONE
        if own.short_from == NEVER and wait != NEVER and not own.is_first:
            earlier = state.members[step - 1].load
            if state.loads[earlier].end + own.delay + wait < first:
                first, granter = state.loads[earlier].end + own.delay + wait, earlier
            for number in range(own.first_limit, own.first_limit + own.limits):
                limit = data.limits[number]
                opening = NONE if limit.opening == NONE else state.members[limit.opening].load
                time = limit.time + (0 if opening == NONE else state.loads[opening].end)
                if time < first:
                    first, granter = time, opening
        step = state.members[step].next
    return first, granter


@inner
def _gap(data: Arrays, state: State, number: int) -> int:
    """The most time that this move lets pass between the two steps of a link."""
    limit, move = data.limits[number], state.move[0]
    if data.steps[limit.closing].lot != move.mended_lot:
        return int(state.gaps[number])
    return int(min(state.gaps[number], max(limit.time - data.margin, 0) + move.tolerance))


@inner
def _hold(data: Arrays, state: State, index: int) -> tuple[int, int]:
    """Until when the load must wait for its links, and for which load."""
    load, move = state.loads[index], state.move[0]
    hold, holder, step = 0, NONE, load.first_member
    while step != NONE:
        own = data.steps[step]
        for place in range(own.first_opened, own.first_opened + own.opened):
            closing = state.members[data.limits[data.opened[place]].closing].load
            needed = state.loads[closing].start - _gap(data, state, data.opened[place])
            if needed - load.duration > hold:
                hold, holder = needed - load.duration, closing
        step = state.members[step].next
    if index == move.released_load and holder != NONE:
        # Two loads may only hold each other up. It comes back once the other has followed it.
        move.released_load = NONE
        enqueue_at(state, index, 2 * state.loads[holder].start + 1)
        return 0, NONE
    return (min(hold, load.start) if move.may_breach else hold), holder


@inner
def _fit(data: Arrays, state: State, load: Record, ready: int, parent: int) -> None:
    """Start it from `ready` on, after its machine, its reticle, a qual-run and any downtime."""
    free, there = state.loads[load.previous].end, -NEVER
    load.moves_reticle = False
    if load.reticle != NONE:
        use = state.loads[load.previous_use]
        load.moves_reticle = use.machine != load.machine
        there = use.end + data.transfer_time * load.moves_reticle
    family, window = data.families[load.family], data.machines[load.machine].first_window
    load.qual_run, load.has_lapsed = 0, False
    while True:
        lead = load.setup + load.qual_run
        start, load.parent = ready, parent
        if there + load.qual_run > start:
            start, load.parent = there + load.qual_run, load.previous_use
        if free + lead >= start:
            start, load.parent = free + lead, load.previous
        begin, _ = earliest_fit(data.windows, window, start - lead, lead + load.duration)
        load.start = begin + lead
        if load.start > start or is_head(data, load.parent):
            load.parent = NONE
        if load.has_lapsed or not family.may_lapse:
            return
        if is_valid_after(data, state, load.previous, load.family, load.start):
            return
        load.qual_run, load.has_lapsed = max(family.qual_run_time, 0), True


@inner
def _follow_up(state: State, index: int, follower: int) -> None:
    """Queue a load that depends on this one, and estimate what its change will add."""
    load, move, end = enqueue(state, follower), state.move[0], state.loads[index].end
    if load.parent == index:
        estimate = load.slope * (end - load.parent_end)
        move.estimate += estimate - load.estimate
        load.estimate = estimate
        if load.parent_end - end >= load.least_lateness:
            move.estimate = UNSCREENED


@inner
def _pass_on(data: Arrays, state: State, index: int, old_end: int, weights: Weights) -> None:
    load, move = state.loads[index], state.move[0]
    if load.next != load.machine:
        _follow_up(state, index, load.next)
    if load.reticle != NONE and not is_head(data, load.next_use):
        _follow_up(state, index, load.next_use)
    if data.families[load.family].may_lapse:
        renewal = next_of_family(data, state, index)
        if renewal != NONE:
            enqueue(state, renewal)
    step = load.first_member
    while step != NONE:
        own = data.steps[step]
        following = NONE if own.is_last else state.members[step + 1].load
        if following != NONE:
            _follow_up(state, index, following)
        else:
            move.estimate += energy_of_end(data, state, step, load.end, weights)
            move.estimate -= energy_of_end(data, state, step, old_end, weights)
        if own.limits or own.opened:
            _pass_along_links(data, state, index, own)
        figures = state.figures[own.lot]
        if load.is_edited and (
            figures.queue_time_overrun or weights.of.late_lots * figures.late_lots
        ):
            move.estimate = UNSCREENED
        step = state.members[step].next


@inner
def _pass_along_links(data: Arrays, state: State, index: int, step: Record) -> None:
    loads, members, move = state.loads, state.members, state.move[0]
    for place in range(step.first_opened, step.first_opened + step.opened):
        closing = members[data.limits[data.opened[place]].closing].load
        if loads[closing].is_short:
            _follow_up(state, index, closing)
    for number in range(step.first_limit, step.first_limit + step.limits * data.counts_links):
        if data.limits[number].opening != NONE:
            opening = members[data.limits[number].opening].load
            is_too_soon = loads[opening].end + _gap(data, state, number) < loads[index].start
            may_fall = loads[opening].is_held and not move.keeps_holds
            if may_fall or (is_too_soon and not move.may_breach):
                _follow_up(state, index, opening)
