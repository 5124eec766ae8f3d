"""The weighted dispatch rule, on a workshop's floor."""

from datetime import datetime
from math import inf
from statistics import median

from fabsched.rollout.rule import full_lot_time, machine_loads, priority
from fabsched.schema.fields import thousandths
from fabsched.schema.instance import TIME_UNITS
from fabsched.workshops.floor.obstacles import Conditions, Verdict
from fabsched.workshops.floor.qualifications import age_of
from fabsched.workshops.floor.timing import time_waited
from fabsched.workshops.state.visit import Visit


class Priorities:
    """At one instant. The highest goes first."""

    def __init__(self, conditions: Conditions) -> None:
        self._conditions, workshop = conditions, conditions.workshop
        families = workshop.families
        times = {name: full_lot_time(family) for name, family in families.items()}
        self._usual_time = thousandths(median(times.values()))
        self._machines_of: dict[str, list[str]] = {name: [] for name in families}
        for machine in workshop.machines:
            for family in (
                () if conditions.is_down(machine) else conditions.backlog.families_of(machine)
            ):
                self._machines_of[family].append(machine)
        rates = conditions.state.throughput.rates(conditions.at, TIME_UNITS[workshop.time_unit])
        self._loads = machine_loads(
            (rates.get(name, 0) * times[name], machines)
            for name, machines in self._machines_of.items()
        )

    def of(self, visit: Visit, machine: str, verdict: Verdict) -> float:
        """Of a lot that can begin on the machine, as the verdict says."""
        conditions, unit, family = self._conditions, self._usual_time, visit.family or ""
        dates = visit.dates
        slack = min(
            self._ticks_until(dates.get("due")) - verdict.end,
            self._ticks_until(dates.get("start_by")) - verdict.start,
        )
        return priority(
            weight=visit.traits.get("weight", 1),
            waited=time_waited(conditions.workshop, visit, conditions.at) / conditions.tick / unit,
            slack=slack / unit,
            preparation=verdict.start / unit,
            duration=(verdict.end - verdict.start) / unit,
            age=0 if verdict.qual_run is not None else self._age(machine, family),
            valid_machines=sum(
                conditions.is_qualified(m, family) for m in self._machines_of[family]
            ),
            machine_load=self._loads.get(machine, 0),
        )

    def _ticks_until(self, date: datetime | None) -> float:
        return inf if date is None else (date - self._conditions.at) / self._conditions.tick

    def _age(self, machine: str, family: str) -> float:
        conditions, workshop = self._conditions, self._conditions.workshop
        age = age_of(workshop, conditions.state, machine, family, conditions.at)
        limits = conditions.adapter.thresholds(workshop.families[family])
        used = zip((age.idle_time, age.idle_lots), limits, strict=True)
        return min(max((amount / most for amount, most in used if most), default=0), 1)
