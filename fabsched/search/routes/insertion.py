"""Drafts a lot's steps into the earliest gaps and batches, which delays no other lot."""

from fabsched.compiled.decorators import NEVER, NONE, Record, inner
from fabsched.search.routes.arrays import Arrays
from fabsched.search.routes.drafting import (
    draft_join,
    draft_new_load,
    duration_on,
    last_before,
    ready_at,
    room_in,
)
from fabsched.search.routes.qualifications import is_valid_after
from fabsched.search.routes.setups import setup_time
from fabsched.search.routes.state import State, last_end
from fabsched.search.shared.common_rules import earliest_fit

TRIES_TO_KEEP_LINKS = 6
TRIES_TO_SHARE_A_RETICLE = 3
MOST_LOADS_SEARCHED = 60  # from the step's arrival on; then as many at the machine's end


@inner
def draft_insertion(data: Arrays, state: State, first: int, stop: int, thrift: float) -> None:
    """Of the steps from `first` up to `stop`, as many as end by the horizon with no link open.

    `thrift` is what a unit of machine time is worth, in delays of this lot. A step that opens a
    link is put off until the link holds. Failing that, the lot goes after all others, and failing
    that too, as early as it can.
    """
    move, slots = state.move[0], state.slots
    edits, spare = move.edits, move.spare
    for attempt in range(2 * TRIES_TO_KEEP_LINKS + 1):
        if attempt % TRIES_TO_KEEP_LINKS == 0:
            for step in range(first, stop):
                slots[step].not_before = 0
        if attempt == TRIES_TO_KEEP_LINKS:
            slots[first].not_before = last_end(data, state)
        move.edits, move.spare, keeps_links = edits, spare, True
        whole_edits, whole_spare = edits, spare
        for step in range(first, stop):
            own = data.steps[step]
            ready = (
                ready_at(data, state, step) if step == first else slots[step - 1].end + own.delay
            )
            if not _draft_step(data, state, step, max(ready, slots[step].not_before), thrift):
                break
            keeps_links &= _keeps_links(data, state, step, first)
            if own.may_end_plan:
                whole_edits, whole_spare = move.edits, move.spare
        move.edits, move.spare = whole_edits, whole_spare
        if keeps_links:
            return


@inner
def _keeps_links(data: Arrays, state: State, step: int, first: int) -> bool:
    """If not, the opening steps are put off for the next try."""
    own, is_kept = data.steps[step], True
    for number in range(own.first_limit, own.first_limit + own.limits * data.counts_links):
        limit = data.limits[number]
        if limit.opening >= first:
            opening = state.slots[limit.opening]
            excess = state.slots[step].start - opening.end - limit.time
            if excess > 0:
                opening.not_before, is_kept = opening.start + excess, False
    return is_kept


@inner
def _draft_step(data: Arrays, state: State, step: int, ready: int, thrift: float) -> bool:
    own, slot = data.steps[step], state.slots[step]
    machine = batch = reticle = NONE
    for attempt in range(TRIES_TO_SHARE_A_RETICLE + 1):
        free_until = NEVER
        if own.copies:
            at_the_end = attempt == TRIES_TO_SHARE_A_RETICLE
            reticle, ready, free_until = _free_copy(data, state, own, ready, at_the_end)
        least, machine = float(NEVER), NONE
        for option in range(own.first_option, own.first_option + own.options):
            cost, start, mate = _best_on(
                data, state, step, data.options[option], ready, thrift, least
            )
            if cost < least:
                least, machine, batch, slot.start = cost, data.options[option], mate, start
        if machine == NONE:
            return False
        slot.end = slot.start + duration_on(data, step, machine)
        if slot.end <= free_until:
            break
        ready = max(slot.start, free_until)
    if batch == NONE:
        draft_new_load(data, state, step, machine, slot.start).reticle = reticle
    else:
        slot.end = max(slot.end, state.loads[batch].end)
        draft_join(state, step, batch)
    return True


@inner
def _free_copy(
    data: Arrays, state: State, step: Record, ready: int, at_the_end: bool
) -> tuple[int, int, int]:
    """The copy that is first free for long enough, with from and until when, transfers apart."""
    loads, transfer = state.loads, data.transfer_time
    reticle, first, last = NONE, NEVER, NEVER
    for copy in range(step.first_copy, step.first_copy + step.copies):
        use = head = len(data.machines) + data.copies[copy]
        for _ in range(1 if at_the_end else MOST_LOADS_SEARCHED):
            use, later = loads[use].previous_use, use
            until = (
                NEVER if later == head else loads[later].start - loads[later].qual_run - transfer
            )
            begin = max(ready, loads[use].end + transfer)
            if begin < first and begin + step.usual_duration <= until:
                reticle, first, last = data.copies[copy], begin, until
            if use == head or begin == ready:
                break
    return reticle, first, last


@inner
def _best_on(
    data: Arrays, state: State, step: int, machine: int, ready: int, thrift: float, least: float
) -> tuple[float, int, int]:
    """The cost and the start of its best place on a machine, and the batch that it would join."""
    loads, own = state.loads, data.steps[step]
    family, duration = data.families[own.family], duration_on(data, step, machine)
    best_start, batch, alone_from = 0, NONE, ready
    if own.size < family.min_batch_size:
        waiver = own.short_from if own.is_first else ready + family.max_batch_wait
        alone_from = max(ready, waiver) if waiver < NEVER else ready
    index, searched = last_before(state, machine, ready), 0
    if family.min_batch_size:
        for _ in range(MOST_LOADS_SEARCHED):
            index = index if index == machine else loads[index].previous
    while loads[index].start + duration < least:
        before, following = loads[index], loads[index].next
        fits = (
            index != machine and before.family == own.family and room_in(data, before) >= own.size
        )
        if fits and before.is_short and before.violation:  # It cannot run without more lots.
            return 0.0, max(before.start, ready), index
        if fits and before.start >= ready and duration <= before.duration and before.end < least:
            least, best_start, batch = float(before.end), before.start, index
        if following == machine or loads[following].start >= max(before.end, alone_from) + duration:
            start, spent = _start_in_gap(data, state, step, index, alone_from, duration)
            if start + duration + thrift * spent < least:
                least, best_start, batch = start + duration + thrift * spent, start, NONE
        if following == machine:
            break
        index, searched = following, searched + 1
        if searched == 2 * MOST_LOADS_SEARCHED:
            index = _near_the_end(state, index)
    return least, best_start, batch


@inner
def _near_the_end(state: State, index: int) -> int:
    """Not before this load."""
    last = state.loads[state.loads[index].machine].previous
    for _ in range(MOST_LOADS_SEARCHED):
        last = last if last == index else state.loads[last].previous
    return int(last)


@inner
def _start_in_gap(
    data: Arrays, state: State, step: int, index: int, ready: int, duration: int
) -> tuple[int, int]:
    """Right after this load, or NEVER; and the machine time that it takes."""
    before, family = state.loads[index], data.steps[step].family
    machine, after = before.machine, state.loads[before.next]
    lead = setup_time(data.setups, machine, before.family, family)
    own, start = data.families[family], max(before.end + lead, ready)
    if own.may_lapse and not is_valid_after(data, state, index, family, start):
        if own.qual_run_time == NONE:
            return NEVER, 0
        lead += own.qual_run_time
    window = data.machines[machine].first_window
    begin, _ = earliest_fit(data.windows, window, max(before.end, ready - lead), lead + duration)
    end, spent = begin + lead + duration, lead + duration
    if before.next != machine:
        setup = setup_time(data.setups, machine, family, after.family)
        if end + setup + after.qual_run > after.start:
            return NEVER, 0
        spent += setup - after.setup
    return (begin + lead if end <= data.horizon else NEVER), spent
