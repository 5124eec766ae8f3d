"""What a chart needs beside the result."""

from typing import Any

from pydantic import BaseModel

from fabsched import Options
from fabsched.formats.kinds import Instance, default_objective
from fabsched.schema.options import Level

# These can be large, and the chart shows nothing of them.
_NOT_SHOWN: dict[str, Any] = {
    "setup_times": True,
    "reticles": True,
    "families": {"__all__": {"metadata", "reticles"}},
    "machines": {"__all__": {"metadata", "setup_times"}},
    "lots": {"__all__": {"metadata", "machines", "reticles"}},
    "routes": {"__all__": {"metadata": True, "steps": {"__all__": {"machines", "reticles"}}}},
}


class Setting(BaseModel):
    instance: dict[str, Any]
    objective: list[Level]  # For an older result, which does not name its own.
    timezone: str | None = None  # The viewer's own, unless the instance or workshop names one.
    machines: list[str]  # Those of a workshop that the instance lacks are down.
    running: dict[str, list[str]] = {}  # By machine, the lots that it has at time 0.
    unplanned: list[str] = []  # A workshop's waiting lots that the instance lacks.

    @classmethod
    def of(cls, instance: Instance, options: Options) -> "Setting":
        """Defaults are spelt out here, so that the page need not know them."""
        whole = instance.model_copy(update={"lots": instance.all_lots()})
        return cls(
            instance=whole.model_dump(mode="json", exclude=_NOT_SHOWN, exclude_none=True),
            objective=options.objective or default_objective(instance),
            timezone=instance.timezone,
            machines=[machine.id for machine in instance.machines],
        )
