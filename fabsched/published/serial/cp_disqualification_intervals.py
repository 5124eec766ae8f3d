"""The CP model in which a lapse is an optional instant (Malapert and Nattaf, section 3.2)."""

from ortools.sat.python.cp_model import BoundedLinearExpression, IntVar, LinearExprT

from fabsched.published.serial.interval_model import IntervalModel
from fabsched.published.serial.time_threshold_data import Pair
from fabsched.published.serial.time_threshold_model import solve_model
from fabsched.run.run import Run


def cp_disqualification_intervals(run: Run) -> None:
    """The method `cp-disqualification-intervals`."""
    solve_model(run, DisqualificationIntervals)


class DisqualificationIntervals(IntervalModel):
    """Each start is followed by a renewal, a lapse or the end of the schedule."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        for pair in self.data.pairs:
            if pair.threshold is not None:
                self._add_threshold(pair, pair.threshold)

    def _add_threshold(self, pair: Pair, threshold: int) -> None:
        model, lots = self.model, list(self.present[pair].items())
        first_expiry = threshold - pair.idle_time
        lost = model.new_bool_var("")
        lost_at = model.new_int_var(first_expiry, self.data.horizon + threshold, "")
        self.losses.append(lost)

        def cases_after(expiry: LinearExprT, later: list[tuple[int, IntVar]]) -> list[IntVar]:
            """A later lot renews the qualification, or it lapses, or the schedule ends first."""
            self.run.check_time()
            return [
                *(self._case(self.start[lot] <= expiry, present) for lot, present in later),
                self._case(lost_at == expiry, lost),
                self._case(self.makespan <= expiry),
            ]

        model.add_bool_or(cases_after(first_expiry, lots))  # (18)
        for index, (lot, present) in enumerate(lots):
            expiry = self.start[lot] + threshold
            model.add(expiry <= lost_at).only_enforce_if([present, lost])  # (16)
            model.add_bool_or([~present, *cases_after(expiry, lots[index + 1 :])])  # (17)

    def _case(self, condition: BoundedLinearExpression | bool, *needs: IntVar) -> IntVar:
        holds = self.model.new_bool_var("")
        self.model.add(condition).only_enforce_if(holds)
        for need in needs:
            self.model.add_implication(holds, need)
        return holds
