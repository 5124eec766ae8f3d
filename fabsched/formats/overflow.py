"""Refuses, before any solving, an instance whose times or cost could leave their range."""

from datetime import UTC, datetime
from typing import Any

from fabsched.model.metrics import Totals, largest_totals
from fabsched.model.objective import Objective
from fabsched.schema.fields import LARGEST_NUMBER, thousandths
from fabsched.schema.instance import (
    MOST_FAMILIES,
    MOST_MACHINES,
    TIME_UNITS,
    BaseInstance,
    Faults,
    Lot,
    Work,
)

LARGEST_COST = 2**62
LAST_INSTANT = datetime(9999, 12, 30, tzinfo=UTC)


def latest_end(instance: BaseInstance[Any, Any, Any]) -> float:
    """When a schedule ends that runs all lots in a row, each at its slowest."""
    turns, wafer_times = instance.longest_turns(), instance.longest_wafer_times()

    def longest_turn(lot: Lot | Work) -> float:
        preparation, processing = turns[lot.family]
        if per_wafer := wafer_times.get(lot.family):  # Its rounding adds up over the wafers.
            processing += thousandths(per_wafer) * lot.wafers / 1000
        return preparation + (lot.processing_time or processing)

    return instance.latest_wait() + sum(map(longest_turn, instance.all_work()))


def overflows(instance: BaseInstance[Any, Any, Any], objective: Objective) -> Faults:
    """The fault, if there is one, judged by a schedule that runs all lots in a row."""
    units, lots, latest = objective.units, instance.all_work(), latest_end(instance)
    ticks = units.time.count(latest) + len(lots)  # each lot's times may be rounded up
    overrun = _largest_overrun(instance, objective, ticks)
    dues = [lot.due for lot in instance.lots if lot.due is not None]
    if dues:  # A lot that is left out is taken to start at the horizon.
        ticks += units.time.count((instance.horizon or 0) - min(0, *dues))
    worst = largest_totals(
        count=len(lots) + MOST_MACHINES * MOST_FAMILIES,
        time=ticks,
        weights=[units.weight.count(lot.weight) for lot in lots],
        omitted_weight=sum(units.omission_cost(lot.weight) for lot in lots),
        overrun=overrun,
    )
    unit = TIME_UNITS[instance.time_unit]
    reach = f"a schedule could run until {latest:,.0f} {instance.time_unit}"
    if latest > LARGEST_NUMBER:
        yield ("instance",), f"times could overflow: {reach}; the limit is {LARGEST_NUMBER:,}"
    elif max(worst) > LARGEST_COST:
        yield ("instance",), f"the cost could overflow: {reach}; use coarser times or weights"
    elif max(objective.score(Totals(*(f or 1 for f in worst)))) > LARGEST_COST:
        remedy = "use levels, or closer weights with fewer decimals"
        yield ("options", "objective"), f"the cost could overflow; {remedy}"
    elif instance.origin and latest > (LAST_INSTANT - instance.origin) / unit:
        yield ("instance", "origin"), f"dates could overflow: {reach}, beyond the year 9999"


def _largest_overrun(
    instance: BaseInstance[Any, Any, Any], objective: Objective, last_end: int
) -> int:
    if not objective.counts("queue_time_overrun"):
        return 0
    ticks = objective.units.time.count
    last_start = max(last_end, ticks(instance.horizon or 0))
    return sum(max(last_start - ticks(limit), 0) for limit in instance.earliest_limits())
