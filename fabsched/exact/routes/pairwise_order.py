"""A machine's setups stated between every two of its loads, and not only between neighbours.

From which of two loads comes first, the solver learns far more than from which follows which.
"""

from collections.abc import Callable, Mapping
from itertools import combinations, product

import numpy as np
from ortools.sat.python.cp_model import CpModel, LiteralT

from fabsched.exact.routes.loads import PossibleLoad
from fabsched.exact.routes.timed_lot import TimedLot
from fabsched.model.calendar import Downtime
from fabsched.model.problem import Problem
from fabsched.rules.setups import setup_time


class PairwiseOrder:
    """Between two loads lies at least the setup, or any quicker way through other loads."""

    def __init__(
        self,
        model: CpModel,
        problem: Problem,
        machine: int,
        steps: Mapping[PossibleLoad, TimedLot],
        check_time: Callable[[], None],
    ) -> None:
        self._model, self._steps, self._check_time = model, steps, check_time
        self._machine = own = problem.machines[machine]
        shortest: dict[int, int] = {}
        for load in steps:
            shortest[load.family] = min(load.duration, shortest.get(load.family, load.duration))
        changes = list(product([*shortest, own.current_family], shortest))
        setups = np.array([setup_time(problem, machine, *change) for change in changes])
        gaps = setups.reshape(-1, len(shortest))
        for via, duration in enumerate(shortest.values()):
            gaps = np.minimum(gaps, gaps[:, [via]] + duration + gaps[via])
        self._gaps = dict(zip(changes, gaps.ravel().tolist(), strict=True))
        self.is_exact = np.array_equal(gaps.ravel(), setups)
        """Whether no such way is quicker, so that neighbours need nothing more."""
        self.precedes: dict[tuple[PossibleLoad, PossibleLoad], LiteralT] = {}
        """Means nothing unless both run."""
        for load, step in steps.items():
            ready = own.available_at + self._gaps[own.current_family, load.family]
            model.add(step.begin >= ready).only_enforce_if(load.runs)
        for one, other in combinations(steps, 2):
            check_time()
            is_first = model.new_bool_var("")
            self._separate(one, other, is_first)
            self._separate(other, one, ~is_first)

    def sets_up_after(self, window: Downtime) -> None:
        """Only if `is_exact`. The setup from the last load before a window waits for its end."""
        model, steps = self._model, self._steps
        early, late, last = ({load: model.new_bool_var("") for load in steps} for _ in range(3))
        none_early, first_family = model.new_bool_var(""), self._machine.current_family
        families = dict.fromkeys(before for before, _ in self._gaps)
        is_set_up_for = {family: model.new_bool_var("") for family in families}
        model.add_exactly_one(is_set_up_for.values())
        model.add_exactly_one(none_early, *last.values())
        model.add_implication(none_early, is_set_up_for[first_family])
        model.add_bool_or(none_early, *early.values())
        for load, step in steps.items():
            self._check_time()
            model.add_exactly_one(~load.runs, early[load], late[load])
            model.add(step.start + load.duration <= window.start).only_enforce_if(early[load])
            model.add(step.begin >= window.end).only_enforce_if(late[load])
            for family, holds in is_set_up_for.items():
                ready = window.end + self._gaps[family, load.family]
                model.add(step.begin >= ready).only_enforce_if(late[load], holds)
            model.add_implication(none_early, ~early[load])
            model.add_bool_and(early[load], is_set_up_for[load.family]).only_enforce_if(last[load])
        for (before, after), precedes in self.precedes.items():
            model.add_bool_or(~last[after], ~early[before], precedes)

    def _separate(self, before: PossibleLoad, after: PossibleLoad, holds: LiteralT) -> None:
        self.precedes[before, after] = holds
        free = self._steps[before].start + before.duration
        apart = self._steps[after].begin >= free + self._gaps[before.family, after.family]
        self._model.add(apart).only_enforce_if(holds, before.runs, after.runs)
