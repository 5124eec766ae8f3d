"""Diffusion's fields in a standing workshop."""

from collections.abc import Iterable, Mapping
from typing import Any

from fabsched.formats.adapters.base import PairState, WorkshopAdapter
from fabsched.formats.diffusion import DiffusionFamily, DiffusionLot, DiffusionMachine
from fabsched.schema.fields import thousandths
from fabsched.schema.reading import Document


class DiffusionAdapter(WorkshopAdapter):
    """A furnace lists the families that it may run, and only an event takes one away."""

    lot = DiffusionLot
    runs_batches = True

    def pairs(self, machine: DiffusionMachine, families: Iterable[str]) -> dict[str, PairState]:
        listed = families if machine.qualifications is None else machine.qualifications
        return dict.fromkeys(listed, PairState())

    def machine_fields(
        self, machine: Any, pairs: Mapping[str, PairState], current_family: str | None
    ) -> Document:
        return {"qualifications": [family for family, pair in pairs.items() if not pair.lapsed]}

    def batch_limits(
        self, machine: DiffusionMachine, family: DiffusionFamily
    ) -> tuple[float, float]:
        most = min(machine.capacity, family.max_batch_size or machine.capacity)
        return family.min_batch_size or 0, most

    def max_batch_wait(self, family: DiffusionFamily) -> float | None:
        return family.max_batch_wait

    def is_short_batch(self, family: DiffusionFamily, lots: Iterable[DiffusionLot]) -> bool:
        return sum(thousandths(lot.size) for lot in lots) < thousandths(family.min_batch_size or 0)
