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
        self, pairs: Mapping[str, PairState], current_family: str | None
    ) -> Document:
        """The fields that put a machine of an instance in this state."""

    def current_family(self, machine: Any) -> str | None:
        """What a machine is set up for."""
        return None

    def thresholds(self, family: Any) -> tuple[float | None, int | None]:
        """The most idle time and the most idle lots that a qualification survives."""
        return None, None

    def max_batch_wait(self, family: Any) -> float | None:
        """How long a ready lot waits for its batch to reach the minimum."""
        return None

    def is_short_batch(self, family: Any, lots: Iterable[Any]) -> bool:
        """Whether lots that start together are under their family's minimum."""
        return False

    def usual_setup_time(self, family: Any) -> float:
        """An estimate, from which a simulation sets its arrival rate."""
        return 0
