"""What the two integer programmes share: each lot's completion time, and the objective."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExprT

from fabsched.core.problem import Schedule
from fabsched.core.run import Run
from fabsched.diffusion.builder import Batch, batches_of
from fabsched.diffusion.exact.totals import total_of
from fabsched.diffusion.problem import DiffusionProblem
from fabsched.diffusion.published.start import model_horizon
from fabsched.solvers.cpsat import Formulation, mip, total


class Programme(Formulation):
    """Holds linear rows only. A lot that is left out completes at 0."""

    def __init__(self, run: Run[DiffusionProblem]) -> None:
        self.model = CpModel()
        self.parameters: Mapping[str, object] = mip.PARAMETERS
        self.problem, self.horizon = run.problem, model_horizon(run)
        self.completion = [self.new_time() for _ in run.problem.lots]
        self.seats: list[list[IntVar]] = [[] for _ in run.problem.lots]
        self._absent = [self.model.new_bool_var("") for _ in run.problem.lots]
        self._makespan = self.new_time()
        self.model.add(self._makespan >= run.problem.min_makespan)
        self.add_batches(run)
        for lot, absent in enumerate(self._absent):
            self.model.add(total(self.seats[lot]) + absent == 1)  # (1.2) and (2.2)
            earliest = run.problem.lots[lot].release + run.problem.duration(lot)
            self.model.add(self.completion[lot] >= earliest * (1 - absent))
            self.model.add(self._makespan >= self.completion[lot])

    @abstractmethod
    def add_batches(self, run: Run[DiffusionProblem]) -> None:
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
        ends = {lot: batch.end for batch in batches for lot in batch.lots}
        yield self._makespan, max([self.problem.min_makespan, *ends.values()])
        for lot, completion in enumerate(self.completion):
            yield completion, ends.get(lot, 0)
        yield from self.batch_decisions(batches)
