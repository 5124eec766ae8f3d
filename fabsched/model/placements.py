"""What a method decides, and what the rules make of it."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Literal, NamedTuple

Load = Sequence[int]  # the operations that a machine runs at once: one, or a batch
Fault = tuple[str, str]  # a broken rule: its code, and words that follow the lot's name
Wait = Literal[
    "release",
    "previous_step",
    "machine",
    "downtime",
    "reticle",
    "batch",
    "qualification",
    "queue_time",
]


class Placement(NamedTuple):
    """Where and when an operation starts."""

    operation: int
    machine: int
    start: int
    reticle: int | None = None  # Without one, the builder takes the copy that is there first.


Schedule = Sequence[Placement]


class Task(NamedTuple):
    """A placed operation. Its machine is set up, does a qual-run and processes it, with no gap."""

    operation: int
    machine: int
    start: int
    end: int
    setup_time: int
    qual_run_time: int
    reticle: int | None
    waited_for: Wait  # the reason that it starts no sooner

    @property
    def placement(self) -> Placement:
        """The part that a method decides."""
        return Placement(self.operation, self.machine, self.start, self.reticle)

    @property
    def preparation(self) -> int:
        """The time for which it needs its machine before its start."""
        return self.setup_time + self.qual_run_time


def in_order_of_start(schedule: Schedule) -> list[Placement]:
    """Sorted by start. Placements with the same start keep their order."""
    return sorted(schedule, key=attrgetter("start"))
