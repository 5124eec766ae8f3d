"""The exact model of the whole rule set: machines side by side, sharing the lots."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from itertools import pairwise

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExprT

from fabsched.exact.cpsat import Formulation, total
from fabsched.exact.cpsat.fab_rules import Lateness
from fabsched.exact.cpsat.reticle_uses import ReticleUses
from fabsched.exact.serial.dimensions import Dimensions
from fabsched.exact.serial.machine_slots import MachineSlots
from fabsched.exact.serial.timed_lots import timed_lots
from fabsched.model.metrics import LATENESS
from fabsched.model.placements import Placement, Schedule

METRICS = (
    "unscheduled_lots",
    "unscheduled_weight",
    "disqualifications",
    "completion_time",
    "overhead_time",
    "makespan",
    "reticle_moves",
    *LATENESS,
)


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
        self.reticles: ReticleUses | None = None
        if dimensions.has_reticles:
            lots = timed_lots(self.model, dimensions, self.machines, check_time)
            self.reticles = ReticleUses(self.model, self.problem, lots, check_time)
        self._totals = {
            metric: total(terms())
            for metric, terms in self._terms().items()
            if self.problem.objective.counts(metric)
        }
        if self.reticles and "completion_time" in self._totals:
            # Redundant, but it lets a wait for a reticle raise the bound before lots have slots.
            ends = (
                self.problem.operations[n].weight * lot.end for n, lot in self.reticles.lots.items()
            )
            self.model.add(self._totals["completion_time"] == total(ends))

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
            "reticle_moves": lambda: self.reticles.moves() if self.reticles else [],
            **{metric: partial(self._lateness, metric) for metric in LATENESS},
        }

    def _lateness(self, name: str) -> list[LinearExprT]:
        metric = Lateness(self.model, self.problem, name, self.dimensions.latest_end)
        return [term for machine in self.machines for term in machine.lateness(metric)] + [
            metric.if_left_out(self.problem.operations[lot], is_out, self.makespan)
            for lot, is_out in self._dated_lots_left_out.items()
        ]

    @cached_property
    def _dated_lots_left_out(self) -> dict[int, IntVar]:
        """A flag for each. Those left out of a group are its last."""
        flags: dict[int, IntVar] = {}
        for lots, count in zip(self.dimensions.groups, self.left_out, strict=True):
            if self.problem.operations[lots[0]].has_date:
                flags |= {lot: self.model.new_bool_var("") for lot in lots}
                self.model.add(total(flags[lot] for lot in lots) == count)
                for lot, later in pairwise(lots):
                    self.model.add_implication(flags[lot], flags[later])
        return flags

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
        if self.reticles:
            yield from self.reticles.decisions(schedule, self.dimensions.groups)

    def schedule(self, value: Callable[[LinearExprT], int]) -> Schedule:
        if self.reticles:
            return self.reticles.schedule(value)
        waiting = [iter(lots) for lots in self.dimensions.groups]
        return [
            Placement(next(waiting[group]), machine.index, value(slot.start))
            for machine in self.machines
            for slot in machine.slots
            if value(slot.used)
            for group, holds in slot.holds.items()
            if value(holds)
        ]
