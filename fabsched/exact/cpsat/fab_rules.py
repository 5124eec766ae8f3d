"""Downtime and lateness, which several models state alike."""

from ortools.sat.python.cp_model import CpModel, IntervalVar, IntVar, LinearExprT, LiteralT

from fabsched.model.calendar import Calendar
from fabsched.model.problem import Operation, Problem

WINDOWS_PER_CHOICE = 10  # in a model's size; a fixed interval costs far less than a variable


def downtime_intervals(model: CpModel, calendar: Calendar, until: int) -> list[IntervalVar]:
    """For a no-overlap constraint, in which even a window of no length cannot be spanned."""
    return [
        model.new_fixed_size_interval_var(start, min(end, until) - start, "")
        for start, end in calendar.downtime
        if start < until
    ]


class Lateness:
    """One metric of lateness. Its terms may exceed the true values, but never fall below them."""

    def __init__(self, model: CpModel, problem: Problem, metric: str, latest_end: int) -> None:
        self._model, self._problem, self._metric = model, problem, metric
        self._latest_end = latest_end

    def if_run(
        self, lot: Operation, runs: LiteralT, start: LinearExprT, end: LinearExprT
    ) -> LinearExprT:
        """Of a lot that runs at these times."""
        return self._of(lot, runs, start, end, self._value(lot, self._latest_end, self._latest_end))

    def if_left_out(self, lot: Operation, is_out: IntVar, makespan: IntVar) -> LinearExprT:
        """With no horizon, it grows with the makespan."""
        start, end = self._problem.times_if_left_out(lot, self._problem.min_makespan)
        latest = self._problem.times_if_left_out(lot, self._latest_end)
        least, most = self._value(lot, start, end), self._value(lot, *latest)
        if least == most:
            return least * is_out
        cost = self._of(lot, is_out, makespan, makespan + (end - start), most)
        self._model.add(cost >= least * is_out)
        return cost

    def _of(
        self, lot: Operation, applies: LiteralT, start: LinearExprT, end: LinearExprT, most: int
    ) -> LinearExprT:
        if not most:
            return 0
        model = self._model
        cost = model.new_int_var(0, most, "")
        is_about_start = self._metric in ("queue_time_breaches", "queue_time_overrun")
        time, limit = (start, lot.start_by) if is_about_start else (end, lot.due)
        assert limit is not None
        if self._metric == "tardiness":
            model.add(cost >= lot.weight * (time - limit)).only_enforce_if(applies)
        elif self._metric == "queue_time_overrun":
            model.add(cost >= time - limit).only_enforce_if(applies)
        else:
            model.add(time <= limit).only_enforce_if([applies, ~cost])
        return cost

    def _value(self, lot: Operation, start: int, end: int) -> int:
        return lot.totals(start, end)._asdict()[self._metric] if lot.has_date else 0
