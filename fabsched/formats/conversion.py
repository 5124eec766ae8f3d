"""From an instance of any kind to a Problem.

A field that an instance and the model both have, by one name, is carried over and scaled to whole
numbers. Only the others are named here.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any

from pydantic import BaseModel

from fabsched.formats.area import AreaInstance, AreaLot
from fabsched.formats.kinds import KINDS
from fabsched.formats.routes import Route
from fabsched.model.calendar import Calendar
from fabsched.model.features import (
    AREA_FORMAT,
    BATCH,
    QUALIFICATIONS,
    SERIAL,
    Features,
    features_used,
)
from fabsched.model.objective import Objective
from fabsched.model.problem import Family, Link, Machine, Operation, Problem, Qualification, Reticle
from fabsched.model.units import Units, measures_of
from fabsched.schema import instance as given

Instance = given.BaseInstance[Any, Any, Any]


def to_problem(instance: Instance, objective: Objective) -> Problem:
    """In the objective's units."""
    converter = _Converter(instance, objective.units)
    fields: dict[str, Any] = converter.shared_fields(instance, Problem) | {
        "families": converter.families,
        "machines": list(map(converter.machine, instance.machines)),
        "operations": list(converter.operations()),
        "reticles": converter.reticles,
        "features": _features(instance),
    }
    return Problem(**fields, objective=objective, units=objective.units)


def _features(instance: Instance) -> Features:
    """An area's are those that its work would have in another kind, so that their methods apply."""
    used = features_used(instance)
    if not isinstance(instance, AreaInstance):
        return used | KINDS[instance.kind].structure
    sorts = (BATCH | QUALIFICATIONS if m.capacity else SERIAL for m in instance.machines)
    features = Features().union(*sorts, *(AREA_FORMAT.get(name, {name}) for name in used))
    return features - QUALIFICATIONS if features >= SERIAL else features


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
        self._steps: dict[tuple[str, int], list[dict[str, Any]]] = {}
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

    def operations(self) -> Iterator[Operation]:
        instance = self._instance
        for lot in instance.all_lots():
            if isinstance(instance, AreaInstance) and lot.route is not None:
                yield from self._along_route(instance, lot)
            else:
                yield self._operation(lot, self.shared_fields(lot, Operation))

    def _along_route(self, area: AreaInstance, lot: AreaLot) -> Iterator[Operation]:
        route, time = area.routes_by_id[lot.route or ""], self._units.time.count
        first, of_lot = route.position_of(lot.step), self.shared_fields(lot, Operation)
        due, limits = of_lot.pop("due", None), defaultdict[int, list[int]](list)
        if "start_by" in of_lot:
            limits[first].append(of_lot.pop("start_by"))
        for link in route.links_open_at(first):
            if (ended := lot.finished.get(link.source)) is not None:
                limits[route.positions[link.to]].append(time(ended) + time(link.limit))
        of_later_steps = {n: of_lot[n] for n in ("weight", "size", "wafers")} | {"release": 0}
        if (route.id, first) not in self._steps:
            self._steps[route.id, first] = list(self._fields_of_steps(route, first))
        for position, of_step in enumerate(self._steps[route.id, first], first):
            fields = of_step | (of_lot | {"delay": 0} if position == first else of_later_steps)
            if position in limits:
                start_by, *later = sorted(limits[position])
                fields |= {"start_by": start_by, "later_limits": tuple(later)}
            fields["due"] = due if position == len(route.steps) - 1 else None
            yield self._operation(lot, fields, is_first=position == first)

    def _fields_of_steps(self, route: Route, first: int) -> Iterator[dict[str, Any]]:
        """What all lots share whose next step is the route's `first`."""
        for position, step in enumerate(route.steps[first:], first):
            links = tuple(
                Link(position - opening, self._units.time.count(link.limit))
                for link in route.links_to[position]
                if (opening := route.positions[link.source]) >= first
            )
            yield self.shared_fields(step, Operation) | {"step": step.id, "links": links}

    def _operation(
        self, lot: given.Lot, fields: dict[str, Any], is_first: bool = True
    ) -> Operation:
        """From the scaled fields of a lot or a step, which still have names in them."""
        if "processing_time" in fields or fields["family"] not in self._wafer_times:
            del fields["wafers"]  # They take no time, so they must not tell lots apart.
        index = fields["family"] = self._family_at[fields["family"]]
        if "machines" in fields:
            fields["machines"] = frozenset(fields["machines"])
        if names := fields.get("reticles") or vars(self._instance.families[index]).get("reticles"):
            fields["reticles"] = tuple(sorted({self._reticle_at[name] for name in names}))
        if is_first and (wait := self.families[index].max_batch_wait) is not None:
            waited = fields["release"] + wait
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
        """A number, or a setup table."""
        count = getattr(self._units, measure).count
        if isinstance(value, dict):
            return {
                source: dict(zip(row, map(count, row.values()), strict=True))
                for source, row in value.items()
            }
        return count(value)


@cache
def _shared(model: type[BaseModel], record: Any) -> list[tuple[str, str | None]]:
    """The names of the fields that both have, each with that of its unit if it has one."""
    units = {name: measure.value for name, measure in measures_of(model).items()}
    return [(n, units.get(n)) for n in model.model_fields.keys() & record.__dataclass_fields__]
