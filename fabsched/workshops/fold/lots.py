"""How the events about one lot change the state."""

from datetime import timedelta

from fabsched.workshops.clock import CLOCK_SKEW
from fabsched.workshops.events.sections import HOLD
from fabsched.workshops.events.types import LotArrived, LotHold, LotLeft, LotStarted, LotUpdated
from fabsched.workshops.fold import routes
from fabsched.workshops.fold.returns import reopen
from fabsched.workshops.fold.transition import Transition
from fabsched.workshops.state.state import State
from fabsched.workshops.state.visit import PresumedFinish, Visit

# A batch's lots are tracked in one by one, so their starts may be this far apart.
LONGEST_LOADING = timedelta(minutes=10)
# How long a presumed finish waits for the lot's own, which keeps the state small.
LATEST_FINISH = timedelta(days=7)


def arrive(transition: Transition, event: LotArrived) -> None:
    """Begin a visit or update a waiting one. A lot that is back has left its machine."""
    state = transition.state
    running = state.running.get(event.lot)
    if running and running.route in (None, event.route) and running.is_late_arrival(event):
        _complete_start(transition, running, event)
        return
    if event.route and event.step:
        moved = routes.move_to(
            transition, event.lot, event.route, event.step, finished=event.finished
        )
        routes.note_finished(transition.workshop, moved, event.finished or {})
    else:
        routes.leave_route(transition, event.lot, "skipped")
    running = state.running.get(event.lot)
    reopen(transition, event.lot, event.step, event.family)
    visit = state.find_waiting(event.lot, event.step)
    if visit is None:
        visit = Visit(arrived_at=event.at, seen_at=event.at)
        state.waiting.setdefault(event.lot, []).append(visit)
    event = visit.overruling(event)
    traits = visit.traits | event.lot_fields()
    # With no word on readiness, a changed field is an update; anything else says "it is here".
    if event.ready_at or event.release is not None or traits == visit.traits:
        visit.set_readiness(event, event.at)
    visit.step, visit.family, visit.traits = event.step or visit.step, event.family, traits
    if running is None:
        return
    is_announced = visit.ready_at is not None and visit.ready_at > event.at
    is_interrupted = state.facts_of(running.machine or "").is_down_at(event.at)
    if (is_interrupted or not is_announced) and transition.end_running(
        event.lot, event.step, "aborted" if is_interrupted else "presumed_finished"
    ):
        visit.follows_unfinished = event.step is None


def update(transition: Transition, event: LotUpdated) -> None:
    """The visit that has the event's step comes first, and then one that waits."""
    state = transition.state
    visits = state.find_waiting(event.lot, event.step), state.find_running(event.lot, event.step)
    if meant := [visit for visit in visits if visit]:
        visit = min(meant, key=lambda v: event.step is not None and v.step != event.step)
        family = visit.family
        visit.update(event)
        routes.drop_needless_reticles(transition.workshop, visit)
        if visit.machine and visit.family != family:
            state.machine(visit.machine).credit_start(visit)


def hold_or_release(state: State, event: LotHold) -> None:
    """A hold does not stop a running lot. On a route, it passes on to the next step."""
    routed = state.on_route(event.lot)
    for visit in [routed] if routed else state.waiting.get(event.lot, ()):
        if visit.is_meant_by(event.step):
            visit.set_held(event.type == "lot_held", event.at)
            if event.type == "lot_released":
                visit.set_overrides(ended=[HOLD])
            elif event.override:
                visit.set_overrides(begun=[HOLD])


def start(transition: Transition, event: LotStarted) -> None:
    """Start the waiting visit, or else the running one anew, or else one with no arrival."""
    state = transition.state
    if (routed := state.on_route(event.lot)) and routed.route:
        if event.step is None or not transition.workshop.find_step(routed.route, event.step):
            return
        if routed.step != event.step:
            routes.move_to(transition, event.lot, routed.route, event.step)
    reopen(transition, event.lot, event.step, event.family)
    waiting = state.take_waiting(event.lot, event.step)
    known = waiting or transition.end_running(event.lot, event.step, "restarted")
    visit = known or Visit(arrived_at=event.at, seen_at=event.at)
    visit.set_overrides(ended=[HOLD])
    visit.awaits_arrival = waiting is None or waiting.may_be_announced(event.at)
    if visit.route:  # An MES may send an arrival at every step.
        visit.awaits_arrival = True
        visit.set_held(False, event.at)
    visit.step, visit.family = event.step or visit.step, event.family or visit.family
    if event.reticle or visit.machine != event.machine:
        visit.reticle = event.reticle or routes.only_copy_of_step(transition.workshop, visit)
    visit.machine, visit.started_at = event.machine, event.at
    transition.end_running(event.lot, None, "presumed_finished")
    state.running[event.lot] = visit
    machine = state.machine(event.machine)
    machine.starts, machine.last_start_at = machine.starts + 1, event.at
    machine.see_working(event.at)
    state.presumed_finishes.pop(event.lot, None)
    visit.start_number, visit.interrupted_for = machine.starts, timedelta(0)
    visit.start_sequence, visit.expected_end_at, visit.run_time = event.sequence, None, None
    if visit.family:
        machine.family = visit.family
        machine.renew(visit.family, event.at)


def finish(transition: Transition, event: LotLeft) -> None:
    """End the visit, unless other events have done so already."""
    state = transition.state
    state.dropped.pop(event.lot, None)
    if routed := state.on_route(event.lot):
        _finish_step(transition, routed, event)
    elif visit := transition.end_running(event.lot, event.step, "finished"):
        _finish_earlier(transition, visit)
    elif state.was_presumed_finished(event.lot, event.step, event.machine):
        del state.presumed_finishes[event.lot]
    elif (visit := state.find_waiting(event.lot, event.step)) and visit.follows_unfinished:
        visit.follows_unfinished = False
    elif visit:
        _finish_unstarted(transition, visit, event)


def _finish_step(transition: Transition, visit: Visit, event: LotLeft) -> None:
    """The finish of an earlier step only tells its end, if that was unknown or a guess."""
    workshop, step = transition.workshop, event.step or ""
    if step != visit.step:
        if not routes.is_ahead(workshop, visit, step):
            if routes.awaits_finish(workshop, visit, step):
                visit.finished[step] = min(event.at, visit.started_at or event.at)
                visit.presumed_finish = None
            return
        visit = routes.move_to(transition, event.lot, visit.route or "", step)
    if transition.end_running(event.lot, step, "finished"):
        _finish_earlier(transition, visit)
    else:
        _finish_unstarted(transition, visit, event)
    routes.open_next_step(transition, event.lot, visit, event.at)


def _finish_unstarted(transition: Transition, visit: Visit, event: LotLeft) -> None:
    visit.machine = event.machine
    transition.end_waiting(event.lot, event.step, "finished")
    if event.machine:  # Its start went unreported, and lies between its arrival and now.
        stay = event.at - visit.arrived_at
        is_batch = transition.workshop.runs_batches(event.machine)
        visit.started_at = visit.arrived_at + (timedelta(0) if is_batch else stay / 2)
        _finish_earlier(transition, visit)


def remove(transition: Transition, event: LotLeft) -> None:
    """End every visit that the event can be about."""
    transition.state.dropped.pop(event.lot, None)
    transition.end_running(event.lot, event.step, "removed")
    while transition.end_waiting(event.lot, event.step, "removed"):
        pass


def _complete_start(transition: Transition, visit: Visit, event: LotArrived) -> None:
    """Leave things as they would be had the arrival come before the start."""
    visit.traits |= visit.overruling(event).lot_fields()
    visit.step = event.step or visit.step
    if event.route:
        if visit.route is None:
            visit.held_since = None
        visit.route = event.route
        routes.note_finished(transition.workshop, visit, event.finished or {})
        while transition.end_waiting(event.lot, None, "skipped"):
            pass
    if visit.family is None or (event.route and visit.family != event.family):
        visit.family = event.family
        transition.state.machine(visit.machine or "").credit_start(visit)


def _finish_earlier(transition: Transition, finished: Visit) -> None:
    """No lot overtakes another inside a machine, so those that started before are done."""
    state, at = transition.state, transition.at
    for lot, visit in list(state.running.items()):
        if visit.machine == finished.machine and _went_before(transition, visit, finished):
            state.take_running(lot, None)
            end = transition.close(lot, visit, "presumed_finished")
            routes.open_next_step(transition, lot, visit, end, is_presumed=True)
            known = state.presumed_finishes.items()
            state.presumed_finishes = {k: v for k, v in known if at - v.at < LATEST_FINISH}
            presumed = PresumedFinish(at=at, machine=visit.machine or "", step=visit.step)
            state.presumed_finishes[lot] = presumed


def _went_before(transition: Transition, visit: Visit, finished: Visit) -> bool:
    at = transition.at
    started_at = finished.started_at or at
    lead = started_at - (visit.started_at or at)
    is_alike = None in (finished.family, visit.family) or finished.family == visit.family
    # A batch that went before has had a run of its own.
    if is_alike and transition.workshop.runs_batches(finished.machine):
        return lead > min(max((at - started_at) / 2, CLOCK_SKEW), LONGEST_LOADING)
    if not lead and visit.start_sequence is not None and finished.start_sequence is not None:
        return visit.start_sequence < finished.start_sequence
    return lead > timedelta(0)
