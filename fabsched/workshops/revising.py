"""Defines a workshop, or changes its definition while all that exists keeps its state."""

from collections.abc import Callable, Iterator
from datetime import datetime
from functools import cache

from fabsched.errors import Fault, InputError, quoted
from fabsched.workshops.definition import Definition
from fabsched.workshops.floor.downtime import note_machine_changes
from fabsched.workshops.floor.reticles import note_reticle_changes
from fabsched.workshops.state import State
from fabsched.workshops.workshop import MachineBaseline, PairBaseline, Workshop


class Conflict(InputError):
    """A new definition contradicts what the workshop is or is doing."""


def define(
    definition: Definition,
    old: Workshop | None,
    state_at: Callable[[datetime | None], State],
    now: datetime,
) -> Workshop:
    """`state_at` gives the state at an instant, or with None after all events."""
    described_at = _described_at(definition, old, now.replace(microsecond=0))
    origin = old.origin if old else described_at
    new = Workshop(definition=definition.counted_from(origin), origin=origin, baselines={})
    latest = state_at(None) if old else State()
    # Only a new pair needs it, and the events of that time may be gone.
    then = cache(lambda: state_at(described_at) if old else State())
    if old and (faults := list(_conflicts(old, new, latest))):
        raise Conflict(faults)
    for name, machine in new.machines.items():
        if old and name in old.machines:
            baseline = _carried_over(old, new, name, latest)
            existing = old.families_of(name, latest)
        else:
            current, existing = new.kind.adapter.current_family(machine), []
            baseline = MachineBaseline(
                at=described_at, available_at=machine.available_at, current_family=current
            )
        for family in new.defined_pairs[name].keys() - existing:
            given = new.defined_pairs[name][family]._asdict()
            starts = then().facts_of(name).starts
            baseline.pairs[family] = PairBaseline(at=described_at, starts_before=starts, **given)
        new.baselines[name] = baseline
        note_machine_changes(old, new, name, latest, described_at)
    if old:
        note_reticle_changes(old, new, latest)
    return new


def removes_anything(old: Workshop, new: Workshop) -> bool:
    """Whether a family, a reticle, a step, a machine or one of its qualifications is gone."""
    return not (
        old.families.keys() <= new.families.keys()
        and old.reticles.keys() <= new.reticles.keys()
        and old.machines.keys() <= new.machines.keys()
        and all(new.find_step(r.id, step.id) for r in old.routes.values() for step in r.steps)
        and all(
            pairs.keys() <= new.defined_pairs[machine].keys()
            for machine, pairs in old.defined_pairs.items()
        )
    )


def _described_at(definition: Definition, old: Workshop | None, now: datetime) -> datetime:
    """When the clocks of new machines and pairs start. An unchanged origin does not date them."""
    origin = definition.instance.origin
    if old is None:
        return origin or now
    if origin and origin > old.origin and origin != old.definition.instance.origin:
        return origin
    return max(now, old.origin, origin or now)


def _carried_over(old: Workshop, new: Workshop, machine: str, latest: State) -> MachineBaseline:
    baseline = old.baselines[machine].model_copy(deep=True)
    facts = latest.facts_of(machine)
    for family in old.defined_pairs[machine].keys() - new.defined_pairs[machine].keys():
        baseline.pairs.pop(family, None)
        if family in facts.pairs and (qualified_at := facts.pairs[family].qualified_at):
            baseline.retired[family] = qualified_at
    return baseline


def _conflicts(old: Workshop, new: Workshop, state: State) -> Iterator[Fault]:
    for field in ("kind", "time_unit"):
        was = getattr(old.definition.instance, field)
        if getattr(new.definition.instance, field) != was:
            yield Fault(pointer=f"/instance/{field}", detail=f"cannot change from {was}")
    waiting = [(lot, visit) for lot, visits in state.waiting.items() for visit in visits]
    in_use = {}
    for lot, visit in [*waiting, *state.running.items()]:
        family, machine, user = visit.family or "", visit.machine or "", f"lot {quoted(lot)}"
        if old.step_of(visit) and not new.step_of(visit):
            route, step = f"route {quoted(visit.route or '')}", f"step {quoted(visit.step or '')}"
            in_use["routes", f"{step} of {route}" if visit.route in new.routes else route] = user
        elif visit.route and visit.started_at is None:
            continue  # It takes the family that its step has in the new definition.
        elif family in old.families and family not in new.families:
            in_use["families", f"family {quoted(family)}"] = user
        elif machine in old.machines and machine not in new.machines:
            in_use["machines", f"machine {quoted(machine)}"] = user
        elif (
            family in old.defined_pairs.get(machine, ())
            and family not in new.defined_pairs[machine]
        ):
            pair = f"the qualification of {quoted(machine)} for {quoted(family)}"
            in_use["machines", pair] = user
    for lot, visit in waiting:
        for machine in visit.traits.get("machines", ()):
            if machine in old.machines and machine not in new.machines:
                in_use["machines", f"machine {quoted(machine)}"] = f"lot {quoted(lot)}"
    for lot, visit in [*waiting, *state.running.items()]:
        for reticle in sorted(visit.own_copies):
            if reticle in old.reticles and reticle not in new.reticles:
                in_use["reticles", f"reticle {quoted(reticle)}"] = f"lot {quoted(lot)}"
    for (field, part), user in in_use.items():
        yield Fault(pointer=f"/instance/{field}", detail=f"cannot remove {part}: {user} uses it")
