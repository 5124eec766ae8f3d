"""The clocks of one machine's qualifications, as its lots start."""

from collections.abc import Iterator

from fabsched.lithography.problem import LithographyProblem, Qualification


class QualificationClocks:
    """A qualification is valid while it is not withdrawn and neither threshold is exceeded."""

    def __init__(self, problem: LithographyProblem, machine: int) -> None:
        self._families, self._initial = problem.families, problem.machines[machine].qualifications
        self._lapsing = problem.lapsing_families
        self._starts: list[int] = []
        self._last_position: dict[int, int] = {}
        self._restored_lapses: dict[int, list[int]] = {}  # those from time 0 on

    def renew(self, family: int, start: int) -> None:
        """Note the start of a lot, after a qual-run if the qualification had lapsed."""
        if (lapse := self._lapse_before(family, start)) is not None and lapse >= 0:
            self._restored_lapses.setdefault(family, []).append(lapse)
        self._last_position[family] = len(self._starts)
        self._starts.append(start)

    def is_valid(self, family: int, time: int = 0, more_lots: int = 0) -> bool:
        """Whether the qualification lasts until `time`, and through `more_lots` of others."""
        if self._is_withdrawn(family):
            return False
        if family not in self._lapsing:
            return True
        own = self._families[family]
        most_time, most_lots = own.max_idle_time, own.max_idle_lots
        return (most_time is None or time - self._last_start(family) <= most_time) and (
            most_lots is None or self.idle_lots(family) + more_lots <= most_lots
        )

    def expires(self, family: int) -> int | None:
        """The last time at which the time threshold is met."""
        threshold = self._families[family].max_idle_time
        if threshold is None or self._is_withdrawn(family):
            return None
        return self._last_start(family) + threshold

    def idle_lots(self, family: int) -> int:
        """How many lots the machine has started since the family's last."""
        if family in self._last_position:
            return len(self._starts) - 1 - self._last_position[family]
        return len(self._starts) + self._initial[family].idle_lots

    def lapses(self, family: int, until: int) -> list[int]:
        """The times from 0 to `until` at which the qualification lapses."""
        restored, last = self._restored_lapses.get(family, ()), self._lapse_before(family, until)
        return [*restored] if last is None or last < 0 else [*restored, last]

    def disqualifications(self, until: int) -> int:
        """How many lapses there are from 0 to `until`."""
        lapsing = self._initial.keys() & self._lapsing
        return sum(len(self.lapses(family, until)) for family in lapsing)

    def as_they_stand(self) -> Iterator[tuple[int, Qualification]]:
        """Times stay absolute, so a family that started after 0 has a negative idle time."""
        for family, initial in self._initial.items():
            idle_time, idle_lots = -self._last_start(family), self.idle_lots(family)
            lapsed = self._is_withdrawn(family)
            yield family, Qualification(initial.processing_time, idle_time, idle_lots, lapsed)

    def _last_start(self, family: int) -> int:
        if family in self._last_position:
            return self._starts[self._last_position[family]]
        return -self._initial[family].idle_time

    def _is_withdrawn(self, family: int) -> bool:
        return self._initial[family].lapsed and family not in self._last_position

    def _lapse_before(self, family: int, time: int) -> int | None:
        """When the qualification lapsed if it is not valid at `time`; negative if before 0."""
        if self.is_valid(family, time):
            return None
        lapses = []
        if (expires := self.expires(family)) is not None and expires < time:
            lapses.append(expires)
        most_lots = self._families[family].max_idle_lots
        if most_lots is not None and (excess := self.idle_lots(family) - most_lots) > 0:
            lapses.append(self._starts[-excess] if excess <= len(self._starts) else -1)
        return -1 if self._is_withdrawn(family) else min(lapses)
