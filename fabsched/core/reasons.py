"""The causes of a lot being left out that all kinds share, in words an operator can act on."""

from collections.abc import Sequence

from fabsched.core.problem import Lot, Machine, Problem

Reason = tuple[str, str]  # a stable code, and the words

MOST_MACHINES_NAMED = 3
NOT_PLACED = "not_placed", "the method ended before it found a place; allow it more time"


def no_machine(problem: Problem, lot: Lot) -> Reason:
    """None of the machines that the lot may use is up and lists its family."""
    family, allowed = problem.families[lot.family], list(filter(lot.may_use, problem.machines))
    if down := [machine for machine in allowed if lot.family in (machine.families_if_up or ())]:
        return "machine_down", f"every machine that could run it is down: {names_of(down)}"
    if lot.machines:
        detail = f"it may run only on {names_of(allowed)}, where {family.id} is not qualified"
        return "no_qualified_machine", detail
    return "no_qualified_machine", f"no machine is qualified for {family.id}"


def beyond_horizon(problem: Problem, earliest_end: int, horizon: int) -> Reason:
    """The lot would end too late even if it went first."""
    time = problem.units.time.amount
    detail = f"it cannot end before {time(earliest_end)}, and the horizon is {time(horizon)}"
    return "beyond_horizon", detail


def no_room(problem: Problem, machines: Sequence[Machine], horizon: int) -> Reason:
    """Other lots fill its machines up to the horizon."""
    return "no_room", (
        f"there is no time left for it on {names_of(machines)} before the horizon at "
        f"{problem.units.time.amount(horizon)}; "
        "raise its weight, extend the horizon or qualify another machine"
    )


def names_of(machines: Sequence[Machine]) -> str:
    """The first few, and how many more there are."""
    names = ", ".join(machine.id for machine in machines[:MOST_MACHINES_NAMED])
    more = len(machines) - MOST_MACHINES_NAMED
    return f"{names} and {more} more" if more > 0 else names
