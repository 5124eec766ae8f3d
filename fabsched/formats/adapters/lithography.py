"""Lithography's fields in a standing workshop."""

from collections.abc import Iterable, Mapping
from typing import Any

from fabsched.formats.adapters.base import PairState, WorkshopAdapter
from fabsched.formats.lithography import (
    LithographyFamily,
    LithographyInstance,
    LithographyLot,
    LithographyMachine,
)
from fabsched.rules.setups import between_groups
from fabsched.schema.reading import Document


class LithographyAdapter(WorkshopAdapter):
    """A scanner has a current family, and each of its qualifications has an age."""

    lot = LithographyLot
    has_thresholds = True

    def pairs(self, machine: LithographyMachine, families: Iterable[str]) -> dict[str, PairState]:
        pairs = {}
        for entry in machine.qualifications:
            if isinstance(entry, str):
                pairs[entry] = PairState()
            else:
                state = entry.model_dump(exclude={"family", "last_start_at"})
                pairs[entry.family] = PairState(**state)
        return pairs

    def machine_fields(
        self, machine: Any, pairs: Mapping[str, PairState], current_family: str | None
    ) -> Document:
        entries = [{"family": family, **pair._asdict()} for family, pair in pairs.items()]
        return {"current_family": current_family, "qualifications": entries}

    def current_family(self, machine: LithographyMachine) -> str | None:
        return machine.current_family

    def thresholds(self, family: LithographyFamily) -> tuple[float | None, int | None]:
        return family.max_idle_time, family.max_idle_lots

    def setup_time(
        self,
        instance: LithographyInstance,
        machine: LithographyMachine,
        previous: LithographyFamily | None,
        family: LithographyFamily,
    ) -> float:
        if previous is None:
            return family.setup_time if instance.initial_setup else 0
        if previous.id == family.id:
            return 0
        source, target = previous.setup_group or previous.id, family.setup_group or family.id
        tables = machine.setup_times, instance.setup_times
        return between_groups(tables, source, target, family.setup_time)

    def qual_run_time(self, family: LithographyFamily) -> float | None:
        return family.qual_run_time

    def transfer_time(self, instance: LithographyInstance) -> float:
        return instance.reticle_transfer_time

    def usual_setup_time(self, family: LithographyFamily) -> float:
        return family.setup_time
