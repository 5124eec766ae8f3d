"""How the events about one lot change the state."""

from datetime import datetime, timedelta

from fabsched.workshops.clock import CLOCK_SKEW
from fabsched.workshops.events.sections import HOLD
from fabsched.workshops.events.types import LotArrived, LotHold, LotLeft, LotStarted, LotUpdated
from fabsched.workshops.fold.returns import reopen
from fabsched.workshops.fold.transition import Transition
from fabsched.workshops.state.state import PresumedFinish, State
from fabsched.workshops.state.visit import Visit

# A batch's lots are tracked in one by one, so their starts may be this far apart.
LONGEST_LOADING = timedelta(minutes=10)
# How long a presumed finish waits for the lot's own, which keeps the state small.
LATEST_FINISH = timedelta(days=7)


def arrive(transition: Transition, event: LotArrived) -> None:
    """Begin a visit or update a waiting one. A lot that is back has left its machine."""
    state = transition.state
    if (running := state.running.get(event.lot)) and running.is_late_arrival(event):
        _complete_start(state, running, event)
        return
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


def update(state: State, event: LotUpdated) -> None:
    """The visit that has the event's step comes first, and then one that waits."""
    visits = state.find_waiting(event.lot, event.step), state.find_running(event.lot, event.step)
    if meant := [visit for visit in visits if visit]:
        visit = min(meant, key=lambda v: event.step is not None and v.step != event.step)
        family = visit.family
        visit.update(event)
        if visit.machine and visit.family != family:
            state.machine(visit.machine).credit_start(visit)


def hold_or_release(state: State, event: LotHold) -> None:
    """A hold does not stop a running lot."""
    for visit in state.waiting.get(event.lot, ()):
        if visit.is_meant_by(event.step):
            visit.set_held(event.type == "lot_held", event.at)
            if event.type == "lot_released":
                visit.set_overrides(ended=[HOLD])
            elif event.override:
                visit.set_overrides(begun=[HOLD])


def start(transition: Transition, event: LotStarted) -> None:
    """Start the waiting visit, or else the running one anew, or else one with no arrival."""
    state = transition.state
    reopen(transition, event.lot, event.step, event.family)
    waiting = state.take_waiting(event.lot, event.step)
    known = waiting or transition.end_running(event.lot, event.step, "restarted")
    visit = known or Visit(arrived_at=event.at, seen_at=event.at)
    visit.set_overrides(ended=[HOLD])
    visit.awaits_arrival = waiting is None or waiting.may_be_announced(event.at)
    visit.step, visit.family = event.step or visit.step, event.family or visit.family
    if event.reticle or visit.machine != event.machine:
        visit.reticle = event.reticle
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
    if visit := transition.end_running(event.lot, event.step, "finished"):
        _finish_earlier(transition, visit)
    elif state.was_presumed_finished(event.lot, event.step, event.machine):
        del state.presumed_finishes[event.lot]
    elif (visit := state.find_waiting(event.lot, event.step)) and visit.follows_unfinished:
        visit.follows_unfinished = False
    elif visit:
        visit.machine = event.machine
        transition.end_waiting(event.lot, event.step, "finished")
        if event.machine:  # Its start went unreported, and lies between its arrival and now.
            stay = event.at - visit.arrived_at
            visit.started_at = visit.arrived_at + (timedelta(0) if state.runs_batches else stay / 2)
            _finish_earlier(transition, visit)


def remove(transition: Transition, event: LotLeft) -> None:
    """End every visit that the event can be about."""
    transition.state.dropped.pop(event.lot, None)
    transition.end_running(event.lot, event.step, "removed")
    while transition.end_waiting(event.lot, event.step, "removed"):
        pass


def _complete_start(state: State, visit: Visit, event: LotArrived) -> None:
    """Leave things as they would be had the arrival come before the start."""
    visit.traits |= visit.overruling(event).lot_fields()
    visit.step = event.step or visit.step
    if visit.family is None:
        visit.family = event.family
        state.machine(visit.machine or "").credit_start(visit)


def _finish_earlier(transition: Transition, finished: Visit) -> None:
    """No lot overtakes another inside a machine, so those that started before are done."""
    state, at = transition.state, transition.at
    for lot, visit in list(state.running.items()):
        if visit.machine == finished.machine and _went_before(state, visit, finished, at):
            transition.end_running(lot, None, "presumed_finished")
            known = state.presumed_finishes.items()
            state.presumed_finishes = {k: v for k, v in known if at - v.at < LATEST_FINISH}
            presumed = PresumedFinish(at=at, machine=visit.machine or "", step=visit.step)
            state.presumed_finishes[lot] = presumed


def _went_before(state: State, visit: Visit, finished: Visit, at: datetime) -> bool:
    started_at = finished.started_at or at
    lead = started_at - (visit.started_at or at)
    is_alike = None in (finished.family, visit.family) or finished.family == visit.family
    if state.runs_batches and is_alike:  # A batch that went before has had a run of its own.
        return lead > min(max((at - started_at) / 2, CLOCK_SKEW), LONGEST_LOADING)
    if not lead and visit.start_sequence is not None and finished.start_sequence is not None:
        return visit.start_sequence < finished.start_sequence
    return lead > timedelta(0)
