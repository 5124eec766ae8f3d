"""The proof for completion time: choose timed batches so that each lot is in exactly one."""

from collections import defaultdict
from itertools import islice

from ortools.sat.python import cp_model

from fabsched.exact.batch.grid import Column, Grid
from fabsched.exact.batch.pricing import SCALE, Pricing
from fabsched.exact.batch.relaxation import Relaxation
from fabsched.exact.batch.totals import METRICS
from fabsched.exact.cpsat import SOLVED, solve_once, total
from fabsched.model.metrics import Totals
from fabsched.model.problem import Problem
from fabsched.model.support import SET_PARTITIONING
from fabsched.run.run import Run
from fabsched.schedules.builder import evaluate

MOST_LOTS = 400
MOST_RECIPES = 1_000
MOST_TIMES = 4_000
MOST_BATCH_STARTS = 40_000
MOST_KNAPSACK_CELLS = 12_000_000
LARGEST_COST = 2**40  # leaves room in 64 bits for SCALE times a batch's prices

FEW_COLUMNS = 2_000
MOST_COLUMNS = 40_000
FIRST_MARGIN = 0.001
PARAMETERS = {
    "linearization_level": 2,
    "add_lp_constraints_lazily": False,
    "cp_model_presolve": False,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
}


def applies(problem: Problem) -> bool:
    """Whether completion time alone ranks complete schedules first, on a grid of modest size."""
    if not problem.is_within(SET_PARTITIONING, METRICS):
        return False
    timed = [level for level in problem.objective.levels if level.completion_time or level.makespan]
    if not timed or timed[0].makespan or len(problem.operations) > MOST_LOTS:
        return False
    shapes = {
        (lot.family, problem.usual_duration(index)) for index, lot in enumerate(problem.operations)
    }
    if len(shapes) * len(problem.machines) > MOST_RECIPES:
        return False
    grid = Grid(problem)
    return (
        sum(bank.last_end for bank in grid.banks) <= MOST_TIMES
        and sum(len(recipe.starts) for recipe in grid.recipes) <= MOST_BATCH_STARTS
        and sum((len(r.lots) + 1) * len(r.starts) * (r.room + 1) for r in grid.recipes)
        <= MOST_KNAPSACK_CELLS
        and _highest_cost(grid) <= LARGEST_COST
    )


def solve(run: Run, workers: int) -> None:
    """Close the completion time, if the run's best leaves out only lots that fit nowhere."""
    run.check_time()
    proof = _Proof(run, workers)
    if len(run.best.schedule) == len(proof.grid.lots):
        proof.close_gap(proof.relax())


def _highest_cost(grid: Grid) -> int:
    """No schedule on the grid costs more."""
    last_end = max((bank.last_end for bank in grid.banks), default=0)
    return last_end * sum(lot.weight for lot in grid.problem.operations)


class _Proof:
    def __init__(self, run: Run, workers: int) -> None:
        self._run, self._workers, self.grid = run, workers, Grid(run.problem)
        self._floors = run.first_bound
        self._least = 0  # the completion time proven so far
        self._seen, self._seen_totals = run.best, self._totals()

    def relax(self) -> Pricing:
        """The best prices that the linear programme finds."""
        relaxation = Relaxation(self.grid, _highest_cost(self.grid), self._run.check_time)
        for pricing in relaxation.pricings():
            self._prove(-(-pricing.bound // SCALE))
            if self._least >= self._best().completion_time:
                break
            relaxation.add(self.grid.columns(self._run.best.schedule))
        return pricing

    def close_gap(self, pricing: Pricing) -> None:
        """Look ever further above the bound, since near it few batches can serve."""
        margin = int(self._least * FIRST_MARGIN)
        while (target := self._best().completion_time - 1) >= self._least:
            columns = list(islice(pricing.columns_up_to(target), FEW_COLUMNS + 1))
            if len(columns) > FEW_COLUMNS:
                target = min(target, self._least + margin)
                columns = list(islice(pricing.columns_up_to(target), MOST_COLUMNS + 1))
                margin = 2 * margin + 1
            if len(columns) > MOST_COLUMNS or not self._choose(columns, target):
                return

    def _choose(self, columns: list[Column], target: int) -> bool:
        """Find the best schedule that costs at most `target`, if any. Returns whether to go on."""
        model, chosen = self._model(columns, target)

        def is_overtaken() -> bool:
            return self._best().completion_time <= (target + self._least) // 2

        solver, status = solve_once(self._run, model, self._workers, PARAMETERS, is_overtaken)
        if status in SOLVED:
            picked = [column for column, used in chosen.items() if solver.value(used)]
            self._run.offer(self.grid.schedule(picked))
            if status == cp_model.OPTIMAL:
                self._prove(sum(map(self.grid.cost, picked)))
        elif status == cp_model.INFEASIBLE:
            self._prove(target + 1)
        self._run.check_time()
        return status in (cp_model.OPTIMAL, cp_model.INFEASIBLE) or is_overtaken()

    def _model(
        self, columns: list[Column], target: int
    ) -> tuple[cp_model.CpModel, dict[Column, cp_model.IntVar]]:
        model, chosen = cp_model.CpModel(), {}
        holding, timed, running = defaultdict(list), defaultdict(list), defaultdict(list)
        for column in columns:
            self._run.check_time()
            used = chosen[column] = model.new_bool_var("")
            family = self.grid.problem.operations[column.lots[0]].family
            timed[column.bank, column.start, column.end, family].append(used)
            for lot in column.lots:
                holding[lot].append(used)
        for lot in self.grid.lots:
            model.add_exactly_one(holding[lot])
        for (bank, start, end, _), batches in timed.items():
            self._run.check_time()
            count = model.new_int_var(0, len(self.grid.banks[bank].available_at), "")
            model.add(count == total(batches))
            for time in range(start, end):
                running[bank, time].append(count)
        for bank, time in sorted({key[:2] for key in timed}):
            available = sum(at <= time for at in self.grid.banks[bank].available_at.values())
            model.add(total(running[bank, time]) <= available)
        cost = total(self.grid.cost(column) * used for column, used in chosen.items())
        model.add(cost <= target)
        model.minimize(cost)
        return model, chosen

    def _prove(self, completion_time: int) -> None:
        """Each level is bounded in every schedule that leaves out no more than it must."""
        self._least = max(self._least, completion_time)
        totals = self._best()._replace(completion_time=self._least, makespan=0)
        bound = self._run.problem.objective.score(totals)
        if bound[0] == self._floors[0]:
            bound = tuple(map(max, bound, self._floors))
        self._run.prove(bound)

    def _best(self) -> Totals:
        if (best := self._run.best) is not self._seen:
            self._seen_totals = self._totals()
            self._seen = best
        return self._seen_totals

    def _totals(self) -> Totals:
        return evaluate(self._run.problem, self._run.best.schedule).totals
