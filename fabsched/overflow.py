"""Refuses, before any solving, an instance whose times or cost could leave their range."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from fabsched.objective import Figures, Objective
from fabsched.schema.fields import LARGEST_NUMBER
from fabsched.schema.instance import MOST_FAMILIES, MOST_MACHINES, TIME_UNITS, BaseInstance, Faults
from fabsched.schema.options import Level
from fabsched.units import Units

LARGEST_COST = 2**62
LAST_INSTANT = datetime(9999, 12, 30, tzinfo=UTC)


def overflows(instance: BaseInstance[Any, Any, Any], levels: Sequence[Level]) -> Faults:
    units, lots, turns = Units.coarsest(instance), instance.all_lots(), instance.longest_turns()
    begins = [lot.release for lot in lots] + [machine.available_at for machine in instance.machines]
    latest = max(begins, default=0) + sum(
        turns[lot.family][0] + (lot.processing_time or turns[lot.family][1]) for lot in lots
    )
    ticks = units.time.count(latest) + len(lots)  # each lot's times may be rounded up
    worst = Figures(
        unscheduled_lots=len(lots),
        unscheduled_weight=sum(units.omission_cost(lot.weight) for lot in lots),
        disqualifications=len(lots) + MOST_MACHINES * MOST_FAMILIES,
        completion_time=ticks * sum(units.weight.count(lot.weight) for lot in lots),
        overhead_time=ticks,
        makespan=ticks,
    )
    reach = f"a schedule could run until {latest:,.0f} {instance.time_unit}"
    if latest > LARGEST_NUMBER:
        yield ("instance",), f"times could overflow: {reach}; the limit is {LARGEST_NUMBER:,}"
    elif max(worst) > LARGEST_COST:
        yield ("instance",), f"the cost could overflow: {reach}; use coarser times or weights"
    elif max(Objective(levels, units).score(Figures(*(f or 1 for f in worst)))) > LARGEST_COST:
        yield (
            ("options", "objective"),
            "the cost could overflow; use levels, or closer weights with fewer decimals",
        )
    elif (
        instance.origin
        and latest > (LAST_INSTANT - instance.origin) / TIME_UNITS[instance.time_unit]
    ):
        yield ("instance", "origin"), f"dates could overflow: {reach}, beyond the year 9999"
