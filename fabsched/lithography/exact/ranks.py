"""An exact model for the papers' setting, stronger than the slots where lapses matter.

Its variables are the starts of each family's first, second, ... lot on each machine, so a time
threshold is a plain gap between neighbours.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExprT

from fabsched.core.problem import Placement, Schedule
from fabsched.lithography import features
from fabsched.lithography.builder import LithographyBuilder
from fabsched.lithography.exact.dimensions import Dimensions
from fabsched.solvers.cpsat import Formulation, total

# Lots that may share a machine are ordered pair by pair, so the model grows fast.
MOST_LOTS = 100
LARGEST_SIZE = 4_000

FEATURES = features.BASIC | features.UNLIKE_LOTS | features.TIME_THRESHOLDS
METRICS = (
    "unscheduled_lots",
    "unscheduled_weight",
    "disqualifications",
    "completion_time",
    "makespan",
)


class Rank(NamedTuple):
    """One that is not used repeats the start of the one before."""

    used: IntVar
    start: IntVar


class PairRanks(NamedTuple):
    """The ranks of one family on one machine."""

    machine: int
    family: int
    group: int
    duration: int
    ranks: list[Rank]


def applies(dimensions: Dimensions) -> bool:
    """For time thresholds with final lapses, and a family's lots all alike."""
    problem = dimensions.problem
    return (
        len(problem.lots) <= MOST_LOTS
        and dimensions.size <= LARGEST_SIZE
        and problem.is_within(FEATURES, METRICS)
        and len(dimensions.groups) == len({lot.family for lot in problem.lots})
    )


class RankModel(Formulation):
    """Lots of two families on a machine are ordered pair by pair."""

    parameters: Mapping[str, object] = {"linearization_level": 0, "cp_model_probing_level": 0}

    def __init__(
        self, dimensions: Dimensions, check_time: Callable[[], None] = lambda: None
    ) -> None:
        self.dimensions, self.problem, self.model = dimensions, dimensions.problem, CpModel()
        self.makespan = self.model.new_int_var(self.problem.min_makespan, dimensions.latest_end, "")
        self.left_out = [self.model.new_int_var(0, len(lots), "") for lots in dimensions.groups]
        self.pairs: list[PairRanks] = []
        self.lapses: list[IntVar] = []
        self._empty = LithographyBuilder(self.problem)
        for machine in range(len(self.problem.machines)):
            pairs = list(self._new_pairs(machine))
            for pair in pairs:
                self._runs_in_order_within_threshold(pair)
            for one, other in combinations(pairs, 2):
                check_time()
                self._sets_up_between(one, other)
            self._runs_one_lot_at_a_time(pairs)
            self._lapses_unless_renewed(machine, pairs)
            self.pairs += pairs
        self._runs_each_lot_once_or_leaves_it_out()

    def _new_pairs(self, machine: int) -> Iterator[PairRanks]:
        model, dimensions = self.model, self.dimensions
        for family, (group,) in dimensions.groups_on(machine).items():
            if self._empty.clocks[machine].is_valid(family):
                lots, before = dimensions.groups[group], self._start_before(machine, family)
                ranks = [
                    Rank(
                        model.new_bool_var(""), model.new_int_var(before, dimensions.latest_end, "")
                    )
                    for _ in lots
                ]
                yield PairRanks(
                    machine, family, group, self.problem.duration(lots[0], machine), ranks
                )

    def _start_before(self, machine: int, family: int) -> int:
        return -self.problem.machines[machine].qualifications[family].idle_time

    def _runs_in_order_within_threshold(self, pair: PairRanks) -> None:
        model, problem = self.model, self.problem
        threshold = problem.families[pair.family].max_idle_time
        state = problem.machines[pair.machine]
        set_up = state.available_at + problem.setup_time(state.current_family, pair.family)
        ready: LinearExprT = max(
            set_up, problem.lots[self.dimensions.groups[pair.group][0]].release
        )
        last_start: LinearExprT = self._start_before(pair.machine, pair.family)
        for index, (used, start) in enumerate(pair.ranks):
            model.add(start >= ready).only_enforce_if(used)
            model.add(start == last_start).only_enforce_if(~used)
            model.add(start + pair.duration <= self.makespan).only_enforce_if(used)
            if threshold is not None:
                model.add(start <= last_start + threshold)
            if index:
                model.add_implication(used, pair.ranks[index - 1].used)
            last_start, ready = start, start + pair.duration

    def _sets_up_between(self, one: PairRanks, other: PairRanks) -> None:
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

    def _runs_one_lot_at_a_time(self, pairs: list[PairRanks]) -> None:
        """Implied by the other rules, but it lets the solver reason about a machine's load."""
        model = self.model
        operations = [(pair.duration, rank) for pair in pairs for rank in pair.ranks]
        model.add_no_overlap(
            model.new_optional_fixed_size_interval_var(rank.start, duration, rank.used, "")
            for duration, rank in operations
        )
        model.add(total(duration * rank.used for duration, rank in operations) <= self.makespan)

    def _lapses_unless_renewed(self, machine: int, pairs: list[PairRanks]) -> None:
        last_starts = {pair.family: pair.ranks[-1].start for pair in pairs}
        for family in self.problem.machines[machine].qualifications:
            threshold = self.problem.families[family].max_idle_time
            if threshold is not None and self._empty.clocks[machine].is_valid(family):
                last_start = last_starts.get(family, self._start_before(machine, family))
                self.lapses.append(lapses := self.model.new_bool_var(""))
                self.model.add(self.makespan <= last_start + threshold).only_enforce_if(~lapses)

    def _runs_each_lot_once_or_leaves_it_out(self) -> None:
        for group, lots in enumerate(self.dimensions.groups):
            ranks = (rank for pair in self.pairs if pair.group == group for rank in pair.ranks)
            self.model.add(total(rank.used for rank in ranks) + self.left_out[group] == len(lots))

    def total_of(self, metric: str) -> LinearExprT:
        if metric == "completion_time":
            return self._completion_time
        costs = [self.problem.lots[lots[0]].omission_cost for lots in self.dimensions.groups]
        totals: dict[str, LinearExprT] = {
            "unscheduled_lots": total(self.left_out),
            "unscheduled_weight": total(c * n for c, n in zip(costs, self.left_out, strict=True)),
            "disqualifications": total(self.lapses),
            "makespan": self.makespan,
        }
        return totals[metric]

    @cached_property
    def _completion_time(self) -> LinearExprT:
        model, costs = self.model, []
        for pair in self.pairs:
            weight = self.problem.lots[self.dimensions.groups[pair.group][0]].weight
            for used, start in pair.ranks:
                end = model.new_int_var(0, self.dimensions.latest_end, "")
                model.add(end == start + pair.duration).only_enforce_if(used)
                model.add(end == 0).only_enforce_if(~used)
                costs.append(weight * end)
        return total(costs)

    def decisions(self, schedule: Schedule) -> Iterator[tuple[IntVar, int]]:
        sequences, lots = self.problem.sequences(schedule), self.problem.lots
        for pair in self.pairs:
            starts = [p.start for p in sequences[pair.machine] if lots[p.lot].family == pair.family]
            for index, rank in enumerate(pair.ranks):
                yield rank.used, int(index < len(starts))
            yield from zip((rank.start for rank in pair.ranks), starts, strict=False)

    def schedule(self, value: Callable[[LinearExprT], int]) -> Schedule:
        waiting = [iter(lots) for lots in self.dimensions.groups]
        return [
            Placement(next(waiting[pair.group]), pair.machine, value(rank.start))
            for pair in self.pairs
            for rank in pair.ranks
            if value(rank.used)
        ]
