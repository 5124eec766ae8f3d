"""Which lots of one family fit in a batch, and whether that batch may start."""

from math import inf

from fabsched.schema.fields import thousandths
from fabsched.workshops.floor.obstacles import Conditions
from fabsched.workshops.floor.timing import dates_of
from fabsched.workshops.state.visit import Visit


class Batch:
    """A batch on a machine that lists its family, as ready lots are added to it."""

    def __init__(self, conditions: Conditions, machine: str, family: str) -> None:
        workshop = conditions.workshop
        limits = conditions.adapter.batch_limits(
            workshop.machines[machine], workshop.families[family]
        )
        self._least, self._most = map(thousandths, limits)
        self._conditions, self._size = conditions, 0
        self._visits: list[Visit] = []

    @property
    def is_full(self) -> bool:
        """Whether it has no room at all."""
        return self._size >= self._most

    def add(self, visit: Visit) -> bool:
        """Take the lot if it fits."""
        size = self._size + thousandths(visit.traits.get("size", 1))
        if size <= self._most:
            self._size = size
            self._visits.append(visit)
        return size <= self._most

    def may_start(self) -> bool:
        """Whether it meets the minimum, or one of its lots waives that."""
        waivers = (waives_minimum(self._conditions, visit) for visit in self._visits)
        return self._size >= self._least or any(waivers)


def waives_minimum(conditions: Conditions, visit: Visit) -> bool:
    """Whether a ready lot may run in a batch under the minimum by now."""
    dates = dates_of(conditions.workshop, visit, conditions.at, is_ready=True)
    return dates.get("short_batch_from", inf) <= 0
