"""Which step of a lot's route an event is about."""

from collections import Counter
from datetime import timedelta

from fabsched.formats.routes import Route, Step
from fabsched.workshops.clock import CLOCK_SKEW, after
from fabsched.workshops.events.sections import LotEntry
from fabsched.workshops.events.types import (
    Event,
    LotArrived,
    LotHold,
    LotLeft,
    LotStarted,
    LotUpdated,
    Snapshot,
)
from fabsched.workshops.fold import returns
from fabsched.workshops.fold.transition import Transition
from fabsched.workshops.state.visit import STEP_FIELDS, Visit

# A finish that names no step, so soon after the lot was taken to move on, is the step before's.
LONGEST_LAG = timedelta(minutes=10)


def with_steps(transition: Transition, event: Event) -> Event:
    """The event with the step and family that it means, for each lot on a route."""
    if not transition.workshop.routes:
        return event
    if isinstance(event, Snapshot) and event.lots:
        counts = Counter(entry.lot for entry in event.lots if event.from_table)
        lots = [_row(transition, e) if counts[e.lot] == 1 else e for e in event.lots]
        return event.model_copy(update={"lots": [_entry(transition, e) for e in lots]})
    if isinstance(event, LotArrived | LotStarted | LotLeft):
        returns.reopen_on_route(transition, event.lot, event.step)
    if isinstance(event, LotArrived):
        return _arrival(transition, event)
    if not isinstance(event, LotStarted | LotLeft | LotHold | LotUpdated):
        return event
    if (visit := transition.state.on_route(event.lot)) is None:
        return event
    if isinstance(event, LotStarted):
        step = _step_started(transition, visit, event)
        return event.model_copy(update={"step": step.id, "family": step.family}) if step else event
    if isinstance(event, LotLeft) and event.type == "lot_finished":
        return event.model_copy(update={"step": _step_finished(transition, visit, event)})
    return _change(transition, visit, event)


def _arrival(transition: Transition, event: LotArrived) -> LotArrived:
    """One with a family and no route stays on the lot's route, if it names a step of that."""
    workshop, state = transition.workshop, transition.state
    known = state.on_route(event.lot)
    if event.route is None and not (known and workshop.find_step(known.route, event.step)):
        return event
    if (route := workshop.routes.get(event.route or (known and known.route) or "")) is None:
        return event
    running = state.running.get(event.lot)
    is_late = running and running.started_at and event.at <= running.started_at + CLOCK_SKEW
    is_stopped = running and state.facts_of(running.machine or "").is_down_at(event.at)
    step = _named_or_known(route, event.step, running or known, stays=bool(is_late or is_stopped))
    if step is None:
        return event
    return event.model_copy(update={"route": route.id, "step": step.id, "family": step.family})


def _row(transition: Transition, entry: LotEntry) -> LotEntry:
    """An export that has steps and no routes must not take the lots off theirs."""
    returns.reopen_on_route(transition, entry.lot, entry.step)
    known = transition.state.on_route(entry.lot)
    if entry.route is None and known and transition.workshop.find_step(known.route, entry.step):
        return entry.model_copy(update={"route": known.route})
    return entry


def _entry(transition: Transition, entry: LotEntry) -> LotEntry:
    if (route := transition.workshop.routes.get(entry.route or "")) is None:
        return entry
    known, runs = transition.state.on_route(entry.lot), entry.state == "running"
    if (step := _named_or_known(route, entry.step, known, stays=runs)) is None:
        return entry
    # A run keeps the family that it began with, whatever a later definition says.
    goes_on = runs and known and known.start and (known.route, known.step) == (route.id, step.id)
    family = known.family if known and goes_on else step.family
    return entry.model_copy(update={"step": step.id, "family": family})


def _named_or_known(
    route: Route, name: str | None, known: Visit | None, *, stays: bool
) -> Step | None:
    """With no name it is the lot's step, or the one after a run that is over, or the first."""
    if name is not None:
        return route.steps[route.positions[name]] if name in route.positions else None
    if known is None or known.route not in (None, route.id) or known.step not in route.positions:
        return route.steps[0]
    has_moved_on = known.started_at is not None and not stays
    return route.steps[(route.position_of(known.step) + has_moved_on) % len(route.steps)]


def _step_started(transition: Transition, visit: Visit, event: LotStarted) -> Step | None:
    """A running lot starts its next step, unless the start looks like its own step's again."""
    workshop, state = transition.workshop, transition.state
    own, following = workshop.step_of(visit), workshop.step_after(visit)
    if event.step is not None:
        return workshop.find_step(visit.route, event.step)
    if visit.started_at is None or following is None:
        return own
    if not _can_run(transition, event.machine, visit.family) and event.machine != visit.machine:
        return following
    is_repeated = event.at - visit.started_at <= CLOCK_SKEW
    is_stopped = state.facts_of(visit.machine or "").is_down_at(event.at)
    can_go_on = _can_run(transition, event.machine, following.family)
    return following if can_go_on and not (is_repeated or is_stopped) else own


def _step_finished(transition: Transition, visit: Visit, event: LotLeft) -> str | None:
    """The lot's own step, unless this looks like a late or repeated finish of the step before."""
    presumed, workshop, machine = visit.presumed_finish, transition.workshop, event.machine
    if event.step:
        return event.step
    if machine and machine != visit.machine and not _can_run(transition, machine, visit.family):
        if presumed and presumed.machine == machine:
            return presumed.step
        if (before := workshop.step_before(visit)) and _can_run(transition, machine, before.family):
            return before.id
    if presumed is None or machine not in (None, presumed.machine):
        return visit.step
    latest = presumed.at + LONGEST_LAG
    if (step := workshop.step_of(visit)) is not None:
        usual = step.processing_time or workshop.families[step.family].processing_time
        latest = min(latest, after(presumed.at, usual / 2, workshop.time_unit) or latest)
    return presumed.step if event.at < latest else visit.step


def _change(transition: Transition, visit: Visit, event: LotLeft | LotHold | LotUpdated) -> Event:
    """What concerns the whole lot may name the step that follows a running one."""
    changes: dict[str, None] = {"family": None} if isinstance(event, LotUpdated) else {}
    following = transition.workshop.step_after(visit) if visit.started_at else None
    named = {name for name, value in vars(event).items() if value is not None}
    named.update(getattr(event, "clear", None) or ())
    if following and event.step == following.id and named.isdisjoint(STEP_FIELDS):
        changes["step"] = None
    return event.model_copy(update=changes)


def _can_run(transition: Transition, machine: str, family: str | None) -> bool:
    workshop = transition.workshop
    return machine in workshop.machines and family in workshop.families_of(
        machine, transition.state
    )
