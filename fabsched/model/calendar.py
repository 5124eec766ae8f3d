"""When a machine can work."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple, Self

_end = attrgetter("end")


class Downtime(NamedTuple):
    """A time in which a machine cannot work."""

    start: int
    end: int


@dataclass(frozen=True, slots=True)
class Calendar:
    """A machine works from `available_at` on, except in its downtime, which is in order."""

    available_at: int = 0
    downtime: tuple[Downtime, ...] = ()

    @classmethod
    def of(cls, available_at: int, downtime: Iterable[tuple[int, int]] = ()) -> Self:
        """From windows in any order. Those that overlap or touch become one."""
        merged: list[Downtime] = []
        for start, end in sorted(downtime):
            if merged and start <= merged[-1].end:
                merged[-1] = Downtime(merged[-1].start, max(merged[-1].end, end))
            elif end > available_at:
                merged.append(Downtime(start, end))
        return cls(available_at, tuple(merged))

    def earliest_fit(self, begin: int, length: int) -> int:
        """The first time from `begin` on at which a block of this length can begin."""
        begin = max(begin, self.available_at)
        if not self.downtime:
            return begin
        for index in range(self._windows_over_by(begin), len(self.downtime)):
            if begin + length <= self.downtime[index].start:
                break
            begin = self.downtime[index].end
        return begin

    def downtime_within(self, begin: int, end: int) -> Downtime | None:
        """The first window that a block overlaps. Touching one is fine."""
        index = self._windows_over_by(begin)
        is_within = index < len(self.downtime) and self.downtime[index].start < end
        return self.downtime[index] if is_within else None

    def up_since(self, time: int) -> int:
        """When the stretch of working time that holds `time` began."""
        over = self._windows_over_by(time)
        return self.downtime[over - 1].end if over else self.available_at

    def from_time(self, time: int) -> Self:
        """The calendar of a machine that is busy until then."""
        return self.of(max(time, self.available_at), self.downtime)

    def _windows_over_by(self, time: int) -> int:
        return bisect_right(self.downtime, time, key=_end) if self.downtime else 0
