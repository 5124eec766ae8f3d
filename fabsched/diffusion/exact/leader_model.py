"""The general CP-SAT model: every rule and every objective, in any unit of time."""

from collections.abc import Callable, Iterator, Mapping

from ortools.sat.python.cp_model import CpModel, IntervalVar, IntVar, LinearExprT

from fabsched.core.problem import Placement, Schedule
from fabsched.diffusion.builder import batches_of
from fabsched.diffusion.exact.totals import total_of
from fabsched.diffusion.problem import DiffusionProblem
from fabsched.solvers.cpsat import LARGEST_EXACT_FLOAT, Formulation, total


def model_size(problem: DiffusionProblem) -> int:
    """Roughly, the number of choices in the model."""
    pairs = sum(len(lots) * (len(lots) - 1) // 2 for lots in problem.lots_of)
    return pairs + len(problem.lots) * len(problem.machines)


def fits_whole_numbers(problem: DiffusionProblem) -> bool:
    """Whether every cost is exact as a float, which is how CP-SAT reports its bounds."""
    worst = problem.largest_totals(len(problem.lots), _last_end(problem))
    return max(problem.objective.score(worst)) < LARGEST_EXACT_FLOAT


def _last_end(problem: DiffusionProblem) -> int:
    """No left-shifted schedule ends later."""
    ready = [lot.release for lot in problem.lots] + [m.available_at for m in problem.machines]
    last = max([*ready, problem.min_makespan]) + sum(
        map(problem.duration, range(len(problem.lots)))
    )
    return last if problem.horizon is None else min(last, problem.horizon)


class LeaderModel(Formulation):
    """A batch is named after its leader, its longest lot, and so has a fixed duration.

    A lot leads a batch on a furnace, joins a leader, or is left out and ends at 0.
    """

    parameters: Mapping[str, object] = {"cp_model_probing_level": 0}

    def __init__(self, problem: DiffusionProblem, check_time: Callable[[], None]) -> None:
        self.model, self._problem = CpModel(), problem
        last = _last_end(problem)
        self._ends = [self.model.new_int_var(0, last, "") for _ in problem.lots]
        self._makespan = self.model.new_int_var(0, last, "")
        self._left_out = [self.model.new_bool_var("") for _ in problem.lots]
        self._leads: list[dict[int, IntVar]] = [{} for _ in problem.lots]  # by furnace
        self._joins: list[dict[int, IntVar]] = [{} for _ in problem.lots]  # by leader
        self._stays: list[list[IntervalVar]] = [[] for _ in problem.machines]
        for lots in problem.lots_of:
            ranked = sorted(lots, key=self._rank)
            for place, lot in enumerate(ranked):
                check_time()
                self._add_batch(lot, ranked[place + 1 :])
                self._add_choice(lot)
        for stays in self._stays:
            self.model.add_no_overlap(stays)
        self.model.add_max_equality(self._makespan, [problem.min_makespan, *self._ends])

    def total_of(self, metric: str) -> LinearExprT:
        return total_of(self._problem, metric, self._left_out, self._ends, self._makespan)

    def decisions(self, schedule: Schedule) -> Iterator[tuple[IntVar, int]]:
        for machine, _, end, lots in batches_of(self._problem, schedule):
            leader, *followers = sorted(lots, key=self._rank)
            yield self._leads[leader][machine], 1
            yield self._ends[leader], end
            yield from ((self._joins[lot][leader], 1) for lot in followers)
        scheduled = {placement.lot for placement in schedule}
        yield from ((out, int(lot not in scheduled)) for lot, out in enumerate(self._left_out))

    def schedule(self, value: Callable[[LinearExprT], int]) -> Schedule:
        batches = {
            leader: (machine, value(self._ends[leader]) - self._problem.duration(leader))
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
        return -self._problem.duration(lot), -self._problem.lots[lot].release, lot

    def _add_batch(self, leader: int, followers: list[int]) -> None:
        problem, model, lot = self._problem, self.model, self._problem.lots[leader]
        end, duration = self._ends[leader], problem.duration(leader)
        spare = {}
        for machine, furnace in enumerate(problem.machines):
            if (room := problem.room(machine, lot.family)) >= lot.size:
                spare[machine] = room - lot.size
                leads = self._leads[leader][machine] = model.new_bool_var("")
                earliest_end = max(lot.release, furnace.available_at) + duration
                model.add(end >= earliest_end).only_enforce_if(leads)
                self._stays[machine].append(
                    model.new_optional_fixed_size_interval_var(end - duration, duration, leads, "")
                )
        load, most = [], max(spare.values(), default=0)
        for follower in followers:
            if (size := problem.lots[follower].size) <= most:
                joins = self._joins[follower][leader] = model.new_bool_var("")
                model.add(self._ends[follower] == end).only_enforce_if(joins)
                load.append(size * joins)
        model.add(total(load) <= total(spare[m] * on for m, on in self._leads[leader].items()))

    def _add_choice(self, lot: int) -> None:
        problem, model, left_out = self._problem, self.model, self._left_out[lot]
        durations = [(problem.duration(lot), leads) for leads in self._leads[lot].values()]
        durations += [(problem.duration(other), joins) for other, joins in self._joins[lot].items()]
        model.add_exactly_one([left_out, *(choice for _, choice in durations)])
        model.add(self._ends[lot] == 0).only_enforce_if(left_out)
        release = problem.lots[lot].release
        model.add(self._ends[lot] >= total((release + d) * choice for d, choice in durations))
