"""A PyJobShop model of a bay with due dates, a setup table, downtime and one reticle a family.

It allows exactly the schedules that `fabsched.check` allows, if reticles move in no time.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, permutations

from pyjobshop import Model, ScheduledTask, Solution, SolveStatus, Task
from pyjobshop.solvers.ortools.CPModel import CPModel
from pyjobshop.solvers.utils import merge

import fabsched
from fabsched.schema.reading import Document

FIRST_SCHEDULE = {"method": "search", "objective": ["tardiness"], "iterations": 1, "threads": 1}
# On a model with more setups than this for each second, a full presolve leaves little for search.
SETUPS_A_SECOND = 500
SHORT_PRESOLVE = {"cp_model_probing_level": 0, "symmetry_level": 0, "max_presolve_iterations": 1}


@dataclass(frozen=True)
class _Candidate:
    """A task that a machine may run: a lot, or a downtime window spent set up for `family`."""

    task: Task
    family: str
    is_downtime: bool


def solve_with_fab_rules(
    instance: Document, limit: float, cores: int
) -> tuple[list[Document], bool]:
    """The rows of least tardiness, and whether they are proven optimal.

    The clock starts once the model is built and has fabsched's first schedule as a hint.
    """
    first = fabsched.solve(instance, FIRST_SCHEDULE).schedule
    rows = [{"lot": row.lot, "machine": row.machine, "start": int(row.start)} for row in first]
    bay = _Bay(instance)
    solver = CPModel(bay.model.data())
    _hint(solver, bay.solution_of(rows))
    is_large = len(bay.model.constraints.setup_times) > SETUPS_A_SECOND * limit
    result = solver.solve(limit, num_workers=cores, **(SHORT_PRESOLVE if is_large else {}))
    if result.status == SolveStatus.INFEASIBLE:
        raise RuntimeError("the PyJobShop model is infeasible")
    return bay.rows_of(result.best) or rows, result.status == SolveStatus.OPTIMAL


class _Bay:
    """The model. Its first tasks are the lots, and its first resources are the machines."""

    def __init__(self, instance: Document) -> None:
        self.model = Model()
        self._lots, self._machines = instance["lots"], instance["machines"]
        self._families = {family["id"]: family for family in instance["families"]}
        self._setup_times = instance["setup_times"]
        self._horizon = self._latest_useful_end()
        self._resources = [self.model.add_machine() for _ in self._machines]
        self._reticles = {family: self.model.add_machine() for family in self._families}
        self._tasks = [self._add_lot(lot) for lot in self._lots]
        for index in range(len(self._machines)):
            self._add_setups(index, [*self._add_modes(index), *self._add_downtime(index)])
        self.model.set_objective(weight_total_tardiness=1)

    def rows_of(self, solution: Solution) -> list[Document]:
        return [
            {
                "lot": lot["id"],
                "machine": self._machines[run.resources[0]]["id"],
                "start": run.start,
            }
            for lot, run in zip(self._lots, solution.tasks, strict=False)  # no tasks: none found
        ]

    def solution_of(self, rows: list[Document]) -> Solution:
        row_of = {row["lot"]: row for row in rows}
        runs = [ScheduledTask(0, [], 0, 0, present=False) for _ in self.model.tasks]
        for number, mode in enumerate(self.model.modes):
            machine, task = self._machines[mode.resources[0]], self.model.tasks[mode.task]
            if mode.task < len(self._lots):
                row = row_of[self._lots[mode.task]["id"]]
                start, is_chosen = row["start"], row["machine"] == machine["id"]
            else:
                start = task.earliest_start
                is_chosen = task.name == self._family_at(start, machine, row_of)
            if is_chosen:
                runs[mode.task] = ScheduledTask(
                    number, mode.resources, start, start + mode.duration
                )
        return Solution(self.model.data(), runs)

    def _family_at(self, time: int, machine: Document, row_of: dict[str, Document]) -> str:
        earlier = [
            (row["start"], lot["family"])
            for lot in self._lots
            if (row := row_of[lot["id"]])["machine"] == machine["id"] and row["start"] < time
        ]
        return max(earlier)[1] if earlier else machine["current_family"]

    def _latest_useful_end(self) -> int:
        """Without it, every variable would range up to 2**42."""
        ready = [lot["release"] for lot in self._lots]
        ready += [end for machine in self._machines for _, end in _windows(machine)]
        setup = max(max(times.values()) for times in self._setup_times.values())
        return max(ready) + sum(setup + self._processing_time(lot) for lot in self._lots)

    def _processing_time(self, lot: Document) -> int:
        return self._families[lot["family"]]["processing_time"]

    def _add_lot(self, lot: Document) -> Task:
        due = lot.get("due", self._horizon)
        # PyJobShop takes no date before 0. That changes the tardiness by a constant.
        job = self.model.add_job(lot["weight"], lot["release"], self._horizon, max(due, 0))
        return self.model.add_task(job, earliest_start=lot["release"], latest_end=self._horizon)

    def _add_modes(self, index: int) -> Iterator[_Candidate]:
        machine = self._machines[index]
        qualified = _qualified(machine)
        for lot, task in zip(self._lots, self._tasks, strict=True):
            if lot["family"] in qualified and machine["id"] in lot.get("machines", [machine["id"]]):
                resources = [self._resources[index], self._reticles[lot["family"]]]
                self.model.add_mode(task, resources, self._processing_time(lot))
                yield _Candidate(task, lot["family"], is_downtime=False)

    def _add_downtime(self, index: int) -> Iterator[_Candidate]:
        """PyJobShop's breaks would let a setup run during downtime, so a window is a task.

        It has one alternative for each family, which carries the machine's setup state across it.
        """
        machine = self._machines[index]
        for start, end in _windows(machine):
            families = _qualified(machine) if start else [machine["current_family"]]
            tasks = [
                self.model.add_task(None, start, start, end, end, optional=True, name=family)
                for family in families
            ]
            self.model.add_select_exactly_one(tasks)
            for task in tasks:
                self.model.add_mode(task, self._resources[index], end - start)
                yield _Candidate(task, task.name, is_downtime=True)

    def _add_setups(self, index: int, candidates: list[_Candidate]) -> None:
        for before, after in permutations(candidates, 2):
            if before.family != after.family:
                source, target = (self._families[c.family]["setup_group"] for c in (before, after))
                # A setup of the horizon's length forbids a change of family into a window.
                setup = self._horizon if after.is_downtime else self._setup_times[source][target]
                self.model.add_setup_time(self._resources[index], before.task, after.task, setup)


def _qualified(machine: Document) -> list[str]:
    return [qualification["family"] for qualification in machine["qualifications"]]


def _windows(machine: Document) -> list[tuple[int, int]]:
    """When the machine cannot work. The first window starts at 0, and may be empty."""
    downtime = [(window["start"], window["end"]) for window in machine.get("downtime", [])]
    return merge([(0, machine["available_at"]), *downtime])


def _hint(solver: CPModel, solution: Solution) -> None:
    """PyJobShop 0.0.9 hints an arc from a task to every later one, which no circuit satisfies."""
    solver.variables.warmstart(solution)
    model, hint = solver.model, solver.model.proto.solution_hint
    values = dict(zip(hint.vars, hint.values, strict=True))
    for machine, sequence in solver.variables.sequence_vars.items():
        runs = [(r.start, r.end, t) for t, r in enumerate(solution.tasks) if machine in r.resources]
        order = [task for *_, task in sorted(runs)]
        chosen = set(pairwise([sequence.DUMMY, *order, sequence.DUMMY]))
        values |= {
            arc.index: int(pair in chosen)
            for pair, arc in sequence.arcs.items()
            if pair[0] != pair[1]
        }
    model.clear_hints()
    for index, value in values.items():
        model.add_hint(model.get_int_var_from_proto_index(index), value)
