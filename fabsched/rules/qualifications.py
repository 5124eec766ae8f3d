"""A qualification lapses when it goes unused, and only a qual-run restores it."""

from collections.abc import Iterator, Sequence
from typing import Any

from pydantic import TypeAdapter

from fabsched.model.placements import Fault
from fabsched.model.problem import Problem, Qualification
from fabsched.schema.result import QualificationState

_STATES = TypeAdapter(list[QualificationState])  # There are thousands, and one call is quicker.


class QualificationClocks:
    """One machine's. Each is valid while it is not withdrawn and exceeds neither threshold."""

    def __init__(self, problem: Problem, machine: int) -> None:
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
            time, per_wafer = initial.processing_time, initial.time_per_wafer
            yield family, Qualification(time, idle_time, idle_lots, lapsed, per_wafer)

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


def lapsed_for_good(problem: Problem, machine: int, family: int) -> Fault:
    """The fault of a start after a lapse that no qual-run restores."""
    place, name = problem.machines[machine].id, problem.families[family].id
    return "qualification_lapsed", f"is on {place}, which has lost its qualification for {name}"


def qualification_states(
    problem: Problem, all_clocks: Sequence[QualificationClocks], makespan: int
) -> list[QualificationState]:
    """For the result: each qualification of a serial machine, at the makespan."""
    time, states = problem.units.time.amount, list[dict[str, Any]]()
    for machine, clocks in zip(problem.machines, all_clocks, strict=True):
        if machine.runs_batches:
            continue
        lasting: dict[str, Any] = {
            "machine": machine.id,
            "valid": True,
            "expires": None,
            "lapses": [],
        }
        for family, initial in machine.qualifications.items():
            states.append(state := lasting.copy())
            state["family"] = problem.families[family].id
            if initial.lapsed or family in problem.lapsing_families:
                state["valid"] = clocks.is_valid(family, makespan)
                state["lapses"] = list(map(time, clocks.lapses(family, makespan)))
                if (expires := clocks.expires(family)) is not None:
                    state["expires"] = time(expires)
    return _STATES.validate_python(states)
