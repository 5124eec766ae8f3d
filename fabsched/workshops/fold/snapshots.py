"""Applies a snapshot: the truth at its instant, whatever was missed before."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial

from fabsched.workshops.clock import known_end
from fabsched.workshops.events.sections import (
    HOLD,
    LotEntry,
    MachineEntry,
    Outage,
    QualificationEntry,
    ReticleEntry,
)
from fabsched.workshops.events.types import Snapshot
from fabsched.workshops.fold import returns, routes
from fabsched.workshops.fold.transition import Transition
from fabsched.workshops.state.machine_facts import MachineFacts
from fabsched.workshops.state.reticle_facts import ReticleFacts
from fabsched.workshops.state.visit import Visit

# An export may give in whole minutes a start that an event gave to the second.
START_TOLERANCE = timedelta(minutes=1)


def apply_snapshot(transition: Transition, snapshot: Snapshot) -> None:
    """Outages come first, as a lot's end depends on them, and then the lots.

    The other fields come last, so that they win over what the lots' starts imply.
    """
    state, at = transition.state, snapshot.at
    for entry in snapshot.machines or ():
        if entry.state:
            _correct_outage(transition, entry)
    if snapshot.lots is not None:
        _replace_lots(transition, snapshot)
    for entry in snapshot.machines or ():
        machine = state.machine(entry.machine)
        if entry.state:
            machine.see_working(at)
        machine.available_at = entry.available_at or machine.available_at
        if entry.current_family is not None:
            machine.family = entry.current_family
        if entry.downtime is not None:
            machine.downtime, machine.downtime_event = entry.downtime, (at, snapshot.id)
    for pair in snapshot.qualifications or ():
        _correct_qualification(state.machine(pair.machine), pair, at)
    for reticle in snapshot.reticles or ():
        _correct_reticle(state.reticle(reticle.reticle), reticle, at)


def _end_of(outage: Outage, at: datetime) -> datetime | None:
    """What is still down after its `until` has no known end."""
    return known_end(outage.until, at) if outage.until and outage.until > at else None


def _correct_outage(transition: Transition, entry: MachineEntry) -> None:
    machine, at = transition.state.machine(entry.machine), transition.at
    machine.up_at = at  # This lifts a definition's `down`, so the entry alone decides.
    if entry.state == "up":
        transition.end_outage(entry.machine, at)
        return
    known_since = machine.down_since if machine.is_down_at(at) else None
    since = entry.since or known_since or at
    if since != known_since:
        transition.end_outage(entry.machine, since)
    machine.go_down(since, _end_of(entry, at))


def _replace_lots(transition: Transition, snapshot: Snapshot) -> None:
    state, at, entries = transition.state, transition.at, snapshot.lots or []
    if transition.workshop.routes:
        _move_along_routes(transition, snapshot)
    for entry in entries if snapshot.from_table else ():
        is_same_run = partial(is_same_start, entry=entry)
        returns.reopen(transition, entry.lot, entry.step, entry.family, is_same_run)
    runs = [entry for entry in entries if entry.state == "running"]
    running = {
        e.lot: _running(transition, e) for e in sorted(runs, key=lambda e: e.started_at or at)
    }
    waiting: dict[str, list[Visit]] = {}
    for entry in entries:
        if entry.state != "running":
            visit = state.take_waiting(entry.lot, entry.step) or Visit(arrived_at=at, seen_at=at)
            _describe(visit, visit.overruling(entry), at)
            waiting.setdefault(entry.lot, []).append(visit)
    unchanged = set(snapshot.unchanged_lots or ())
    dropped = list(_drop_rest(transition, unchanged - running.keys(), unchanged))
    if snapshot.from_table:
        returns.remember(transition, dropped)
    else:
        state.dropped = {}
    for lot, visits in state.waiting.items():
        waiting.setdefault(lot, []).extend(visits)
    state.waiting = waiting
    state.running |= {entry.lot: running[entry.lot] for entry in runs}


def _move_along_routes(transition: Transition, snapshot: Snapshot) -> None:
    """Give each lot on a route the visit that its entry describes."""
    state, workshop, entries = transition.state, transition.workshop, snapshot.lots or []
    # A lot's end may depend on the rest of its batch, so all are found before any lot moves.
    run_ends = {
        entry.lot: min(transition.presumed_end(run), entry.started_at or transition.at)
        for entry in entries
        if entry.route and (run := state.running.get(entry.lot)) and not _goes_on(run, entry)
    }
    for entry in entries:
        if not (entry.route and entry.step):
            routes.leave_route(transition, entry.lot, "left_unseen")
            continue
        visit = state.running.get(entry.lot)
        if visit and _goes_on(visit, entry):
            visit.route, visit.step = entry.route, entry.step
            while transition.end_waiting(entry.lot, None, "left_unseen"):
                pass
        else:
            visit = routes.move_to(
                transition,
                entry.lot,
                entry.route,
                entry.step,
                finished=entry.finished,
                run_end=run_ends.get(entry.lot),
                unseen="left_unseen",
            )
        if entry.finished is not None and not snapshot.from_table:  # A column may give just one.
            visit.finished = {}
        routes.note_finished(workshop, visit, entry.finished or {})


def _goes_on(run: Visit, entry: LotEntry) -> bool:
    is_same_step = run.route in (None, entry.route) and run.is_meant_by(entry.step)
    return is_same_step and is_same_start(run, entry)


def _drop_rest(
    transition: Transition, still_running: set[str], still_waiting: set[str]
) -> Iterator[tuple[str, Visit]]:
    """End the visits that no entry has taken out of the state, but for those of some lots."""
    ended = {lot: v for lot, v in transition.state.running.items() if lot not in still_running}
    for lot, visit in ended.items():  # A lot's end may depend on the rest of its batch.
        transition.close(lot, visit, "presumed_finished")
    for lot, visit in ended.items():
        transition.state.take_running(lot, None)
        yield lot, visit
    for lot in [lot for lot in transition.state.waiting if lot not in still_waiting]:
        while left := transition.end_waiting(lot, None, "left_unseen"):
            yield lot, left


def _describe(visit: Visit, entry: LotEntry, at: datetime) -> None:
    visit.step, visit.family, visit.traits = entry.step, entry.family, entry.lot_fields()
    if entry.overrides is not None:
        visit.overrides = sorted(set(entry.overrides))
    visit.set_held(entry.is_held, at)
    visit.set_readiness(entry, at)
    if visit.is_held and entry.held_since:
        visit.held_since = entry.held_since
    if entry.held_seconds is not None:
        visit.time_held = timedelta(seconds=entry.held_seconds)
    if entry.arrived_at or entry.ready_since:
        visit.ready_since = entry.ready_since
    visit.arrived_at = entry.arrived_at or visit.arrived_at


def _running(transition: Transition, entry: LotEntry) -> Visit:
    state, at = transition.state, transition.at
    machine = state.machine(entry.machine or "")
    known = state.take_running(entry.lot, entry.step)
    if known and is_same_start(known, entry):
        visit, entry = known, known.overruling(entry)
        if entry.wafers is None:  # Its expected end must not jump to that of a full lot.
            entry = entry.model_copy(update={"wafers": visit.traits.get("wafers")})
        _correct_start(machine, visit, entry, at)
    else:
        if known:
            transition.close(entry.lot, known, "presumed_finished")
        started_at = entry.started_at or at
        arrived_at = known.arrived_at if known and known.family == entry.family else started_at
        waiting = state.take_waiting(entry.lot, entry.step)
        visit = waiting or Visit(arrived_at=arrived_at, seen_at=at, awaits_arrival=known is None)
        visit.set_overrides(ended=[HOLD])
        visit.awaits_arrival |= visit.route is not None
        entry = visit.overruling(entry)
        visit.machine, visit.started_at = entry.machine, started_at
        _count_start(machine, entry.family, started_at, at)
        visit.start_number = machine.starts
        state.presumed_finishes.pop(entry.lot, None)
    visit.arrived_at = min(visit.arrived_at, visit.started_at or at)
    _describe(visit, entry, at)
    visit.reticle = entry.reticle or routes.only_copy_of_step(transition.workshop, visit)
    if end := known_end(entry.expected_end_at, at):
        visit.expected_end_at = end - machine.time_lost(visit, at)
    return visit


def is_same_start(visit: Visit, entry: LotEntry) -> bool:
    """Another start is a correction if it is before the expected end, and else a new run."""
    if visit.machine != entry.machine or visit.started_at is None:
        return False
    latest = max(visit.started_at + START_TOLERANCE, visit.expected_end_at or visit.started_at)
    return entry.started_at is None or entry.started_at < latest


def _correct_start(machine: MachineFacts, visit: Visit, entry: LotEntry, at: datetime) -> None:
    if entry.processing_time is None:
        visit.run_time = visit.traits.get("processing_time", visit.run_time)
    if visit.family != entry.family:
        visit.family, visit.expected_end_at, visit.run_time = entry.family, None, None
        machine.credit_start(visit)
    if entry.started_at and entry.started_at != visit.started_at:
        if visit.family and (pair := machine.pair(visit.family)).last_start_at == visit.started_at:
            pair.correct(at, last_start_at=entry.started_at)
        visit.started_at = entry.started_at


def _count_start(
    machine: MachineFacts, family: str | None, started_at: datetime, at: datetime
) -> None:
    """Take in a start that was missed, and that others may have followed."""
    is_last = machine.last_start_at is None or machine.last_start_at <= started_at
    machine.starts += 1
    machine.see_working(at)
    for pair in machine.pairs.values():
        if pair.last_start_at and pair.last_start_at > started_at:  # It is no idle lot for these.
            pair.starts_before += 1
            if pair.correction and pair.correction.starts_before is not None:
                pair.correction.starts_before += 1
    if is_last:
        machine.last_start_at, machine.family = started_at, family or machine.family
    if family and ((pair := machine.pair(family)).last_start_at or started_at) <= started_at:
        pair.correct(
            at,
            last_start_at=started_at,
            starts_before=machine.starts - (0 if is_last else 1),
            lapsed=pair.disqualified_at is not None and pair.disqualified_at >= started_at,
        )


def _correct_qualification(machine: MachineFacts, entry: QualificationEntry, at: datetime) -> None:
    pair = machine.pair(entry.family)
    if entry.last_start_at or entry.lapsed is not None:  # Like `qualified`, these add a new pair.
        if not (pair.qualified_at or pair.renewed_at):
            pair.starts_before = machine.starts
        pair.qualified_at = at
    starts_before = None if entry.idle_lots is None else machine.starts - entry.idle_lots
    pair.correct(
        at, last_start_at=entry.last_start_at, starts_before=starts_before, lapsed=entry.lapsed
    )
    if entry.blocked is not None:
        pair.is_blocked = entry.blocked


def _correct_reticle(reticle: ReticleFacts, entry: ReticleEntry, at: datetime) -> None:
    reticle.moved_at, reticle.moved_to = at, entry.machine
    if entry.state:
        reticle.up_at = at  # This lifts what a definition said, so the entry alone decides.
        reticle.is_down, reticle.down_until = entry.state == "down", _end_of(entry, at)
