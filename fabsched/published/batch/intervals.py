"""The constraint programme of Ham, Fowler and Cakici, (3.1) to (3.8), translated to CP-SAT.

CP-SAT has no state functions. Here a furnace's states are intervals that may not overlap: each
is opened by its first lot, and the family's later lots may align themselves with it.
"""

from collections.abc import Callable, Iterator, Mapping

from ortools.sat.python.cp_model import CpModel, IntervalVar, IntVar, LinearExprT

from fabsched.exact.batch.totals import total_of
from fabsched.exact.cpsat import Formulation, total
from fabsched.model.placements import Placement, Schedule
from fabsched.published.batch.start import furnaces_for, model_horizon, solve_model
from fabsched.rules.batches import batches_of
from fabsched.run.run import Run


def solve(run: Run) -> None:
    """The method `cp-intervals`."""
    solve_model(run, StateModel)


class StateModel(Formulation):
    """Lots are optional intervals that align with the states of furnaces."""

    def __init__(self, run: Run) -> None:
        self.model = CpModel()
        self.parameters: Mapping[str, object] = {"cp_model_probing_level": 0}
        self._problem, self._horizon = run.problem, model_horizon(run)
        self._makespan = self.model.new_int_var(0, self._horizon, "")
        self._start: dict[int, IntVar] = {}
        self._end: dict[int, IntVar] = {}  # 0 for a lot that is left out
        self._on: dict[int, dict[int, IntVar]] = {}  # by lot and furnace
        self._opens: dict[int, dict[int, IntVar]] = {}  # by lot and furnace
        self._joins: dict[int, dict[int, IntVar]] = {}  # by lot and opener
        for lot in range(len(run.problem.operations)):
            run.check_time()
            self._add_lot(lot)
        for lot in self._start:
            run.check_time()
            self._add_state(lot)
        for machine in range(len(run.problem.machines)):
            self._add_furnace(machine)
        self.model.add_max_equality(self._makespan, [run.problem.min_makespan, *self._end.values()])

    def total_of(self, metric: str) -> LinearExprT:
        lots = range(len(self._problem.operations))
        left_out = [1 - total(self._on.get(lot, {}).values()) for lot in lots]
        ends = [self._end.get(lot, 0) for lot in lots]
        return total_of(self._problem, metric, left_out, ends, self._makespan)

    def decisions(self, schedule: Schedule) -> Iterator[tuple[IntVar, int]]:
        batch_of = {n: batch for batch in batches_of(self._problem, schedule) for n in batch.load}
        for lot, start in self._start.items():
            batch = batch_of.get(lot)
            yield start, batch.start if batch else self._problem.operations[lot].release
            for machine, is_on in self._on[lot].items():
                yield is_on, int(batch is not None and batch.machine == machine)
            for opener, joins in self._joins[lot].items():
                yield joins, int(batch is not None and opener == min(batch.load))

    def schedule(self, value: Callable[[LinearExprT], int]) -> Schedule:
        return [
            Placement(lot, machine, value(self._start[lot]))
            for lot, furnaces in self._on.items()
            for machine, is_on in furnaces.items()
            if value(is_on)
        ]

    def _add_lot(self, lot: int) -> None:
        """(3.1), (3.2) and (3.6), but a lot may be left out."""
        problem, model = self._problem, self.model
        release, duration = problem.operations[lot].release, problem.usual_duration(lot)
        if release + duration > self._horizon:
            return
        start = self._start[lot] = model.new_int_var(release, self._horizon - duration, "")
        end = self._end[lot] = model.new_int_var(0, self._horizon, "")
        on = self._on[lot] = {m: model.new_bool_var("") for m in furnaces_for(problem, lot)}
        is_absent = model.new_bool_var("")
        model.add_exactly_one(is_absent, *on.values())
        model.add(end == start + duration).only_enforce_if(~is_absent)
        model.add(end == 0).only_enforce_if(is_absent)
        for machine, is_on in on.items():
            model.add(start >= problem.machines[machine].available_at).only_enforce_if(is_on)
        self._opens[lot] = {machine: model.new_bool_var("") for machine in on}
        self._joins[lot] = {}
        for machine, opens in self._opens[lot].items():
            model.add_implication(opens, on[machine])

    def _add_state(self, opener: int) -> None:
        """(3.3) and (3.7). Earlier lots' states exist, so this lot's choices are complete."""
        problem, model, lot = self._problem, self.model, self._problem.operations[opener]
        opens, load = self._opens[opener], []
        choices = total([*opens.values(), *self._joins[opener].values()])
        model.add(choices == total(self._on[opener].values()))
        spare = {machine: problem.room(machine, lot.family) - lot.size for machine in opens}
        most_spare = max(spare.values(), default=0)
        for mate in problem.operations_of[lot.family]:
            if (
                mate > opener
                and mate in self._start
                and problem.operations[mate].size <= most_spare
            ):
                joins = self._joins[mate][opener] = model.new_bool_var("")
                model.add(self._start[mate] == self._start[opener]).only_enforce_if(joins)
                for machine, is_open in opens.items():
                    model.add_bool_or(~joins, ~is_open, self._on[mate].get(machine, False))
                load.append(problem.operations[mate].size * joins)
        model.add(total(load) <= total(spare[m] * is_open for m, is_open in opens.items()))

    def _add_furnace(self, machine: int) -> None:
        """(3.4) and (3.8), and one state at a time."""
        lots = [lot for lot, furnaces in self._on.items() if machine in furnaces]
        self.model.add_no_overlap(self._interval(n, self._opens[n][machine]) for n in lots)
        self.model.add_cumulative(
            [self._interval(lot, self._on[lot][machine]) for lot in lots],
            [self._problem.operations[lot].size for lot in lots],
            self._problem.machines[machine].capacity,
        )

    def _interval(self, lot: int, is_present: IntVar) -> IntervalVar:
        return self.model.new_optional_fixed_size_interval_var(
            self._start[lot], self._problem.usual_duration(lot), is_present, ""
        )
