"""What a chart needs beside the result."""

from typing import Any

from pydantic import BaseModel

from fabsched import Options
from fabsched.api.kinds import KINDS, Instance
from fabsched.schema.options import Level

_WITHOUT_METADATA = {part: {"__all__": {"metadata"}} for part in ("families", "machines", "lots")}


class Setting(BaseModel):
    instance: dict[str, Any]
    objective: list[Level]
    timezone: str | None = None  # The viewer's own, unless a workshop names one.
    machines: list[str]  # Those of a workshop that the instance lacks are down.
    running: dict[str, list[str]] = {}  # By machine, the lots that it has at time 0.

    @classmethod
    def of(cls, instance: Instance, options: Options) -> "Setting":
        """Defaults are spelt out here, so that the page need not know them."""
        whole = instance.model_copy(update={"lots": instance.all_lots()})
        return cls(
            instance=whole.model_dump(mode="json", exclude=_WITHOUT_METADATA, exclude_none=True),
            objective=options.objective or KINDS[instance.kind].default_objective,
            machines=[machine.id for machine in instance.machines],
        )
