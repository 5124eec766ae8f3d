"""What a standing workshop asks its kind, in the terms of an instance as clients write it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from fabsched.schema.instance import Lot
from fabsched.schema.reading import Document


class PairState(NamedTuple):
    """A machine's qualification for a family, as it stands at an instance's time 0."""

    processing_time: float | None = None
    idle_time: float = 0
    idle_lots: int = 0
    lapsed: bool = False
    time_per_wafer: float | None = None


class WorkshopAdapter(ABC):
    """Reads and writes a kind's own fields. The defaults suit a kind with no setups or lapses."""

    lot: type[Lot] = Lot
    has_thresholds = False
    runs_batches = False

    @abstractmethod
    def pairs(self, machine: Any, families: Iterable[str]) -> dict[str, PairState]:
        """By family, the qualifications that a machine is given, out of all `families`."""

    @abstractmethod
    def machine_fields(
        self, machine: Any, pairs: Mapping[str, PairState], current_family: str | None
    ) -> Document:
        """The fields that put a machine of an instance in this state."""

    def current_family(self, machine: Any) -> str | None:
        """What a machine is set up for."""
        return None

    def thresholds(self, family: Any) -> tuple[float | None, int | None]:
        """The most idle time and the most idle lots that a qualification survives."""
        return None, None

    def setup_time(self, instance: Any, machine: Any, previous: Any | None, family: Any) -> float:
        """From the family that a machine last ran, if any, to the next."""
        return 0

    def qual_run_time(self, family: Any) -> float | None:
        """How long it takes to restore a lapsed qualification; None if nothing does."""
        return None

    def transfer_time(self, instance: Any) -> float:
        """How long a reticle takes to reach a machine."""
        return 0

    def batch_limits(self, machine: Any, family: Any) -> tuple[float, float]:
        """The least and the most that the sizes of lots that start together add up to."""
        return 0, 1

    def max_batch_wait(self, family: Any) -> float | None:
        """How long a ready lot waits for its batch to reach the minimum."""
        return None

    def is_short_batch(self, family: Any, lots: Iterable[Any]) -> bool:
        """Whether lots that start together are under their family's minimum."""
        return False

    def usual_setup_time(self, family: Any) -> float:
        """An estimate, from which a simulation sets its arrival rate."""
        return 0
