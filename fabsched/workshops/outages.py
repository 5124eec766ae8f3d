"""A plan's instance lacks what is down or on hold. This puts that back into its words."""

from functools import cache

from fabsched.api.kinds import Instance
from fabsched.schema.result import Notice, Result
from fabsched.workshops.state import State
from fabsched.workshops.workshop import Workshop


def with_outages_named(
    result: Result, workshop: Workshop, state: State, instance: Instance
) -> Result:
    """The result, with outages and holds in its reasons and warnings."""

    @cache
    def obstacles(family: str) -> str:
        return ", ".join(
            f"{name} is down" if facts.is_down_indefinitely else f"{name} is blocked for it"
            for name, facts in state.machines.items()
            if name in workshop.machines and family in workshop.families_of(name, state)
            if facts.is_down_indefinitely
            or (family in facts.pairs and facts.pairs[family].is_blocked)
        )

    families = {lot.id: lot.family for lot in instance.lots}
    for left_out in result.unscheduled:
        family = families[left_out.lot]
        if left_out.code == "no_qualified_machine" and obstacles(family):
            left_out.reason = f"no machine can run {family} now: {obstacles(family)}"
    result.warnings += [
        Notice(code="machine_down", detail=f"{name} is down, so the plan does not use it")
        for name in workshop.machines
        if state.facts_of(name).is_down_indefinitely
    ]
    return result
