"""The interval model: each step is an interval on one of its machines, or left out."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExprT, LiteralT

from fabsched.exact.cpsat import Formulation, total
from fabsched.exact.cpsat.fab_rules import Lateness
from fabsched.exact.routes.dimensions import Dimensions
from fabsched.exact.routes.dominance import in_order, ordered_pairs
from fabsched.exact.routes.loads import BatchRules, PossibleLoad, possible_loads
from fabsched.exact.routes.machine_loads import MachineLoads
from fabsched.exact.routes.reticle_uses import ReticleUses
from fabsched.exact.routes.timed_lot import TimedLot
from fabsched.model.metrics import LATENESS
from fabsched.model.placements import Placement, Schedule
from fabsched.rules.batches import loads_of


class RouteModel(Formulation):
    """A step that is left out has times too: those that its lateness is judged by."""

    def __init__(
        self, dimensions: Dimensions, check_time: Callable[[], None] = lambda: None
    ) -> None:
        self._dimensions, self._check_time = dimensions, check_time
        self._problem = problem = dimensions.problem
        self.model = model = CpModel()
        latest = max(dimensions.latest_end, problem.min_makespan)
        self._makespan = model.new_int_var(problem.min_makespan, latest, "")
        machines = range(len(problem.machines))
        self._loads = [list(possible_loads(model, dimensions, m, check_time)) for m in machines]
        self._qual_runs: dict[int, IntVar] = {}  # by operation, if it could need one
        self._steps = list(self._timed_steps())
        self._follows_routes()
        self._forms_batches()
        self._ordered = ordered_pairs(problem)
        self._starts_alike_lots_in_order()
        self._machines = [
            MachineLoads(model, dimensions, m, loads, self._steps, self._qual_runs, check_time)
            for m, loads in enumerate(self._loads)
        ]
        self._reticles: ReticleUses | None = None
        if any(own.reticles for own in problem.operations):
            self._reticles = ReticleUses(model, problem, dict(enumerate(self._steps)), check_time)
        self._totals = {
            metric: total(terms())
            for metric, terms in self._terms().items()
            if problem.objective.counts(metric)
        }
        level = int(self._relaxation_pays())
        self.parameters = {"cp_model_probing_level": 0, "linearization_level": level}

    def _relaxation_pays(self) -> bool:
        """The linear one bounds sums of setups, and workloads without them. Else it only slows."""
        counts, machines = self._problem.objective.counts, range(len(self._machines))
        has_setups = any(map(self._dimensions.needs_order, machines))
        return counts("overhead_time") or (counts("makespan") and not has_setups)

    def total_of(self, metric: str) -> LinearExprT:
        return self._totals[metric]

    def decisions(self, schedule: Schedule) -> Iterator[tuple[IntVar, int]]:
        schedule = in_order(schedule, self._ordered)
        placed = {placement.operation for placement in schedule}
        yield from ((step.runs, n in placed) for n, step in enumerate(self._steps))
        if self._reticles:
            yield from self._reticles.decisions(schedule)
        else:
            for operation, machine, start, _ in schedule:
                yield self._steps[operation].on[machine], 1
                yield self._steps[operation].start, start
        for operations, first in loads_of(self._problem, schedule):
            if len(operations) > 1:
                load = next(n for n in self._loads[first.machine] if n.leader in operations)
                yield from ((load.members[n], 1) for n in operations if n != load.leader)

    def schedule(self, value: Callable[[LinearExprT], int]) -> Schedule:
        if self._reticles:
            return self._reticles.schedule(value)
        return [
            Placement(operation, machine, value(step.start))
            for operation, step in enumerate(self._steps)
            for machine, is_there in step.on.items()
            if value(is_there)
        ]

    def _timed_steps(self) -> Iterator[TimedLot]:
        places = [defaultdict[int, list[PossibleLoad]](list) for _ in self._problem.operations]
        for machine, loads in enumerate(self._loads):
            for load in loads:
                for operation in load.members:
                    places[operation][machine].append(load)
        for operation, own in enumerate(places):
            self._check_time()
            yield self._timed_step(operation, own)

    def _timed_step(self, operation: int, places: Mapping[int, list[PossibleLoad]]) -> TimedLot:
        model, problem, latest = self.model, self._problem, self._dimensions.latest_if_left_out
        own, runs = problem.operations[operation], model.new_bool_var("")
        on = {m: self._any([n.members[operation] for n in loads]) for m, loads in places.items()}
        model.add_exactly_one(~runs, *on.values())
        begin = start = model.new_int_var(own.release, latest, "")
        durations = [(n.duration, n.members[operation]) for loads in places.values() for n in loads]
        usual, family = problem.usual_duration(operation), problem.families[own.family]
        taken = total(time * chosen for time, chosen in durations) + usual * (1 - runs)
        is_withdrawn = any(problem.machines[m].qualifications[own.family].lapsed for m in places)
        if family.qual_run_time is not None and (family.can_lapse or is_withdrawn):
            self._qual_runs[operation] = model.new_bool_var("")
            begin = model.new_int_var(0, latest, "")
            model.add(begin == start - family.qual_run_time * self._qual_runs[operation])
        shortest = min([usual, *(time for time, _ in durations)])
        end, length = model.new_int_var(0, latest, ""), model.new_int_var(shortest, latest, "")
        model.add(length == start - begin + taken)
        model.new_interval_var(begin, length, end, "")
        return TimedLot(runs, on, begin, start, end, length)

    def _any(self, choices: list[IntVar]) -> IntVar:
        """Whether one of them holds. No more than one may."""
        if len(choices) == 1:
            return choices[0]
        holds = self.model.new_bool_var("")
        self.model.add_exactly_one(~holds, *choices)
        return holds

    def _follows_routes(self) -> None:
        model, problem, steps = self.model, self._problem, self._steps
        plan_end = self._makespan if problem.horizon is None else problem.horizon
        for step in steps:
            model.add(step.end <= self._makespan).only_enforce_if(step.runs)
            if problem.horizon is not None:
                model.add(step.end <= problem.horizon).only_enforce_if(step.runs)
            model.add(step.start >= plan_end).only_enforce_if(~step.runs)
        for operation, previous in problem.previous.items():
            delay = problem.operations[operation].delay
            model.add(steps[operation].start >= steps[previous].end + delay)
            model.add_implication(steps[operation].runs, steps[previous].runs)
        for opening, closing, _ in problem.links:
            model.add_implication(steps[opening].runs, steps[closing].runs)

    def _starts_alike_lots_in_order(self) -> None:
        for pair in self._ordered:
            self._check_time()
            first, second = (self._steps[n] for n in pair)
            self.model.add(first.start <= second.start).only_enforce_if(first.runs, second.runs)

    def _forms_batches(self) -> None:
        rules = BatchRules(self.model, self._problem, self._steps)
        for machine, loads in enumerate(self._loads):
            for load in loads if self._problem.machines[machine].runs_batches else ():
                self._check_time()
                rules.add(load, machine)

    def _terms(self) -> dict[str, Callable[[], Iterable[LinearExprT]]]:
        problem, steps, machines = self._problem, self._steps, self._machines
        omissions = zip(problem.operations, steps, strict=True)
        return {
            "unscheduled_lots": lambda: [1 - steps[lot[-1]].runs for lot in problem.lots],
            "unscheduled_weight": lambda: [o.omission_cost * (1 - s.runs) for o, s in omissions],
            "disqualifications": lambda: [
                *self._qual_runs.values(),  # Every lapse ends in one, or lasts to the end.
                *(lost for own in machines for lost in own.qualifications_lost(self._makespan)),
            ],
            "completion_time": lambda: map(self._weighted_end, problem.lots),
            "overhead_time": lambda: [
                *(machine.setup_time() for machine in machines),
                *(steps[n].start - steps[n].begin for n in self._qual_runs),
            ],
            "makespan": self._makespan_above_workloads,
            "reticle_moves": lambda: self._reticles.moves() if self._reticles else [],
            **{metric: partial(self._lateness, metric) for metric in LATENESS},
        }

    def _makespan_above_workloads(self) -> list[LinearExprT]:
        """Redundant, but it bounds the makespan before any order is known."""
        for machine in self._machines:
            self.model.add(machine.busy_time() <= self._makespan)
        return [self._makespan]

    def _weighted_end(self, lot: range) -> LinearExprT:
        end = self.model.new_int_var(0, self._dimensions.latest_end, "")
        for step in self._steps[lot.start : lot.stop]:
            self.model.add(end >= step.end).only_enforce_if(step.runs)
        return self._problem.operations[lot[0]].weight * end

    def _lateness(self, name: str) -> Iterator[LinearExprT]:
        """A link is a limit like any other, on the time from the end of its opening step."""
        problem, steps = self._problem, self._steps
        metric = Lateness(self.model, problem, name, self._dimensions.latest_if_left_out)
        margin = problem.queue_time_margin if name == "queue_time_overrun" else 0
        for index, (own, step) in enumerate(zip(problem.operations, steps, strict=True)):
            yield metric.if_run(replace(own, start_by=None), True, step.start, step.end)
            waits: list[tuple[LinearExprT, int, LiteralT]]
            waits = [(step.start, limit, True) for limit in own.fixed_limits]
            for back, limit in own.links:
                opening = steps[index - back]
                waits.append((step.start - opening.end, limit, opening.runs))
            for wait, limit, applies in waits:
                limited = replace(own, start_by=limit - margin, due=None)
                yield metric.if_run(limited, applies, wait, step.end)
