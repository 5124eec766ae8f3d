"""The table of workshop kinds."""

from difflib import get_close_matches
from typing import Annotated, Any

from pydantic import BeforeValidator, Discriminator, Tag

from fabsched.core.kind import Kind
from fabsched.diffusion.instance import DiffusionInstance
from fabsched.diffusion.kind import DIFFUSION
from fabsched.errors import LONGEST_QUOTE, quoted
from fabsched.lithography.instance import LithographyInstance
from fabsched.lithography.kind import LITHOGRAPHY
from fabsched.schema.fields import keyword, refuse
from fabsched.schema.instance import BaseInstance

KINDS: dict[str, Kind[Any]] = {"lithography": LITHOGRAPHY, "diffusion": DIFFUSION}

_read_kind = keyword("kind", KINDS)


def _require_known_kind(given: Any) -> Any:
    """The union's own errors would point at the whole instance, and speak of tags."""
    if isinstance(given, BaseInstance):
        return given
    if not isinstance(given, dict):
        raise ValueError("must be an object")
    if fault := _fault_of_kind(given):
        refuse([(("kind",), fault)])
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
    | Annotated[DiffusionInstance, Tag("<diffusion>")],
    Discriminator(_tag),
    BeforeValidator(_require_known_kind),
]
