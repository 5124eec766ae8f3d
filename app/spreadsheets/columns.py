"""The sheets, their columns, and the type of value that each column holds."""

from enum import Enum, auto

from pydantic import BaseModel

from fabsched import Options
from fabsched.diffusion import instance as diffusion
from fabsched.lithography import instance as lithography
from fabsched.schema.rows import PlannedLot
from fabsched.workshops.events.sections import LotEntry


class Type(Enum):
    TEXT = auto()
    NUMBER = auto()
    DURATION = auto()
    POINT = auto()  # in time: a number or a clock time
    INSTANT = auto()
    FLAG = auto()
    LIST = auto()
    JSON = auto()


_FIELDS_BY_TYPE = {
    Type.NUMBER: "weight size capacity max_batch_size min_batch_size lot_count max_idle_lots "
    "idle_lots seed threads iterations time_limit held_seconds",
    Type.DURATION: "processing_time setup_time max_idle_time qual_run_time idle_time "
    "max_batch_wait reticle_transfer_time time tardiness",
    Type.POINT: "release due start_by short_batch_from available_at horizon start end",
    Type.INSTANT: "origin last_start_at ready_at arrived_at ready_since held_since started_at "
    "expected_end_at",
    Type.FLAG: "down lapsed initial_setup",
    Type.LIST: "machines reticles qualifications objective",
    Type.JSON: "metadata downtime setup_times",
}
_TYPES = {field: kind for kind, fields in _FIELDS_BY_TYPE.items() for field in fields.split()}

# The sheets that have a row for each member of one of the instance's lists, and its other name.
MEMBERS = {"families": "family", "machines": "machine", "lots": "lot", "reticles": "reticle"}
SHEETS = ["settings", *MEMBERS, "qualifications", "setups", "downtime"]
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
}
QUALIFICATION_COLUMNS = ["machine", *lithography.Qualification.model_fields]
SETUP_COLUMNS = ["from", "to", "time", "machine"]
DOWNTIME_COLUMNS = ["machine", "start", "end"]
INSTANCE_SETTINGS = list(
    dict.fromkeys(
        field
        for models in MODELS.values()
        for field in models["settings"].model_fields
        if field not in (*MEMBERS, "setup_times")
    )
)
SETTINGS = ["name", *INSTANCE_SETTINGS, *Options.model_fields]
FIELD_NAMES = {
    *("value", *MEMBERS.values(), *SETTINGS, *QUALIFICATION_COLUMNS, *SETUP_COLUMNS),
    *LotEntry.model_fields,
    *PlannedLot.model_fields,
    *(field for models in MODELS.values() for m in models.values() for field in m.model_fields),
}


def type_of(field: str) -> Type:
    return _TYPES.get(field, Type.TEXT)
