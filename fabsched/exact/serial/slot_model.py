"""The exact model for lots without dates or reticles: machines side by side, sharing the lots."""

from collections.abc import Callable, Iterator, Mapping

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExprT

from fabsched.exact.cpsat import Formulation, total
from fabsched.exact.serial.dimensions import Dimensions
from fabsched.exact.serial.machine_slots import MachineSlots
from fabsched.model.metrics import LATENESS
from fabsched.model.placements import Placement, Schedule


class SlotModel(Formulation):
    """A positional model: each machine has a row of slots, and each lot takes one or none."""

    parameters: Mapping[str, object] = {
        "linearization_level": 2,
        "add_lp_constraints_lazily": False,
        "cp_model_probing_level": 0,
        "cut_level": 0,
    }

    def __init__(
        self, dimensions: Dimensions, check_time: Callable[[], None] = lambda: None
    ) -> None:
        self.dimensions, self.problem, self.model = dimensions, dimensions.problem, CpModel()
        self.makespan = self.model.new_int_var(self.problem.min_makespan, dimensions.latest_end, "")
        self.left_out = [self.model.new_int_var(0, len(lots), "") for lots in dimensions.groups]
        self.machines = [
            MachineSlots(self.model, dimensions, machine, self.makespan, check_time)
            for machine in range(len(self.problem.machines))
        ]
        self._runs_each_lot_once_or_leaves_it_out()
        self._totals = {
            metric: total(terms())
            for metric, terms in self._terms().items()
            if self.problem.objective.counts(metric)
        }

    def _runs_each_lot_once_or_leaves_it_out(self) -> None:
        places: list[list[IntVar]] = [[left_out] for left_out in self.left_out]
        for machine in self.machines:
            for slot in machine.slots:
                for group, holds in slot.holds.items():
                    places[group].append(holds)
        for lots, choices in zip(self.dimensions.groups, places, strict=True):
            self.model.add(total(choices) == len(lots))

    def _terms(self) -> dict[str, Callable[[], list[LinearExprT]]]:
        machines, lots = self.machines, self.problem.operations
        omissions = zip(self.dimensions.groups, self.left_out, strict=True)
        return {
            "unscheduled_lots": lambda: [*self.left_out],
            "unscheduled_weight": lambda: [lots[g[0]].omission_cost * n for g, n in omissions],
            "disqualifications": lambda: [machine.disqualifications() for machine in machines],
            "completion_time": lambda: [machine.completion_time() for machine in machines],
            "overhead_time": lambda: [
                machine.overhead(s) for machine in machines for s in machine.slots
            ],
            "makespan": lambda: [self.makespan],
            **dict.fromkeys(("reticle_moves", *LATENESS), list),
        }

    def total_of(self, metric: str) -> LinearExprT:
        return self._totals[metric]

    def decisions(self, schedule: Schedule) -> Iterator[tuple[IntVar, int]]:
        group_of = {lot: group for group, lots in enumerate(self.dimensions.groups) for lot in lots}
        for machine, sequence in zip(self.machines, self.problem.sequences(schedule), strict=True):
            empty = len(machine.slots) - len(sequence)
            for slot in machine.slots[:empty]:
                yield slot.used, 0
            for slot, placement in zip(machine.slots[empty:], sequence, strict=True):
                yield slot.holds[group_of[placement.operation]], 1
                yield slot.start, placement.start

    def schedule(self, value: Callable[[LinearExprT], int]) -> Schedule:
        waiting = [iter(lots) for lots in self.dimensions.groups]
        return [
            Placement(next(waiting[group]), machine.index, value(slot.start))
            for machine in self.machines
            for slot in machine.slots
            if value(slot.used)
            for group, holds in slot.holds.items()
            if value(holds)
        ]
