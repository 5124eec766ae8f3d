"""The general CP-SAT model: every rule and every objective, in any unit of time."""

from collections.abc import Callable, Iterator, Mapping

from ortools.sat.python.cp_model import CpModel, IntervalVar, IntVar, LinearExprT

from fabsched.exact.batch.totals import total_of
from fabsched.exact.cpsat import LARGEST_EXACT_FLOAT, Formulation, total
from fabsched.exact.cpsat.fab_rules import WINDOWS_PER_CHOICE, Lateness, downtime_intervals
from fabsched.model.metrics import LATENESS
from fabsched.model.placements import Placement, Schedule
from fabsched.model.problem import Operation, Problem
from fabsched.rules.batches import batches_of


def model_size(problem: Problem) -> int:
    """Roughly, the number of choices in the model."""
    pairs = sum(
        len(lots) * (len(lots) - 1) // (1 if family.min_batch_size else 2)
        for family, lots in zip(problem.families, problem.operations_of, strict=True)
    )
    windows = sum(len(furnace.calendar.downtime) for furnace in problem.machines)
    return pairs + len(problem.operations) * len(problem.machines) + windows // WINDOWS_PER_CHOICE


def fits_whole_numbers(problem: Problem) -> bool:
    """Whether every cost is exact as a float, which is how CP-SAT reports its bounds."""
    worst = problem.largest_totals(len(problem.operations), _last_end(problem))
    return max(problem.objective.score(worst)) < LARGEST_EXACT_FLOAT


def _last_end(problem: Problem) -> int:
    """No left-shifted schedule ends later: none gets past a stretch with room for all the work."""
    times = [lot.release for lot in problem.operations] + [
        lot.short_batch_from or 0
        for lot in problem.operations
        if lot.size < problem.families[lot.family].min_batch_size
    ]
    ready = max([*times, problem.min_makespan])
    work = sum(map(problem.usual_duration, range(len(problem.operations))))
    last = work + max([ready, *(m.calendar.earliest_fit(ready, work) for m in problem.machines)])
    return last if problem.horizon is None else min(last, problem.horizon)


class LeaderModel(Formulation):
    """A batch is named after its leader, its longest lot, and so has a fixed duration.

    A lot leads a batch on a furnace, joins a leader, or is left out and ends at 0.
    """

    parameters: Mapping[str, object] = {"cp_model_probing_level": 0}

    def __init__(self, problem: Problem, check_time: Callable[[], None]) -> None:
        self.model, self._problem = CpModel(), problem
        self._last = last = _last_end(problem)
        self._ends = [self.model.new_int_var(0, last, "") for _ in problem.operations]
        self._makespan = self.model.new_int_var(0, last, "")
        self._left_out = [self.model.new_bool_var("") for _ in problem.operations]
        self._leads: list[dict[int, IntVar]] = [{} for _ in problem.operations]  # by furnace
        self._joins: list[dict[int, IntVar]] = [{} for _ in problem.operations]  # by leader
        self._intervals: list[list[IntervalVar]] = [
            downtime_intervals(self.model, furnace.calendar, last) for furnace in problem.machines
        ]
        for lots in problem.operations_of:
            ranked = sorted(lots, key=self._rank)
            for place, lot in enumerate(ranked):
                check_time()
                self._add_batch(lot, ranked[place + 1 :])
                self._add_choice(lot)
                self._keeps_followers_on_their_machines(lot, ranked[place + 1 :])
                self._meets_minimum(lot, ranked[place + 1 :])
        for intervals in self._intervals:
            self.model.add_no_overlap(intervals)
        self.model.add_max_equality(self._makespan, [problem.min_makespan, *self._ends])
        self._lateness = {
            metric: total(self._lateness_terms(metric))
            for metric in filter(problem.objective.counts, LATENESS)
        }

    def total_of(self, metric: str) -> LinearExprT:
        if metric in LATENESS:
            return self._lateness[metric]
        return total_of(self._problem, metric, self._left_out, self._ends, self._makespan)

    def decisions(self, schedule: Schedule) -> Iterator[tuple[IntVar, int]]:
        for machine, _, end, lots in batches_of(self._problem, schedule):
            leader, *followers = sorted(lots, key=self._rank)
            yield self._leads[leader][machine], 1
            yield self._ends[leader], end
            yield from ((self._joins[lot][leader], 1) for lot in followers)
        scheduled = {placement.operation for placement in schedule}
        yield from ((out, int(lot not in scheduled)) for lot, out in enumerate(self._left_out))

    def schedule(self, value: Callable[[LinearExprT], int]) -> Schedule:
        batches = {
            leader: (machine, value(self._ends[leader]) - self._problem.usual_duration(leader))
            for leader, choices in enumerate(self._leads)
            for machine, leads in choices.items()
            if value(leads)
        }
        return [Placement(leader, *batch) for leader, batch in batches.items()] + [
            Placement(lot, *batches[leader])
            for lot, choices in enumerate(self._joins)
            for leader, joins in choices.items()
            if value(joins)
        ]

    def _rank(self, lot: int) -> tuple[int, int, int]:
        """Of equally long lots the last released leads, since it holds the batch back."""
        return -self._problem.usual_duration(lot), -self._problem.operations[lot].release, lot

    def _add_batch(self, leader: int, followers: list[int]) -> None:
        problem, model, lot = self._problem, self.model, self._problem.operations[leader]
        end, duration = self._ends[leader], problem.usual_duration(leader)
        spare = {}
        for machine, furnace in enumerate(problem.machines):
            if (room := problem.room(machine, lot.family)) >= lot.size and lot.may_use(furnace):
                spare[machine] = room - lot.size
                leads = self._leads[leader][machine] = model.new_bool_var("")
                earliest_end = max(lot.release, furnace.available_at) + duration
                model.add(end >= earliest_end).only_enforce_if(leads)
                self._intervals[machine].append(
                    model.new_optional_fixed_size_interval_var(end - duration, duration, leads, "")
                )
        load, most = [], max(spare.values(), default=0)
        for follower in followers:
            if (size := problem.operations[follower].size) <= most:
                joins = self._joins[follower][leader] = model.new_bool_var("")
                model.add(self._ends[follower] == end).only_enforce_if(joins)
                load.append(size * joins)
        model.add(total(load) <= total(spare[m] * on for m, on in self._leads[leader].items()))

    def _keeps_followers_on_their_machines(self, leader: int, followers: list[int]) -> None:
        furnaces = self._problem.machines
        for lot, joins in self._joining(leader, followers):
            if lot.machines is not None:
                allowed = [on for m, on in self._leads[leader].items() if lot.may_use(furnaces[m])]
                self.model.add(joins <= total(allowed))

    def _meets_minimum(self, leader: int, followers: list[int]) -> None:
        """A batch under the minimum needs a lot whose `short_batch_from` has come by its start."""
        problem, model, own = self._problem, self.model, self._problem.operations[leader]
        if own.size >= (least := problem.families[own.family].min_batch_size):
            return
        leads = total(self._leads[leader].values())
        members: list[tuple[Operation, LinearExprT]]
        members = [(own, leads), *self._joining(leader, followers)]
        start, waivers = self._ends[leader] - problem.usual_duration(leader), []
        for lot, is_in in members:
            if lot.short_batch_from is not None and lot.size < least:
                waivers.append(waives := model.new_bool_var(""))
                model.add(waives <= is_in)
                model.add(start >= lot.short_batch_from).only_enforce_if(waives)
        load = total(lot.size * is_in for lot, is_in in members)
        model.add(load + (least - own.size) * total(waivers) >= least * leads)

    def _joining(self, leader: int, followers: list[int]) -> list[tuple[Operation, IntVar]]:
        lots, joins = self._problem.operations, self._joins
        return [(lots[lot], joins[lot][leader]) for lot in followers if leader in joins[lot]]

    def _lateness_terms(self, name: str) -> Iterator[LinearExprT]:
        metric = Lateness(self.model, self._problem, name, self._last)
        for index, lot in enumerate(self._problem.operations):
            end, is_out = self._ends[index], self._left_out[index]
            start = end - total(duration * on for duration, on in self._durations(index))
            yield metric.if_run(lot, ~is_out, start, end)
            yield metric.if_left_out(lot, is_out, self._makespan)

    def _durations(self, lot: int) -> list[tuple[int, IntVar]]:
        """Each way to run a lot, with the length of its batch."""
        duration = self._problem.usual_duration
        return [(duration(lot), leads) for leads in self._leads[lot].values()] + [
            (duration(leader), joins) for leader, joins in self._joins[lot].items()
        ]

    def _add_choice(self, lot: int) -> None:
        problem, model, left_out = self._problem, self.model, self._left_out[lot]
        durations = self._durations(lot)
        model.add_exactly_one([left_out, *(choice for _, choice in durations)])
        model.add(self._ends[lot] == 0).only_enforce_if(left_out)
        release = problem.operations[lot].release
        model.add(self._ends[lot] >= total((release + d) * choice for d, choice in durations))
