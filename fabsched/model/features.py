"""Features: the optional rules that an instance uses, each named by the field that turns it on.

Every optional field of an instance is a feature, such as "lots/*/release". A method, a proof model
and a bound each list the features that they support. A new field is therefore refused until
someone has taught it to them, and cannot lead to a false "optimal".
"""

from collections.abc import Iterator
from functools import cache
from itertools import chain, filterfalse
from operator import attrgetter, countOf
from typing import Any, get_args

from pydantic import BaseModel

from fabsched.errors import Path

Features = frozenset[str]

# Optional fields that turn no rule on.
NOT_FEATURES = {"time_unit", "origin", "timezone", "last_start_at", "metadata", "lot_count", "lots"}
NOT_FEATURES |= {"wafers"}  # `time_per_wafer` turns their rule on.

# The sorts of machine. They are no fields: the kind of an instance implies them.
SERIAL = frozenset({"serial"})
BATCH = frozenset({"batch"})
ROUTES = frozenset({"routes"})  # Some lot has several operations, or several limits on one.

HORIZON = frozenset({"horizon"})
AVAILABILITY = frozenset({"machines/*/available_at"})
RELEASES = frozenset({"lots/*/release"})
WEIGHTS = frozenset({"lots/*/weight"})
LOT_PROCESSING_TIMES = frozenset({"lots/*/processing_time"})
DUE_DATES = frozenset({"lots/*/due", "lots/*/start_by"})
DEDICATION = frozenset({"lots/*/machines"})
DOWNTIME = frozenset({"machines/*/downtime"})
MACHINES_DOWN = frozenset({"machines/*/down"})  # Such a machine simply has no qualifications.
UNLIKE_LOTS = RELEASES | WEIGHTS | LOT_PROCESSING_TIMES
QUALIFICATIONS = frozenset({"machines/*/qualifications"})
MACHINE_SPEEDS = frozenset({"machines/*/qualifications/*/processing_time"})
WAFER_TIMES = frozenset({"families/*/time_per_wafer"})
SERIAL_WAFER_TIMES = WAFER_TIMES | {"machines/*/qualifications/*/time_per_wafer"}
SETUPS = frozenset({"families/*/setup_time", "initial_setup"})
SETUP_TABLES = frozenset({"families/*/setup_group", "setup_times", "machines/*/setup_times"})
TIME_THRESHOLDS = frozenset({"families/*/max_idle_time"})
COUNT_THRESHOLDS = frozenset({"families/*/max_idle_lots"})
QUAL_RUNS = frozenset({"families/*/qual_run_time"})
RETICLE_STATE = frozenset({"reticles/*/machine", "reticles/*/available_at"})
RETICLES = RETICLE_STATE | {
    "reticles",
    "reticles/*/down",
    "reticle_transfer_time",
    "families/*/reticles",
    "lots/*/reticles",
}
BATCH_SIZES = frozenset({"lots/*/size", "families/*/max_batch_size"})
MINIMUM_BATCHES = frozenset(
    {"families/*/min_batch_size", "families/*/max_batch_wait", "lots/*/short_batch_from"}
)
# How an area states its work. Each is the feature of a lot or a sort of machine in its problem.
AREA_FORMAT = {
    "machines/*/capacity": frozenset[str](),
    "lots/*/family": frozenset[str](),
    "lots/*/route": frozenset[str](),
    "lots/*/step": frozenset[str](),
    "lots/*/finished": frozenset({"lots/*/start_by"}),
    "routes": frozenset[str](),
    "routes/*/queue_times": frozenset[str](),
    "routes/*/steps/*/delay": frozenset[str](),
    "routes/*/steps/*/processing_time": LOT_PROCESSING_TIMES,
    "routes/*/steps/*/machines": DEDICATION,
    "routes/*/steps/*/reticles": frozenset({"lots/*/reticles"}),
}
# What earlier lots leave behind on a serial machine.
MACHINE_STATE = AVAILABILITY | {
    "machines/*/current_family",
    "machines/*/qualifications/*/idle_time",
    "machines/*/qualifications/*/idle_lots",
    "machines/*/qualifications/*/lapsed",
}


_is_plain_id = str.__instancecheck__  # unlike a lambda, it costs no Python call an entry


def features_of(instance: BaseModel) -> dict[str, Path]:
    """The features that an instance uses, each with the first place that uses it."""
    found: dict[str, Path] = {}
    _collect(instance, "", (), found)
    return found


def features_used(instance: BaseModel) -> Features:
    """The features that an instance uses. With no places, it is much quicker than `features_of`."""
    return frozenset(
        prefix + name
        for prefix, model, objects in objects_by_place(type(instance), [instance])
        for name, default in _defaults(model).items()
        if countOf(map(attrgetter(name), objects), default) < len(objects)
    )


def objects_by_place(
    model: type[BaseModel], objects: list[Any], prefix: str = ""
) -> Iterator[tuple[str, type[BaseModel], list[Any]]]:
    """These objects, then all that they list: each place, such as "lots/*/", with its model."""
    yield prefix, model, objects
    for name, inner in _member_models(model).items():
        listed = chain.from_iterable(filter(None, map(attrgetter(name), objects)))
        if members := list(filterfalse(_is_plain_id, listed)):
            yield from objects_by_place(inner, members, f"{prefix}{name}/*/")


@cache
def all_features(model: type[BaseModel], prefix: str = "") -> tuple[str, ...]:
    """Every feature that an instance of this model could use."""
    features = [prefix + name for name in _defaults(model)]
    for name, members in _member_models(model).items():
        features += all_features(members, f"{prefix}{name}/*/")
    return tuple(features)


def _collect(model: BaseModel, prefix: str, path: Path, found: dict[str, Path]) -> None:
    values = vars(model)
    for name, default in _defaults(type(model)).items():
        if values[name] != default and prefix + name not in found:
            found[prefix + name] = (*path, name)
    for name in _member_models(type(model)):
        inner_prefix = f"{prefix}{name}/*/"
        for index, member in enumerate(values[name] or ()):
            if not isinstance(member, str):
                _collect(member, inner_prefix, (*path, name, index), found)


@cache
def _defaults(model: type[BaseModel]) -> dict[str, Any]:
    return {
        name: field.default
        for name, field in model.model_fields.items()
        if not field.is_required() and name not in NOT_FEATURES
    }


@cache
def _member_models(model: type[BaseModel]) -> dict[str, type[BaseModel]]:
    """The fields that list objects, with the model of those objects."""
    fields = model.model_fields.items()
    return {name: found for name, field in fields for found in _models_in(field.annotation)}


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
