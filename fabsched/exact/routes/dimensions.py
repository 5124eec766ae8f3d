"""The dimensions of the route model, known before anything is built."""

from collections import Counter
from functools import cached_property
from itertools import accumulate, chain
from math import comb

from fabsched.bounds.route_heads import RouteHeads
from fabsched.exact.cpsat.building import LARGEST_SUM
from fabsched.exact.cpsat.fab_rules import WINDOWS_PER_CHOICE
from fabsched.model.problem import Problem
from fabsched.rules.setups import setup_time

CHOICES_PER_STEP = 4  # in a model's size, for its times and its lateness


class Dimensions:
    """Which operations each machine could run, and how late."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @cached_property
    def candidates(self) -> list[dict[int, list[int]]]:
        """For each machine, by family, the operations that it could run."""
        heads = RouteHeads(self.problem)
        candidates: list[dict[int, list[int]]] = [{} for _ in self.problem.machines]
        for index in chain(*heads.planned):
            for machine in heads.needs[index].machines:
                family = self.problem.operations[index].family
                candidates[machine].setdefault(family, []).append(index)
        return candidates

    def needs_order(self, machine: int) -> bool:
        """Whether a setup or a count threshold makes it matter which load follows which."""
        problem, own = self.problem, self.problem.machines[machine]
        counts_lots = any(problem.families[f].max_idle_lots is not None for f in own.qualifications)
        return counts_lots or any(self._longest_setups[machine].values())

    def is_within(self, largest: float) -> bool:
        """Whether `size` is. It is quick to say no."""
        return CHOICES_PER_STEP * len(self.problem.operations) <= largest and self.size <= largest

    @cached_property
    def size(self) -> int:
        """Roughly the number of choices in the model."""
        problem = self.problem
        users = Counter(copy for own in problem.operations for copy in own.reticles)
        size = CHOICES_PER_STEP * len(problem.operations) + sum(n**2 for n in users.values())
        one_step = Counter(problem.operations[n].family for n, *more in problem.lots if not more)
        size += len(problem.links) + sum(comb(count, 2) for count in one_step.values())
        for index, machine in enumerate(problem.machines):
            counts = {family: len(own) for family, own in self.candidates[index].items()}
            loads = sum(counts.values())
            size += loads**2 if self.needs_order(index) else loads
            for family, count in counts.items():
                has_pairs = machine.runs_batches or problem.families[family].can_lapse
                size += count**2 if has_pairs or machine.qualifications[family].lapsed else 0
            size += len(machine.calendar.downtime) // WINDOWS_PER_CHOICE
            size += len(machine.qualifications.keys() & problem.lapsing_families)
        return size

    @cached_property
    def latest_end(self) -> int:
        """No left-shifted schedule ends later.

        After the last fixed time, whatever follows a stretch with no machine at work can move up,
        which only helps links and qualifications, until some operation needs that stretch.
        """
        problem = self.problem
        fixed = [problem.min_makespan, *(reticle.available_at for reticle in problem.reticles)]
        for machine in problem.machines:
            fixed += [machine.available_at, *(window.end for window in machine.calendar.downtime)]
        for own in problem.operations:
            fixed += [own.release, own.short_batch_from or 0]
        turns: dict[int, int] = {}
        for index, families in enumerate(self.candidates):
            for family, operations in families.items():
                setup = self._longest_setups[index][family]
                for n in operations:
                    turn = self._longest_lead(n, setup) + problem.duration(n, index)
                    turns[n] = max(turns.get(n, 0), turn)
        latest = max(fixed) + sum(turns.values())
        return latest if problem.horizon is None else min(latest, problem.horizon)

    @cached_property
    def latest_if_left_out(self) -> int:
        """No operation is taken to end later, since those left out follow the plan."""
        problem, operations = self.problem, self.problem.operations
        turns = (own.delay + problem.usual_duration(n) for n, own in enumerate(operations))
        before = list(accumulate(turns, initial=0))
        longest = max((before[lot.stop] - before[lot.start] for lot in problem.lots), default=0)
        ends = self.latest_end, problem.horizon or 0, problem.min_makespan
        return max(*ends, *(own.release for own in operations)) + longest

    def fits_whole_numbers(self) -> bool:
        """Whether the model's sums, with every variable at its largest, stay within 64 bits."""
        problem = self.problem
        dates = (date for own in problem.operations for date in (own.due, own.start_by) if date)
        span = self.latest_if_left_out - min([0, *dates]) + problem.queue_time_margin + 1
        worst = problem.largest_totals(self.size, (self.size + 1) * span)
        return max(*problem.objective.score(worst), worst.makespan) < LARGEST_SUM

    @cached_property
    def _longest_setups(self) -> list[dict[int, int]]:
        """For each machine, by the family that follows, a time that no setup exceeds."""
        problem, longest = self.problem, []
        for index, (machine, families) in enumerate(
            zip(problem.machines, self.candidates, strict=True)
        ):
            if len(families) == 1:
                current = machine.current_family
                longest.append({f: setup_time(problem, index, current, f) for f in families})
                continue
            rows = *problem.setup_times.values(), *machine.setup_times.values()
            listed = max((time for row in rows for time in row.values()), default=0)
            longest.append({f: max(listed, problem.families[f].setup_time) for f in families})
        return longest

    def _longest_lead(self, operation: int, setup: int) -> int:
        own = self.problem.operations[operation]
        family = self.problem.families[own.family]
        transfer = self.problem.reticle_transfer_time if own.reticles else 0
        preparation = max(setup, transfer) + (family.qual_run_time or 0)
        return max(preparation, own.delay + (family.max_batch_wait or 0))
