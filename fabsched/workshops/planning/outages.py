"""Names outages and holds in a plan's reasons and warnings, as its instance leaves them out."""

from functools import cache

from fabsched.formats.area import AreaLot
from fabsched.formats.kinds import Instance
from fabsched.schema.instance import Lot
from fabsched.schema.result import Notice, Result
from fabsched.workshops.floor.downtime import is_down_with_no_end
from fabsched.workshops.state import State
from fabsched.workshops.workshop import Workshop


def with_outages_named(
    result: Result, workshop: Workshop, state: State, instance: Instance
) -> Result:
    """The result, with outages and holds in its reasons and warnings."""
    down = [name for name in workshop.machines if is_down_with_no_end(workshop, state, name)]

    @cache
    def obstacles(family: str, allowed: tuple[str, ...]) -> str:
        return ", ".join(
            f"{name} is down" if name in down else f"{name} is blocked for it"
            for name in allowed or workshop.machines
            if family in workshop.families_of(name, state)
            if name in down
            or ((pair := state.facts_of(name).pairs.get(family)) and pair.is_blocked)
        )

    lots = {lot.id: lot for lot in instance.lots}
    for left_out in result.unscheduled:
        if left_out.code != "no_qualified_machine":
            continue
        family, allowed = _needs(workshop, lots[left_out.lot], left_out.step)
        if causes := obstacles(family, tuple(allowed or ())):
            machines = "none of its machines" if allowed else "no machine"
            left_out.reason = f"{machines} can run {family} now: {causes}"
    result.warnings += [
        Notice(code="machine_down", detail=f"{name} is down, so the plan does not use it")
        for name in down
    ]
    return result


def _needs(workshop: Workshop, lot: Lot, step_id: str | None) -> tuple[str, list[str] | None]:
    """The family of a lot's step, and the machines that it is limited to."""
    if not (isinstance(lot, AreaLot) and lot.route):
        return lot.family, lot.machines
    route = workshop.routes[lot.route]
    step = route.steps[route.position_of(step_id)]
    return step.family, (lot.machines if step.id == lot.step else None) or step.machines
