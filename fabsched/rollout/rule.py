"""The weighted dispatch rule. Rollouts compile it, and dispatch lists call it as it is."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from statistics import fmean
from typing import TypeVar

from fabsched.model.problem import Family, Qualification
from fabsched.schema import instance

Machine = TypeVar("Machine", bound=Hashable)


def priority(
    weight: float,
    waited: float,
    slack: float,
    preparation: float,
    duration: float,
    age: float,
    valid_machines: float,
    machine_load: float,
) -> float:
    """Of a load on a free machine; the highest goes first.

    Times are in usual processing times, and `weight` in usual weights. `slack` is the time to
    spare before a date. `age` is the share of its threshold that the qualification has used.
    """
    urgency = weight * (2 + 0.5 * waited + 0.1 * waited * waited) + min(max(4 - 2 * slack, 0), 4)
    upkeep = 1.8 * age * age * age + 0.6 / max(valid_machines, 1)
    return urgency + upkeep - 3 * preparation - 0.5 * duration - 0.3 * machine_load


def full_lot_time(speed: Family | Qualification | instance.Family) -> float:
    """By a family's figures, or a machine's for it. The families' median is the rule's unit."""
    return speed.processing_time + instance.FULL_LOT * speed.time_per_wafer


def machine_loads(demands: Iterable[tuple[float, Collection[Machine]]]) -> Mapping[Machine, float]:
    """Over their mean, if each family's work were split evenly among its machines."""
    loads: dict[Machine, float] = {}
    for work, machines in demands:
        for machine in machines:
            loads[machine] = loads.get(machine, 0) + work / len(machines)
    mean = fmean(loads.values()) if any(loads.values()) else 1
    return {machine: load / mean for machine, load in loads.items()}
