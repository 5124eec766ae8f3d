"""An exact model for the papers' setting, stronger than the slots where lapses matter.

Its variables are the starts of each family's first, second, ... lot on each machine, so a time
threshold is a plain gap between neighbours.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExprT

from fabsched.cpsat import total
from fabsched.lithography.exact.layout import Layout
from fabsched.lithography.prospects import is_valid_unrenewed
from fabsched.problem import Placement, Schedule

# Lots that may share a machine are ordered pair by pair, so the model grows fast.
MOST_LOTS = 100
LARGEST_SIZE = 4_000


class Rank(NamedTuple):
    """One that is not used repeats the start of the one before."""

    used: IntVar
    start: IntVar


class Chain(NamedTuple):
    """The ranks of one family on one machine."""

    machine: int
    family: int
    group: int
    duration: int
    ranks: list[Rank]


def applies(layout: Layout) -> bool:
    """For time thresholds with final lapses, and a family's lots all alike."""
    problem = layout.problem
    return (
        len(problem.lots) <= MOST_LOTS
        and layout.size <= LARGEST_SIZE
        and not problem.objective.counts("overhead_time")
        and len(layout.groups) == len({lot.family for lot in problem.lots})
        and all(f.max_idle_lots is None and f.qual_run_time is None for f in problem.families)
    )


class RankModel:
    parameters: Mapping[str, object] = {"linearization_level": 0, "cp_model_probing_level": 0}

    def __init__(self, layout: Layout, check_time: Callable[[], None] = lambda: None) -> None:
        self.layout, self.problem, self.model = layout, layout.problem, CpModel()
        self.makespan = self.model.new_int_var(0, layout.latest_end, "makespan")
        self.left_out = [self.model.new_int_var(0, len(lots), "") for lots in layout.groups]
        self.chains: list[Chain] = []
        self.lapses: list[IntVar] = []
        for machine in range(len(self.problem.machines)):
            chains = list(self._new_chains(machine))
            for chain in chains:
                self._runs_in_order_within_threshold(chain)
            for one, other in combinations(chains, 2):
                check_time()
                self._sets_up_between(one, other)
            self._runs_one_lot_at_a_time(chains)
            self._lapses_unless_renewed(machine, chains)
            self.chains += chains
        self._runs_each_lot_once_or_leaves_it_out()

    def _new_chains(self, machine: int) -> Iterator[Chain]:
        model, layout = self.model, self.layout
        for family, (group,) in layout.groups_on(machine).items():
            if is_valid_unrenewed(self.problem, machine, family):
                lots, before = layout.groups[group], self._start_before(machine, family)
                ranks = [
                    Rank(model.new_bool_var(""), model.new_int_var(before, layout.latest_end, ""))
                    for _ in lots
                ]
                yield Chain(machine, family, group, self.problem.duration(lots[0], machine), ranks)

    def _start_before(self, machine: int, family: int) -> int:
        return -self.problem.machines[machine].qualifications[family].idle_time

    def _runs_in_order_within_threshold(self, chain: Chain) -> None:
        model, problem = self.model, self.problem
        threshold = problem.families[chain.family].max_idle_time
        set_up = problem.first_set_up_at(chain.machine, chain.family)
        ready: LinearExprT = max(set_up, problem.lots[self.layout.groups[chain.group][0]].release)
        last_start: LinearExprT = self._start_before(chain.machine, chain.family)
        for index, (used, start) in enumerate(chain.ranks):
            model.add(start >= ready).only_enforce_if(used)
            model.add(start == last_start).only_enforce_if(~used)
            model.add(start + chain.duration <= self.makespan).only_enforce_if(used)
            if threshold is not None:
                model.add(start <= last_start + threshold)
            if index:
                model.add_implication(used, chain.ranks[index - 1].used)
            last_start, ready = start, start + chain.duration

    def _sets_up_between(self, one: Chain, other: Chain) -> None:
        model, families = self.model, self.problem.families
        forth = one.duration + families[other.family].setup_time
        back = other.duration + families[one.family].setup_time
        precedes = [[model.new_bool_var("") for _ in other.ranks] for _ in one.ranks]
        for i, a in enumerate(one.ranks):
            for j, b in enumerate(other.ranks):
                first = precedes[i][j]
                # An unused rank never precedes, and a used one precedes every unused one.
                model.add_implication(first, a.used)
                model.add_bool_or([first, b.used, ~a.used])
                model.add(b.start >= a.start + forth).only_enforce_if([first, b.used])
                model.add(a.start >= b.start + back).only_enforce_if([~first, a.used])
                if i:
                    model.add_implication(first, precedes[i - 1][j])
                if j:
                    model.add_implication(precedes[i][j - 1], first)

    def _runs_one_lot_at_a_time(self, chains: list[Chain]) -> None:
        """Implied by the other rules, but it lets the solver reason about a machine's load."""
        model = self.model
        visits = [(chain.duration, rank) for chain in chains for rank in chain.ranks]
        model.add_no_overlap(
            model.new_optional_fixed_size_interval_var(rank.start, duration, rank.used, "")
            for duration, rank in visits
        )
        model.add(total(duration * rank.used for duration, rank in visits) <= self.makespan)

    def _lapses_unless_renewed(self, machine: int, chains: list[Chain]) -> None:
        last_starts = {chain.family: chain.ranks[-1].start for chain in chains}
        for family in self.problem.machines[machine].qualifications:
            threshold = self.problem.families[family].max_idle_time
            if threshold is not None and is_valid_unrenewed(self.problem, machine, family):
                last_start = last_starts.get(family, self._start_before(machine, family))
                self.lapses.append(lapses := self.model.new_bool_var(""))
                self.model.add(self.makespan <= last_start + threshold).only_enforce_if(~lapses)

    def _runs_each_lot_once_or_leaves_it_out(self) -> None:
        for group, lots in enumerate(self.layout.groups):
            ranks = (rank for chain in self.chains if chain.group == group for rank in chain.ranks)
            self.model.add(total(rank.used for rank in ranks) + self.left_out[group] == len(lots))

    def figure(self, metric: str) -> LinearExprT:
        if metric == "completion_time":
            return self._completion_time
        costs = [self.problem.lots[lots[0]].omission_cost for lots in self.layout.groups]
        figures: dict[str, LinearExprT] = {
            "unscheduled_lots": total(self.left_out),
            "unscheduled_weight": total(c * n for c, n in zip(costs, self.left_out, strict=True)),
            "disqualifications": total(self.lapses),
            "makespan": self.makespan,
        }
        return figures[metric]

    @cached_property
    def _completion_time(self) -> LinearExprT:
        model, costs = self.model, []
        for chain in self.chains:
            weight = self.problem.lots[self.layout.groups[chain.group][0]].weight
            for used, start in chain.ranks:
                end = model.new_int_var(0, self.layout.latest_end, "")
                model.add(end == start + chain.duration).only_enforce_if(used)
                model.add(end == 0).only_enforce_if(~used)
                costs.append(weight * end)
        return total(costs)

    def decisions(self, schedule: Schedule) -> Iterator[tuple[IntVar, int]]:
        sequences, lots = self.problem.sequences(schedule), self.problem.lots
        for chain in self.chains:
            starts = [
                p.start for p in sequences[chain.machine] if lots[p.lot].family == chain.family
            ]
            for index, rank in enumerate(chain.ranks):
                yield rank.used, int(index < len(starts))
            yield from zip((rank.start for rank in chain.ranks), starts, strict=False)

    def schedule(self, value: Callable[[LinearExprT], int]) -> Schedule:
        waiting = [iter(lots) for lots in self.layout.groups]
        return [
            Placement(next(waiting[chain.group]), chain.machine, value(rank.start))
            for chain in self.chains
            for rank in chain.ranks
            if value(rank.used)
        ]
