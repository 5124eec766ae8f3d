"""An area's fields in a standing workshop."""

from collections.abc import Mapping
from typing import Any

from fabsched.formats.adapters.base import PairState
from fabsched.formats.adapters.diffusion import DiffusionAdapter
from fabsched.formats.adapters.lithography import LithographyAdapter
from fabsched.formats.area import AreaLot
from fabsched.schema.reading import Document


class AreaAdapter(LithographyAdapter, DiffusionAdapter):
    """All its machines have the state of scanners, and those with a capacity run batches."""

    lot = AreaLot
    runs_batches = False  # Only some of its machines do.

    def pairs(self, machine: Any, families: Any) -> dict[str, PairState]:
        return LithographyAdapter.pairs(self, machine, families)

    def machine_fields(
        self, machine: Any, pairs: Mapping[str, PairState], current_family: str | None
    ) -> Document:
        if machine.capacity:  # No qual-run restores a furnace's qualification.
            pairs = {family: pair for family, pair in pairs.items() if not pair.lapsed}
        return super().machine_fields(machine, pairs, current_family)

    def batch_limits(self, machine: Any, family: Any) -> tuple[float, float]:
        return super().batch_limits(machine, family) if machine.capacity else (0, 1)
