"""The function that the store, what-ifs and the simulator all apply events with."""

from fabsched.workshops.clock import known_end
from fabsched.workshops.events.types import (
    DowntimePlanned,
    Event,
    LotArrived,
    LotChange,
    LotHold,
    LotLeft,
    LotStarted,
    LotUpdated,
    MachineDown,
    MachineUp,
    PairEvent,
    ReticleDown,
    ReticleMoved,
    ReticleUp,
    Snapshot,
)
from fabsched.workshops.fold import lots
from fabsched.workshops.fold.past_downtime import recording_past_downtime
from fabsched.workshops.fold.qualification_changes import recording_qualification_changes
from fabsched.workshops.fold.records import Record
from fabsched.workshops.fold.reticle_moves import recording_reticle_moves
from fabsched.workshops.fold.snapshots import apply_snapshot
from fabsched.workshops.fold.steps import with_steps
from fabsched.workshops.fold.transition import Transition
from fabsched.workshops.fold.warnings import recording_warnings
from fabsched.workshops.state import State
from fabsched.workshops.workshop import Workshop


def apply(state: State, event: Event, workshop: Workshop) -> list[Record]:
    """Change the state by the next event in `Event.order`, and give what that tells of the past.

    `workshop` is the definition that accepted the event. Only its routes and the sorts of its
    machines shape the state, so a checkpoint outlives a change of definition.
    """
    transition = Transition(state, workshop, event.at)
    event = with_steps(transition, event)
    with (
        recording_warnings(transition, event),
        recording_qualification_changes(transition, event),
        recording_reticle_moves(transition, event),
        recording_past_downtime(transition, event),
    ):
        _change_state(transition, event)
    _note_feed(state, event)
    return transition.records


def _note_feed(state: State, event: Event) -> None:
    """Neither a person's change nor a table of machines shows that the lots are up to date."""
    if isinstance(event, Snapshot) and event.from_table:
        state.has_lot_tables |= event.lots is not None
        if state.has_lot_tables and event.lots is None:
            return
    if not (isinstance(event, LotChange) and event.override):
        state.fed_at = event.at


def _change_state(transition: Transition, event: Event) -> None:
    state = transition.state
    match event:
        case LotArrived():
            lots.arrive(transition, event)
        case LotUpdated():
            lots.update(transition, event)
        case LotHold():
            lots.hold_or_release(state, event)
        case LotStarted():
            lots.start(transition, event)
        case LotLeft(type="lot_finished"):
            lots.finish(transition, event)
        case LotLeft():
            lots.remove(transition, event)
        case MachineDown():
            until = known_end(event.until, event.at)
            transition.end_outage(event.machine, event.at).go_down(event.at, until)
        case MachineUp():
            machine = transition.end_outage(event.machine, event.at)
            machine.see_working(event.at)
            machine.up_at = event.at
        case DowntimePlanned():
            machine = state.machine(event.machine)
            machine.downtime, machine.downtime_event = event.windows, (event.at, event.id)
        case PairEvent():
            _change_pair(state, event)
        case ReticleMoved() | ReticleDown() | ReticleUp():
            state.reticle(event.reticle).apply(event)
        case Snapshot():
            apply_snapshot(transition, event)


def _change_pair(state: State, event: PairEvent) -> None:
    machine = state.machine(event.machine)
    pair = machine.pair(event.family)
    if event.type == "qualified":
        machine.renew(event.family, event.at)
        pair.qualified_at = event.at
    elif event.type == "disqualified":
        pair.disqualify(event.at)
    else:
        pair.is_blocked = event.type == "blocked"
