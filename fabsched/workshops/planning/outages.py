"""Names outages and holds in a plan's reasons and warnings, as its instance leaves them out."""

from functools import cache

from fabsched.errors import quoted
from fabsched.formats.area import AreaLot
from fabsched.formats.kinds import Instance
from fabsched.schedules.reasons import link_left_open_at
from fabsched.schema.instance import Lot
from fabsched.schema.result import Notice, Result, Unscheduled
from fabsched.workshops.floor.downtime import is_down_with_no_end, is_stranded
from fabsched.workshops.state import State
from fabsched.workshops.workshop import Workshop


def with_outages_named(
    result: Result, workshop: Workshop, state: State, instance: Instance
) -> Result:
    """The result, with outages and holds in its reasons and warnings."""
    down = [name for name in workshop.machines if is_down_with_no_end(workshop, state, name)]

    def obstacle(machine: str, family: str) -> str | None:
        if machine in down:
            return f"{machine} is down"
        pair = state.facts_of(machine).pairs.get(family)
        return f"{machine} is blocked for it" if pair and pair.is_blocked else None

    @cache
    def obstacles(family: str, allowed: tuple[str, ...]) -> list[str | None]:
        names = allowed or workshop.machines
        return [obstacle(n, family) for n in names if family in workshop.families_of(n, state)]

    lots = {lot.id: lot for lot in instance.lots}
    for left_out in result.unscheduled:
        if left_out.code not in ("no_qualified_machine", "link_left_open"):
            continue
        lot = lots[left_out.lot]
        step, opening = _blamed_step(workshop, lot, left_out)
        family, allowed = _needs(workshop, lot, step)
        causes = obstacles(family, tuple(allowed or ()))
        # A link may be left open for other causes, such as the horizon.
        if any(causes) and (all(causes) or left_out.code == "no_qualified_machine"):
            machines = "none of its machines" if allowed else "no machine"
            named = ", ".join(filter(None, causes))
            left_out.reason = f"{opening}{machines} can run {family} now: {named}"
    result.warnings += [
        Notice(code="machine_down", detail=f"{name} is down, so the plan does not use it")
        for name in down
    ]
    for name, visit in state.running.items():
        if workshop.step_after(visit) and is_stranded(workshop, state, visit):
            detail = f"{quoted(name)} cannot go on until {visit.machine} is up"
            result.warnings.append(Notice(code="lot_left_out", detail=detail))
    return result


def _blamed_step(workshop: Workshop, lot: Lot, left_out: Unscheduled) -> tuple[str | None, str]:
    """The step that a reason is about, and the words before its cause."""
    route = workshop.routes.get(lot.route or "") if isinstance(lot, AreaLot) else None
    # One step's id may begin with another's.
    for step in sorted(route.positions if route else (), key=len, reverse=True):
        if left_out.reason.startswith(opening := link_left_open_at(step)):
            return step, opening
    return left_out.step, ""


def _needs(workshop: Workshop, lot: Lot, step_id: str | None) -> tuple[str, list[str] | None]:
    """The family of a lot's step, and the machines that it is limited to."""
    if not (isinstance(lot, AreaLot) and lot.route):
        return lot.family, lot.machines
    route = workshop.routes[lot.route]
    step = route.steps[route.position_of(step_id)]
    return step.family, (lot.machines if step.id == lot.step else None) or step.machines
