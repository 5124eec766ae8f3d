"""The sheets, their columns, and the type of value that each column holds."""

from collections.abc import Iterator
from datetime import datetime
from enum import Enum, auto
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel

from fabsched.formats import area, diffusion, lithography, routes
from fabsched.schema.fields import Measure, Point, SignedPoint
from fabsched.schema.instance import DowntimeWindow
from fabsched.schema.options import Options
from fabsched.schema.rows import PlannedLot
from fabsched.workshops.definition import Definition
from fabsched.workshops.events.fields import PlannedWindow
from fabsched.workshops.events.sections import LotEntry, MachineEntry, QualificationEntry
from fabsched.workshops.mapping import PastVisit


class Type(Enum):
    TEXT = auto()
    NUMBER = auto()
    DURATION = auto()
    POINT = auto()  # in time: a number or a clock time
    INSTANT = auto()
    FLAG = auto()
    LIST = auto()
    JSON = auto()
    STEP_POINTS = auto()  # a point in time for each of some steps


TIME_TYPES = Type.POINT, Type.INSTANT
# The sheets that have a row for each member of one of the instance's lists, and its other name.
MEMBERS = {"families": "family", "machines": "machine", "lots": "lot", "reticles": "reticle"}
SHEETS = ["settings", *MEMBERS, "qualifications", "setups", "downtime"]
ROUTE_SHEETS = ["routes", "queue_times"]  # Only an area has them.
MAPPING = "mapping"  # a sheet that only a workshop has
INSTRUCTIONS = "instructions"  # a sheet for people, which is not read
MODELS: dict[str, dict[str, type[BaseModel]]] = {
    "lithography": {
        "settings": lithography.LithographyInstance,
        "families": lithography.LithographyFamily,
        "machines": lithography.LithographyMachine,
        "lots": lithography.LithographyLot,
        "reticles": lithography.Reticle,
    },
    "diffusion": {
        "settings": diffusion.DiffusionInstance,
        "families": diffusion.DiffusionFamily,
        "machines": diffusion.DiffusionMachine,
        "lots": diffusion.DiffusionLot,
    },
    "area": {
        "settings": area.AreaInstance,
        "families": area.AreaFamily,
        "machines": area.AreaMachine,
        "lots": area.AreaLot,
        "reticles": lithography.Reticle,
    },
}
QUALIFICATION_COLUMNS = ["machine", *lithography.Qualification.model_fields]
SETUP_COLUMNS = ["from", "to", "time", "machine"]
DOWNTIME_COLUMNS = ["machine", "start", "end"]
ROUTE_METADATA = "route_metadata"  # A row's `metadata` is its step's.
ROUTE_COLUMNS = ["route", "step", *list(routes.Step.model_fields)[1:], ROUTE_METADATA]
QUEUE_TIME_COLUMNS = ["route", "from", "to", "limit"]
MAPPING_COLUMNS = ["section", "field", "column", "value", "meaning"]
NULL = "null"  # in the mapping, where an empty cell is more likely an oversight
INSTANCE_SETTINGS = list(
    dict.fromkeys(
        field
        for models in MODELS.values()
        for field in models["settings"].model_fields
        if field not in (*MEMBERS, "setup_times", "routes")
    )
)
SETTINGS = ["name", *INSTANCE_SETTINGS, *Options.model_fields]
WORKSHOP_SETTINGS = [
    field for field in Definition.model_fields if field not in ("instance", "options", MAPPING)
]
_TYPE_BY_MARK = [
    (Measure.TIME, Type.DURATION),
    (datetime, Type.INSTANT),
    (dict, Type.JSON),
    (bool, Type.FLAG),
    (int, Type.NUMBER),
    (float, Type.NUMBER),
]
_POINT_MARKS = [get_args(point)[1:] for point in (Point, SignedPoint)]


def type_of(field: str) -> Type:
    return _TYPES.get(field, Type.TEXT)


def most_rows(model: type[BaseModel], field: str) -> int | None:
    """The limit on the length of a model's list, if it has that list."""
    marks = model.model_fields[field].metadata if field in model.model_fields else ()
    return next((mark.max_length for mark in marks if hasattr(mark, "max_length")), None)


def _parts(annotation: Any) -> Iterator[Any]:
    """The types that a field may have, and the marks on them."""
    if get_origin(annotation) in (Annotated, Union, UnionType):
        for inner in get_args(annotation):
            yield from _parts(inner)
    else:
        yield annotation


def _type_by_model(annotation: Any) -> Type:
    parts = list(_parts(annotation))
    types = [get_origin(part) or part for part in parts]
    if any(all(mark in parts for mark in marks) for marks in _POINT_MARKS):
        return Type.POINT
    if list in types:
        is_windows = any({DowntimeWindow, PlannedWindow} & {*get_args(part)} for part in parts)
        return Type.JSON if is_windows else Type.LIST
    return next((kind for mark, kind in _TYPE_BY_MARK if mark in types), Type.TEXT)


# A heading means the same in every table. Where two models share one, the later decides.
_ROW_MODELS: list[type[BaseModel]] = [MachineEntry, QualificationEntry, PastVisit, PlannedLot]
_ROW_MODELS += [LotEntry, Definition, Options, DowntimeWindow, routes.Step]
_ROW_MODELS += [lithography.Qualification, *(m for kind in MODELS.values() for m in kind.values())]
_TYPES = {
    name: _type_by_model(field.rebuild_annotation())
    for model in _ROW_MODELS
    for name, field in model.model_fields.items()
}
_TYPES["time"] = Type.DURATION  # of a setup, which has no model
_TYPES |= {"limit": Type.DURATION, "finished": Type.STEP_POINTS, ROUTE_METADATA: Type.JSON}
_TYPES["held_seconds"] = Type.NUMBER  # It is not in the time unit.
FIELD_NAMES = {*MAPPING_COLUMNS, *MEMBERS.values(), *SETTINGS, *SETUP_COLUMNS, *_TYPES}
