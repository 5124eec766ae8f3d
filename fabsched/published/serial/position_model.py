"""The integer programme of Cai et al. (2009), section 3. Numbers in brackets are theirs."""

from collections import Counter
from collections.abc import Callable

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr, LinearExprT

from fabsched.model.metrics import Totals
from fabsched.model.placements import Schedule
from fabsched.model.problem import Problem
from fabsched.published.serial.shift import MACHINE, Shift, Target, most_lots, targets_of
from fabsched.rules.setups import setup_time


class PositionModel:
    """Which family runs at each position of the machine's sequence."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.model = CpModel()
        self.variables: list[IntVar] = []
        targets = targets_of(problem)
        self._positions = range(most_lots(problem, targets))
        self._runs = {target: [self._variable() for _ in self._positions] for target in targets}
        used = self._fill_positions_in_order()
        counts = {target: LinearExpr.sum(runs) for target, runs in self._runs.items()}
        overhead = sum(self._setups(target) + self._qual_runs(target) for target in targets)
        work = sum(target.processing_time * counts[target] for target in targets)
        makespan = problem.machines[MACHINE].available_at * sum(used[:1]) + work + overhead
        if problem.horizon is not None:
            self.model.add(makespan <= problem.horizon)  # (4)
        weight = sum(self._scheduled_weight(target, counts[target]) for target in targets)
        self._totals: dict[str, LinearExprT] = {
            "unscheduled_lots": len(problem.operations) - sum(counts.values()),
            "unscheduled_weight": sum(lot.omission_cost for lot in problem.operations) - weight,
            "overhead_time": overhead,
            "makespan": makespan,
            "reticle_moves": 0,
        }

    def expresses(self, level: Totals) -> bool:
        """Whether the programme has every metric of a level."""
        return all(name in self._totals for name, factor in level._asdict().items() if factor)

    def cost(self, level: Totals) -> LinearExprT:
        """A level in the programme's variables."""
        return LinearExpr.sum([getattr(level, name) * x for name, x in self._totals.items()])

    def schedule(self, value: Callable[[LinearExprT], int]) -> Schedule:
        """The schedule that a solution stands for."""
        shift = Shift(self.problem)
        for position in self._positions:
            for target, runs in self._runs.items():
                shift.add(target, value(runs[position]))
        return shift.schedule

    def _variable(self, largest: int = 1) -> IntVar:
        self.variables.append(self.model.new_int_var(0, largest, ""))
        return self.variables[-1]

    def _fill_positions_in_order(self) -> list[IntVar]:
        """(5), with the empty positions last: elsewhere they would only repeat a schedule."""
        used = [self._variable() for _ in self._positions]
        for position in self._positions:
            self.model.add(sum(runs[position] for runs in self._runs.values()) == used[position])
            if position:
                self.model.add(used[position] <= used[position - 1])
        return used

    def _scheduled_weight(self, target: Target, count: LinearExpr) -> LinearExpr:
        """(1), with a family's lots counted weight by weight."""
        weights = Counter(self.problem.operations[lot].omission_cost for lot in target.lots)
        chosen = [self._variable(lots) for lots in weights.values()]
        self.model.add(count == sum(chosen))
        return LinearExpr.weighted_sum(chosen, list(weights))

    def _setups(self, target: Target) -> LinearExpr:
        """(2). The first position's setup depends on the machine's state alone."""
        runs = self._runs[target]
        setups = [self._variable() for _ in runs[1:]]
        for before, now, setup in zip(runs, runs[1:], setups, strict=False):
            self.model.add(now - before <= setup)
        current = self.problem.machines[MACHINE].current_family
        first = setup_time(self.problem, MACHINE, current, target.family)
        return first * sum(runs[:1]) + target.setup_time * LinearExpr.sum(setups)

    def _qual_runs(self, target: Target) -> LinearExpr:
        """(3), looking back one position further, so that `threshold` other lots may intervene."""
        runs, qual_runs = self._runs[target], []
        for position in self._positions[max(0, target.head_start + 1) :]:
            recent = runs[max(0, position - target.threshold - 1) : position]
            qual_runs.append(self._variable(0 if target.qual_run_time is None else 1))
            self.model.add(runs[position] - LinearExpr.sum(recent) <= qual_runs[-1])
        return (target.qual_run_time or 0) * LinearExpr.sum(qual_runs)
