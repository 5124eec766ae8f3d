"""Moves a lot along its route, on which it always has exactly one visit."""

from collections.abc import Mapping
from datetime import datetime

from fabsched.workshops.fold.records import Ending
from fabsched.workshops.fold.transition import Transition
from fabsched.workshops.state import State
from fabsched.workshops.state.visit import PresumedFinish, Visit
from fabsched.workshops.workshop import Workshop


def open_next_step(
    transition: Transition, lot: str, ended: Visit, end: datetime, *, is_presumed: bool = False
) -> None:
    """After a visit that is closed already. With no further step, the lot has left."""
    if step := transition.workshop.step_after(ended):
        visit = ended.successor(step.id, step.family, end)
        visit.finished[ended.step or ""] = end
        if is_presumed:
            visit.presumed_finish = _presumed(transition, ended)
        transition.state.waiting[lot] = [visit]


def move_to(
    transition: Transition,
    lot: str,
    route: str,
    step: str,
    *,
    finished: Mapping[str, datetime] | None = None,
    run_end: datetime | None = None,
    unseen: Ending = "skipped",
) -> Visit:
    """Have the lot wait for a step, and end whatever else it was doing.

    `run_end` is when its run is taken to have ended, if `finished` does not tell.
    `unseen` is the ending of a visit that never started.
    """
    state, workshop, finished = transition.state, transition.workshop, finished or {}
    known = state.on_route(lot)
    if known and known.started_at is None and (known.route, known.step) == (route, step):
        return known
    family = found.family if (found := workshop.find_step(route, step)) else None
    visit = Visit(step=step, family=family, arrived_at=transition.at, seen_at=transition.at)
    if known:
        visit = known.successor(step, family, transition.at)
        if known.route != route:
            visit.finished = {}
    visit.route = route
    if running := state.running.get(lot):
        if running.step == step and running.route in (None, route):
            was_due = transition.presumed_end(running) < transition.at
            transition.close(lot, running, "presumed_finished" if was_due else "aborted")
            visit.take_step_fields(running)
        else:
            end = finished.get(running.step or "") or run_end
            end = transition.close(lot, running, "presumed_finished", end)
            if running.step and running.route in (None, route):
                visit.finished[running.step] = end
                visit.presumed_finish = _presumed(transition, running)
        state.take_running(lot, None)
    for waiting in state.waiting.pop(lot, ()):
        told = finished.get(waiting.step or "")
        transition.close(lot, waiting, "finished" if told else unseen, told)
    state.waiting[lot] = [visit]
    note_finished(workshop, visit, finished)
    before = workshop.step_before(visit)
    if before and before.id in visit.finished and not (known and known.step == step):
        visit.arrived_at = min(visit.finished[before.id], transition.at)
    return visit


def leave_route(transition: Transition, lot: str, unseen: Ending) -> None:
    """For a lot that is reported with a family and no route."""
    if transition.state.on_route(lot):
        transition.end_running(lot, None, "presumed_finished")
        transition.end_waiting(lot, None, unseen)


def note_finished(workshop: Workshop, visit: Visit, ends: Mapping[str, datetime]) -> None:
    """Add to the known ends, and keep those of earlier steps only, as rework runs the rest anew."""
    if (route := workshop.routes.get(visit.route or "")) and visit.step in route.positions:
        own = route.position_of(visit.step)
        known = {**visit.finished, **ends}.items()
        visit.finished = {step: at for step, at in known if route.positions.get(step, own) < own}


def is_ahead(workshop: Workshop, visit: Visit, step: str | None) -> bool:
    """Whether the step is on the lot's route, and not behind it."""
    route = workshop.routes.get(visit.route or "")
    if route is None or step not in route.positions:
        return False
    return route.position_of(step) >= route.positions.get(visit.step or "", 0)


def awaits_finish(workshop: Workshop, visit: Visit, step: str | None) -> bool:
    """Whether the step is behind the lot, and no event has told when it ended."""
    if not workshop.find_step(visit.route, step) or is_ahead(workshop, visit, step):
        return False
    presumed = visit.presumed_finish
    return step not in visit.finished or (presumed is not None and presumed.step == step)


def only_copy_of_step(workshop: Workshop, visit: Visit) -> str | None:
    """The reticle that a start must have taken, where the step and not the family names it."""
    step = workshop.step_of(visit)
    copies = set(step.reticles or ()) if step and "reticles" not in visit.traits else set()
    return copies.pop() if len(copies) == 1 else None


def steps_between(workshop: Workshop, visit: Visit, step: str | None) -> list[str]:
    """Those that the lot would leave out, if it went on at that step."""
    route = workshop.routes.get(visit.route or "")
    if route is None or visit.step not in route.positions or step not in route.positions:
        return []
    first = route.position_of(visit.step) + (visit.started_at is not None)
    return [skipped.id for skipped in route.steps[first : route.position_of(step)]]


def follow_definition(state: State, workshop: Workshop) -> None:
    """Fit the lots to routes that may have changed since their events were accepted."""
    if not workshop.routes:
        return
    for visit in state.visits():
        note_finished(workshop, visit, {})
        if visit.started_at is None and (step := workshop.step_of(visit)):
            visit.family = step.family
        drop_needless_reticles(workshop, visit)


def drop_needless_reticles(workshop: Workshop, visit: Visit) -> None:
    """An update may give reticles to a lot that turns out to wait for a furnace."""
    if visit.family in workshop.batch_families:
        visit.traits.pop("reticles", None)


def _presumed(transition: Transition, ended: Visit) -> PresumedFinish:
    return PresumedFinish(at=transition.at, machine=ended.machine or "", step=ended.step)
