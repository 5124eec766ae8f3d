"""The dimensions of the exact model, known before anything is built."""

from collections import defaultdict
from functools import cached_property

from fabsched.core.problem import Lot
from fabsched.lithography.problem import LithographyProblem

LARGEST_SUM = 2**62


class Dimensions:
    """Lots that differ only in name form a *group*, which the model counts and does not order."""

    def __init__(self, problem: LithographyProblem) -> None:
        self.problem = problem
        alike: dict[Lot, list[int]] = defaultdict(list)
        for index, lot in enumerate(problem.lots):
            alike[lot].append(index)
        self.groups = list(alike.values())
        self._groups_of_family: list[list[int]] = [[] for _ in problem.families]
        for group, lot in enumerate(alike):
            self._groups_of_family[lot.family].append(group)
        self._lot_counts = [
            sum(len(self.groups[group]) for group in groups) for groups in self._groups_of_family
        ]
        self._shortest_own = min(
            (lot.processing_time or LARGEST_SUM for lot in problem.lots), default=LARGEST_SUM
        )

    def groups_on(self, machine: int) -> dict[int, list[int]]:
        """The groups that a machine is qualified for, by family."""
        listed = self.problem.machines[machine].qualifications
        return {family: groups for family in listed if (groups := self._groups_of_family[family])}

    def slot_count(self, machine: int) -> int:
        """The most lots that a machine could run."""
        horizon, state = self.problem.horizon, self.problem.machines[machine]
        count = sum(self._lot_counts[family] for family in state.qualifications)
        if horizon is None or not count:
            return count
        usual = min(state.qualifications[f].processing_time for f in self.groups_on(machine))
        return min(count, max(horizon - state.available_at, 0) // min(usual, self._shortest_own))

    @cached_property
    def size(self) -> int:
        """Roughly the number of choices in the model."""
        size = 0
        for index, machine in enumerate(self.problem.machines):
            choices = sum(len(groups) + 1 for groups in self.groups_on(index).values())
            size += self.slot_count(index) * choices + len(machine.qualifications)
        return size

    @cached_property
    def latest_end(self) -> int:
        """No left-shifted schedule ends later: what holds a lot back is a chain of other lots."""
        problem = self.problem
        begins = [lot.release for lot in problem.lots] + [m.available_at for m in problem.machines]
        latest = max([*begins, problem.min_makespan])
        for lots in self.groups:
            index = problem.lots[lots[0]].family
            family, machines = problem.families[index], problem.qualified_machines[index]
            longest = max((problem.duration(lots[0], machine) for machine in machines), default=0)
            latest += len(lots) * (family.setup_time + (family.qual_run_time or 0) + longest)
        return latest if problem.horizon is None else min(latest, problem.horizon)

    def fits_whole_numbers(self) -> bool:
        """Whether the model's sums, with every variable at its largest, stay within 64 bits."""
        worst = self.problem.largest_totals(self.size, (self.size + 1) * (self.latest_end + 1))
        worst = worst._replace(unscheduled_weight=self.size * worst.unscheduled_weight)
        return max(self.problem.objective.score(worst)) < LARGEST_SUM
