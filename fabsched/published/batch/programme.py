"""What the two integer programmes share: each lot's completion time, and the objective."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExprT

from fabsched.exact.batch.totals import total_of
from fabsched.exact.cpsat import Formulation, mip, total
from fabsched.model.placements import Schedule
from fabsched.published.batch.start import model_horizon
from fabsched.rules.batches import Batch, batches_of
from fabsched.run.run import Run


class Programme(Formulation):
    """Holds linear rows only. A lot that is left out completes at 0."""

    def __init__(self, run: Run) -> None:
        self.model = CpModel()
        self.parameters: Mapping[str, object] = mip.PARAMETERS
        self.problem, self.horizon = run.problem, model_horizon(run)
        self.completion = [self.new_time() for _ in run.problem.operations]
        self.seats: list[list[IntVar]] = [[] for _ in run.problem.operations]
        self._absent = [self.model.new_bool_var("") for _ in run.problem.operations]
        self._makespan = self.new_time()
        self.model.add(self._makespan >= run.problem.min_makespan)
        self.add_batches(run)
        for lot, absent in enumerate(self._absent):
            self.model.add(total(self.seats[lot]) + absent == 1)  # (1.2) and (2.2)
            earliest = run.problem.operations[lot].release + run.problem.usual_duration(lot)
            self.model.add(self.completion[lot] >= earliest * (1 - absent))
            self.model.add(self._makespan >= self.completion[lot])

    @abstractmethod
    def add_batches(self, run: Run) -> None:
        """Add the rows of batches and furnaces, giving lots their places through `new_seat`."""

    @abstractmethod
    def batch_decisions(self, batches: list[Batch]) -> Iterator[tuple[IntVar, int]]:
        """The values that pin these batches down."""

    def new_time(self) -> IntVar:
        """A variable from 0 to the horizon."""
        return self.model.new_int_var(0, self.horizon, "")

    def new_seat(self, lot: int, batch_end: IntVar) -> IntVar:
        """Whether the lot is in a batch, and so ends with it: (1.10) and (2.9)."""
        seat = self.model.new_bool_var("")
        self.seats[lot].append(seat)
        self.model.add(self.completion[lot] >= batch_end - self.horizon * (1 - seat))
        return seat

    def total_of(self, metric: str) -> LinearExprT:
        return total_of(self.problem, metric, self._absent, self.completion, self._makespan)

    def decisions(self, schedule: Schedule) -> Iterator[tuple[IntVar, int]]:
        batches = list(batches_of(self.problem, schedule))
        ends = {lot: batch.end for batch in batches for lot in batch.load}
        yield self._makespan, max([self.problem.min_makespan, *ends.values()])
        for lot, completion in enumerate(self.completion):
            yield completion, ends.get(lot, 0)
        yield from self.batch_decisions(batches)
