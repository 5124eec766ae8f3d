"""From an instance of any kind to a Problem.

A field that an instance and the model both have, by one name, is carried over and scaled to whole
numbers. Only the others are named here.
"""

from functools import cache
from typing import Any

from pydantic import BaseModel

from fabsched.formats.kinds import KINDS
from fabsched.model.calendar import Calendar
from fabsched.model.features import features_used
from fabsched.model.objective import Objective
from fabsched.model.problem import Family, Machine, Operation, Problem, Qualification, Reticle
from fabsched.model.units import Units, measures_of
from fabsched.schema import instance as given

Instance = given.BaseInstance[Any, Any, Any]


def to_problem(instance: Instance, objective: Objective) -> Problem:
    """In the objective's units."""
    converter = _Converter(instance, objective.units)
    fields: dict[str, Any] = converter.shared_fields(instance, Problem) | {
        "families": converter.families,
        "machines": list(map(converter.machine, instance.machines)),
        "operations": list(map(converter.operation, instance.all_lots())),
        "reticles": converter.reticles,
        "features": features_used(instance) | KINDS[instance.kind].structure,
    }
    return Problem(**fields, objective=objective, units=objective.units)


class _Converter:
    def __init__(self, instance: Instance, units: Units) -> None:
        self._instance, self._units = instance, units
        self.families = [
            Family(**{"setup_group": family.id} | self.shared_fields(family, Family))
            for family in instance.families
        ]
        listed = getattr(instance, "reticles", ())
        self.reticles = [Reticle(**self.shared_fields(reticle, Reticle)) for reticle in listed]
        self._family_at = {family.id: index for index, family in enumerate(self.families)}
        self._reticle_at = {reticle.id: index for index, reticle in enumerate(self.reticles)}
        self._usual = {
            index: Qualification(family.processing_time, time_per_wafer=family.time_per_wafer)
            for index, family in enumerate(self.families)
        }
        self._wafer_times = instance.longest_wafer_times()
        self._plain_entries = dict(zip(self._family_at, self._usual.items(), strict=True))

    def shared_fields(self, source: BaseModel, record: Any) -> dict[str, Any]:
        """Those that are given, and that the record has too."""
        values, fields = vars(source), {}
        for name, measure in _shared(type(source), record):
            if (value := values[name]) is not None:
                fields[name] = self._scaled(value, measure) if measure else value
        return fields

    def machine(self, machine: given.Machine) -> Machine:
        fields, time = self.shared_fields(machine, Machine), self._units.time.count
        listed = fields.pop("qualifications", None)
        pairs = self._usual if listed is None else self._qualifications(listed)
        if "current_family" in fields:
            fields["current_family"] = self._family_at[fields["current_family"]]
        downtime = [(time(window.start), time(window.end)) for window in machine.downtime]
        return Machine(
            **fields,
            calendar=Calendar.of(time(machine.available_at), downtime),
            qualifications={} if machine.down else pairs,
            families_if_up=frozenset(pairs) if machine.down else None,
        )

    def operation(self, lot: given.Lot) -> Operation:
        fields = self.shared_fields(lot, Operation)
        fields["family"] = self._family_at[lot.family]
        family = vars(self._instance.families[fields["family"]])
        if lot.processing_time or lot.family not in self._wafer_times:
            del fields["wafers"]  # They take no time, so they must not tell lots apart.
        if lot.machines:
            fields["machines"] = frozenset(lot.machines)
        if names := fields.get("reticles") or family.get("reticles"):
            fields["reticles"] = tuple(sorted({self._reticle_at[name] for name in names}))
        if (wait := family.get("max_batch_wait")) is not None:
            waited = fields["release"] + self._units.time.count(wait)
            fields.setdefault("short_batch_from", min(waited, fields.get("start_by", waited)))
        return Operation(**fields, lot=lot.id, omission_cost=self._units.omission_cost(lot.weight))

    def _qualifications(self, entries: list[Any]) -> dict[int, Qualification]:
        plain = self._plain_entries
        return dict(
            [plain[entry] if type(entry) is str else self._stated(entry) for entry in entries]
        )

    def _stated(self, entry: Any) -> tuple[int, Qualification]:
        family, fields = self._family_at[entry.family], self.shared_fields(entry, Qualification)
        fields.setdefault("processing_time", self.families[family].processing_time)
        fields.setdefault("time_per_wafer", self.families[family].time_per_wafer)
        return family, Qualification(**fields)

    def _scaled(self, value: Any, measure: str) -> Any:
        if isinstance(value, dict):
            return {key: self._scaled(entry, measure) for key, entry in value.items()}
        return getattr(self._units, measure).count(value)


@cache
def _shared(model: type[BaseModel], record: Any) -> list[tuple[str, str | None]]:
    """The names of the fields that both have, each with that of its unit if it has one."""
    units = {name: measure.value for name, measure in measures_of(model).items()}
    return [(n, units.get(n)) for n in model.model_fields.keys() & record.__dataclass_fields__]
