"""The table of kinds. A kind is a format in which clients write an instance."""

from difflib import get_close_matches
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, Discriminator, Tag

from fabsched.errors import LONGEST_QUOTE, quoted
from fabsched.formats.adapters.area import AreaAdapter
from fabsched.formats.adapters.base import WorkshopAdapter
from fabsched.formats.adapters.diffusion import DiffusionAdapter
from fabsched.formats.adapters.lithography import LithographyAdapter
from fabsched.formats.area import AreaInstance
from fabsched.formats.diffusion import DiffusionInstance
from fabsched.formats.lithography import LithographyInstance
from fabsched.model.features import BATCH, ROUTES, SERIAL, Features
from fabsched.schema.fields import keyword, refuse
from fabsched.schema.instance import BaseInstance
from fabsched.schema.options import Level


class Kind(NamedTuple):
    """A format's fields, its sorts of machine, and how a workshop keeps its state."""

    instance: type[BaseInstance[Any, Any, Any]]
    structure: Features
    adapter: WorkshopAdapter


KINDS = {
    "lithography": Kind(LithographyInstance, SERIAL, LithographyAdapter()),
    "diffusion": Kind(DiffusionInstance, BATCH, DiffusionAdapter()),
    "area": Kind(AreaInstance, SERIAL | BATCH | ROUTES, AreaAdapter()),
}

ROUTES_NEED_AREA = 'routes and their queue times need the kind "area"'

_read_kind = keyword("kind", KINDS)


def default_objective(instance: BaseInstance[Any, Any, Any]) -> list[Level]:
    """The levels to minimise if the client names none. A level for dates needs a dated lot."""
    has_limits = any(lot.start_by is not None for lot in instance.lots)
    applies = {
        "queue_time_breaches": has_limits,
        "queue_time_overrun": False,
        "disqualifications": instance.kind == "lithography",
        "tardiness": any(lot.due is not None for lot in instance.lots),
        "completion_time": True,
    }
    if isinstance(instance, AreaInstance):
        has_limits = has_limits or instance.has_links
        applies["queue_time_breaches"] = applies["queue_time_overrun"] = has_limits
        applies["disqualifications"] = any(
            f.max_idle_time is not None or f.max_idle_lots is not None for f in instance.families
        )
    return [metric for metric, counts in applies.items() if counts]


def _require_known_kind(given: Any) -> Any:
    """The union's own errors would point at the whole instance, and speak of tags."""
    if isinstance(given, BaseInstance):
        return given
    if not isinstance(given, dict):
        raise ValueError("must be an object")
    if fault := _fault_of_kind(given):
        refuse([(("kind",), fault)])
    if given.get("routes") is not None and _read_kind(given["kind"]) != "area":
        refuse([(("routes",), ROUTES_NEED_AREA)])
    return given


def _fault_of_kind(instance: dict[Any, Any]) -> str | None:
    kind, choices = instance.get("kind"), f"(choose from {', '.join(KINDS)})"
    if kind is None:
        fields = {str(name)[:LONGEST_QUOTE].lower(): name for name in instance if name != "kind"}
        near = get_close_matches("kind", fields, n=1, cutoff=0.7)
        hint = f"; is {quoted(str(fields[near[0]]))} meant for it?" if near else ""
        return f"this field is required {choices}{hint}"
    if not isinstance(kind, str):
        return f"must be text {choices}"
    try:
        _read_kind(kind)
    except ValueError as error:
        return str(error)
    return None


def _tag(instance: Any) -> str:
    """The brackets let `parse` tell a tag from a field, and drop it from error pointers."""
    return f"<{_read_kind(instance['kind'] if isinstance(instance, dict) else instance.kind)}>"


Instance = Annotated[
    Annotated[LithographyInstance, Tag("<lithography>")]
    | Annotated[DiffusionInstance, Tag("<diffusion>")]
    | Annotated[AreaInstance, Tag("<area>")],
    Discriminator(_tag),
    BeforeValidator(_require_known_kind),
]
