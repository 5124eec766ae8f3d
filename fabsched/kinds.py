"""The table of workshop kinds."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Discriminator, Tag

from fabsched.diffusion.instance import DiffusionInstance
from fabsched.diffusion.kind import DIFFUSION
from fabsched.kind import Kind
from fabsched.lithography.instance import LithographyInstance
from fabsched.lithography.kind import LITHOGRAPHY

KINDS: dict[str, Kind[Any]] = {"lithography": LITHOGRAPHY, "diffusion": DIFFUSION}


def _tag(instance: Any) -> str:
    kind = instance.get("kind") if isinstance(instance, Mapping) else getattr(instance, "kind", "")
    return f"<{str(kind).strip().lower()}>"


Instance = Annotated[
    Annotated[LithographyInstance, Tag("<lithography>")]
    | Annotated[DiffusionInstance, Tag("<diffusion>")],
    Discriminator(_tag),
]
