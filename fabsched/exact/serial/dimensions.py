"""The dimensions of the exact model, known before anything is built."""

from collections import defaultdict
from functools import cached_property
from itertools import permutations
from math import perm

from fabsched.exact.cpsat.building import LARGEST_SUM
from fabsched.exact.cpsat.fab_rules import WINDOWS_PER_CHOICE
from fabsched.model.problem import Machine, Operation, Problem
from fabsched.rules.setups import setup_time


class Dimensions:
    """Lots that differ only in name form a *group*, which the model counts and does not order."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        alike: dict[Operation, list[int]] = defaultdict(list)
        for index, lot in enumerate(problem.operations):
            alike[lot].append(index)
        self.groups = list(alike.values())
        self._groups_of_family: list[list[int]] = [[] for _ in problem.families]
        for group, lot in enumerate(alike):
            self._groups_of_family[lot.family].append(group)
        self._groups_on = [self._allowed_groups(machine) for machine in problem.machines]
        self._shortest_own = min(
            (lot.processing_time or LARGEST_SUM for lot in problem.operations), default=LARGEST_SUM
        )

    def groups_on(self, machine: int) -> dict[int, list[int]]:
        """The groups that a machine may run, by family."""
        return self._groups_on[machine]

    def lot_of(self, group: int) -> Operation:
        """One that stands for all in its group."""
        return self.problem.operations[self.groups[group][0]]

    def family_pairs(self, machine: int) -> list[tuple[int, int]]:
        """The changes of family to tell apart: none if the next family alone decides a setup."""
        return list(permutations(self.groups_on(machine), 2)) if self._has_pairs(machine) else []

    def slot_count(self, machine: int) -> int:
        """The most lots that a machine could run."""
        horizon, state = self.problem.horizon, self.problem.machines[machine]
        count = sum(len(self.groups[g]) for own in self.groups_on(machine).values() for g in own)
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
            if self._has_pairs(index):
                choices += perm(len(self.groups_on(index)), 2)
            size += self.slot_count(index) * choices + len(machine.qualifications)
            size += len(machine.calendar.downtime) // WINDOWS_PER_CHOICE
        return size

    @cached_property
    def latest_end(self) -> int:
        """No left-shifted schedule ends later: what holds a lot back is a chain of other lots."""
        problem = self.problem
        begins = [lot.release for lot in problem.operations] + [
            m.available_at for m in problem.machines
        ]
        ready, work, setups = max([*begins, problem.min_makespan]), 0, self._longest_setups()
        for lots in self.groups:
            index = problem.operations[lots[0]].family
            family, machines = problem.families[index], problem.qualified_machines[index]
            longest = max((problem.duration(lots[0], machine) for machine in machines), default=0)
            lead = setups[index] + (family.qual_run_time or 0)
            work += len(lots) * (lead + longest)
        latest = self._clear_of_downtime(ready, work) + work
        return latest if problem.horizon is None else min(latest, problem.horizon)

    def fits_whole_numbers(self) -> bool:
        """Whether the model's sums, with every variable at its largest, stay within 64 bits."""
        times = (self.size + 1) * (self.latest_end + 1)
        worst = self.problem.largest_totals(self.size, times)
        worst = worst._replace(unscheduled_weight=self.size * worst.unscheduled_weight)
        return max(self.problem.objective.score(worst)) < LARGEST_SUM

    def _allowed_groups(self, machine: Machine) -> dict[int, list[int]]:
        allowed = {
            family: [g for g in self._groups_of_family[family] if self.lot_of(g).may_use(machine)]
            for family in machine.qualifications
        }
        return {family: groups for family, groups in allowed.items() if groups}

    def _has_pairs(self, machine: int) -> bool:
        problem, families = self.problem, self.groups_on(machine)
        share_a_group = len({problem.families[f].setup_group for f in families}) < len(families)
        return share_a_group or bool(problem.setup_times or problem.machines[machine].setup_times)

    def _longest_setups(self) -> list[int]:
        """By the family that follows."""
        problem = self.problem
        longest = [family.setup_time for family in problem.families]
        for index, machine in enumerate(problem.machines):
            if self.slot_count(index):
                firsts = [(machine.current_family, family) for family in self.groups_on(index)]
                for before, after in [*firsts, *self.family_pairs(index)]:
                    longest[after] = max(longest[after], setup_time(problem, index, before, after))
        return longest

    def _clear_of_downtime(self, ready: int, work: int) -> int:
        """No downtime holds a lot back beyond this.

        A machine gets no further than a stretch that has room for all the work, unless its lots
        wait to keep qualifications: those may follow other machines' lots past any window.
        """
        calendars = [machine.calendar for machine in self.problem.machines]
        if any(f.max_idle_time is not None for f in self.problem.families):
            return max([ready, *(c.downtime[-1].end for c in calendars if c.downtime)])
        return max([ready, *(calendar.earliest_fit(ready, work) for calendar in calendars)])
