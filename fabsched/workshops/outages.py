"""A plan's instance lacks what is down or on hold. This puts that back into its words."""

from functools import cache

from fabsched.api.kinds import Instance
from fabsched.schema.result import Notice, Result
from fabsched.workshops.snapshot import is_out
from fabsched.workshops.state import State
from fabsched.workshops.workshop import Workshop


def with_outages_named(
    result: Result, workshop: Workshop, state: State, instance: Instance
) -> Result:
    @cache
    def obstacles(family: str) -> str:
        return ", ".join(
            f"{name} is down" if is_out(state, name) else f"{name} is blocked for it"
            for name, facts in state.machines.items()
            if name in workshop.machines and family in workshop.families_of(name, state)
            if is_out(state, name) or (family in facts.pairs and facts.pairs[family].is_blocked)
        )

    families = {lot.id: lot.family for lot in instance.lots}
    for left_out in result.unscheduled:
        family = families[left_out.lot]
        if left_out.code == "no_qualified_machine" and obstacles(family):
            left_out.reason = f"no machine can run {family} now: {obstacles(family)}"
    result.warnings += [
        Notice(code="machine_down", detail=f"{name} is down, so the plan does not use it")
        for name in workshop.machines
        if is_out(state, name)
    ]
    return result
