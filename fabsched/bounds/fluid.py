"""A relaxation of parallel machines: work flows like a fluid through all of them at once.

A lot ends at least half its duration after the mean time at which it is worked on, and serving
the most weight per unit of work first minimises the weighted sum of those means (Goemans, 1997).
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from heapq import heappop, heappush
from itertools import chain
from math import ceil, fsum
from typing import NamedTuple, TypeVar

FamilyT = TypeVar("FamilyT")

ROUNDING_MARGIN = 1e-12


class Work(NamedTuple):
    """The least that a lot needs."""

    release: int
    duration: int
    weight: int


class Pool:
    """Machines, known by the times at which they become available."""

    def __init__(self, available_at: Iterable[int]) -> None:
        self._times = sorted(available_at)
        self._capacities = [0]
        for count in range(1, len(self._times)):
            gap = self._times[count] - self._times[count - 1]
            self._capacities.append(self._capacities[-1] + count * gap)

    def capacity_until(self, time: int) -> int:
        """The machine time that there is until then."""
        count = bisect_right(self._times, time)
        return count and self._capacities[count - 1] + count * (time - self._times[count - 1])

    def least_makespan(self, works: Sequence[Work]) -> int:
        """A bound on the last end."""
        used = 0
        for release, duration, _ in sorted(works):
            used = max(used, self.capacity_until(release)) + duration
        return _round_up(self._time_of(used))

    def least_completion_time(self, works: Sequence[Work]) -> int:
        """A bound on the sum of weight times end."""
        arrivals = sorted((self.capacity_until(r), -w / d, d) for r, d, w in works if w)
        terms = [work.weight * work.duration / 2 for work in works]
        waiting: list[tuple[float, int]] = []
        used = 0
        for arrival, priority, duration in arrivals:
            self._serve(waiting, used, arrival, terms)
            heappush(waiting, (priority, duration))
            used = arrival
        self._serve(waiting, used, used + sum(left for _, left in waiting), terms)
        return _round_up(fsum(terms))

    def _serve(
        self, waiting: list[tuple[float, int]], used: int, until: int, terms: list[float]
    ) -> None:
        """Spend the capacity from `used` to `until`, and add what that costs to `terms`."""
        while waiting and used < until:
            priority, left = heappop(waiting)
            served = min(left, until - used)
            # Time is concave in capacity, so the mean of its two ends is never too high.
            mean_time = (self._time_of(used) + self._time_of(used + served)) / 2
            terms.append(-priority * served * mean_time)
            used += served
            if served < left:
                heappush(waiting, (priority, left - served))

    def _time_of(self, capacity: int) -> float:
        count = bisect_right(self._capacities, capacity)
        return self._times[count - 1] + (capacity - self._capacities[count - 1]) / count


def areas_of(
    families: Sequence[FamilyT], machines_of: Callable[[FamilyT], Iterable[int]]
) -> list[list[FamilyT]]:
    """Groups of families such that no two groups share a machine. Each family needs a machine."""
    fleets = [list(machines_of(family)) for family in families]
    labels = list(range(1 + max(map(max, fleets), default=0)))
    members = [[machine] for machine in labels]  # by label
    for fleet in fleets:
        if len(joined := set(map(labels.__getitem__, fleet))) > 1:
            *smaller, largest = sorted(joined, key=lambda label: len(members[label]))
            for machine in chain.from_iterable(members[label] for label in smaller):
                labels[machine] = largest
                members[largest].append(machine)
    areas = defaultdict(list)
    for family, fleet in zip(families, fleets, strict=True):
        areas[labels[fleet[0]]].append(family)
    return list(areas.values())


def least_left_out(needs: Sequence[tuple[int, int]], capacity: int) -> int:
    """Of lots as (cost, duration), the cost that cannot fit even if they could be split."""
    excess = sum(duration for _, duration in needs) - capacity
    if excess <= 0:
        return 0
    alike, left_out = Counter(needs), 0
    scale = max(duration for _, duration in alike) ** 2  # Whole numbers then order the ratios.
    for cost, duration in sorted(alike, key=lambda pair: pair[0] * scale // pair[1]):
        count = alike[cost, duration]
        if count * duration >= excess:
            return left_out + ceil(Fraction(cost * excess, duration))
        left_out, excess = left_out + count * cost, excess - count * duration
    return left_out


def _round_up(bound: float) -> int:
    return ceil(bound * (1 - ROUNDING_MARGIN))
