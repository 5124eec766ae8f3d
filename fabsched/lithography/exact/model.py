"""The exact model of the whole rule set: machines side by side, sharing the lots."""

from collections.abc import Callable, Iterator, Mapping

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExprT

from fabsched.cpsat import total
from fabsched.lithography.exact.layout import Layout
from fabsched.lithography.exact.line import Line
from fabsched.problem import Placement, Schedule


class SlotModel:
    parameters: Mapping[str, object] = {
        "linearization_level": 2,
        "add_lp_constraints_lazily": False,
        "cp_model_probing_level": 0,
        "cut_level": 0,
    }

    def __init__(self, layout: Layout, check_time: Callable[[], None] = lambda: None) -> None:
        self.layout, self.problem, self.model = layout, layout.problem, CpModel()
        self.makespan = self.model.new_int_var(0, layout.latest_end, "makespan")
        self.left_out = [self.model.new_int_var(0, len(lots), "") for lots in layout.groups]
        self.lines = [
            Line(self.model, layout, machine, self.makespan, check_time)
            for machine in range(len(self.problem.machines))
        ]
        self._runs_each_lot_once_or_leaves_it_out()
        self._figures = {
            metric: total(terms())
            for metric, terms in self._terms().items()
            if self.problem.objective.counts(metric)
        }

    def _runs_each_lot_once_or_leaves_it_out(self) -> None:
        places: list[list[IntVar]] = [[left_out] for left_out in self.left_out]
        for line in self.lines:
            for slot in line.slots:
                for group, holds in slot.holds.items():
                    places[group].append(holds)
        for lots, choices in zip(self.layout.groups, places, strict=True):
            self.model.add(total(choices) == len(lots))

    def _terms(self) -> dict[str, Callable[[], list[LinearExprT]]]:
        lines, lots = self.lines, self.problem.lots
        omissions = zip(self.layout.groups, self.left_out, strict=True)
        return {
            "unscheduled_lots": lambda: [*self.left_out],
            "unscheduled_weight": lambda: [lots[g[0]].omission_cost * n for g, n in omissions],
            "disqualifications": lambda: [line.disqualifications() for line in lines],
            "completion_time": lambda: [line.completion_time() for line in lines],
            "overhead_time": lambda: [line.overhead(s) for line in lines for s in line.slots],
            "makespan": lambda: [self.makespan],
        }

    def figure(self, metric: str) -> LinearExprT:
        return self._figures[metric]

    def decisions(self, schedule: Schedule) -> Iterator[tuple[IntVar, int]]:
        group_of = {lot: group for group, lots in enumerate(self.layout.groups) for lot in lots}
        for line, sequence in zip(self.lines, self.problem.sequences(schedule), strict=True):
            empty = len(line.slots) - len(sequence)
            for slot in line.slots[:empty]:
                yield slot.used, 0
            for slot, placement in zip(line.slots[empty:], sequence, strict=True):
                yield slot.holds[group_of[placement.lot]], 1
                yield slot.start, placement.start

    def schedule(self, value: Callable[[LinearExprT], int]) -> Schedule:
        waiting = [iter(lots) for lots in self.layout.groups]
        return [
            Placement(next(waiting[group]), line.machine, value(slot.start))
            for line in self.lines
            for slot in line.slots
            if value(slot.used)
            for group, holds in slot.holds.items()
            if value(holds)
        ]
