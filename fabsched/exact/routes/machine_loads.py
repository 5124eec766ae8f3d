"""One machine in the route model: its loads in time, their setups and its qualifications."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import permutations

from ortools.sat.python.cp_model import (
    CpModel,
    IntervalVar,
    IntVar,
    LinearExpr,
    LinearExprT,
    LiteralT,
)

from fabsched.exact.cpsat import total
from fabsched.exact.cpsat.fab_rules import downtime_intervals
from fabsched.exact.routes.dimensions import Dimensions
from fabsched.exact.routes.loads import PossibleLoad
from fabsched.exact.routes.pairwise_order import PairwiseOrder
from fabsched.exact.routes.timed_lot import TimedLot
from fabsched.rules.qualifications import QualificationClocks
from fabsched.rules.setups import setup_time

MOST_WINDOWS_IN_PAIRS = 4  # Each window of downtime takes a clause for every two loads.


class MachineLoads:
    """A needless qual-run or lapse is allowed here: the rules score that schedule no worse."""

    def __init__(
        self,
        model: CpModel,
        dimensions: Dimensions,
        machine: int,
        loads: Sequence[PossibleLoad],
        steps: Sequence[TimedLot],
        qual_runs: Mapping[int, IntVar],
        check_time: Callable[[], None],
    ) -> None:
        self._model, self._dimensions, self._problem = model, dimensions, dimensions.problem
        self._index, self._machine = machine, dimensions.problem.machines[machine]
        self._loads, self._check_time = loads, check_time
        self._steps = {load: steps[load.leader] for load in loads}
        self._setups: dict[PossibleLoad, list[LinearExprT]] = {load: [] for load in loads}
        self._positions: dict[PossibleLoad, IntVar] = {}  # only if a count threshold needs them
        self._lapsing = sorted(
            family
            for family, state in self._machine.qualifications.items()
            if state.lapsed or family in self._problem.lapsing_families
        )
        if loads and dimensions.needs_order(machine):
            self._orders_its_loads()
        windows = downtime_intervals(model, self._machine.calendar, dimensions.latest_end)
        model.add_no_overlap([*(self._block(n, n.leader in qual_runs) for n in loads), *windows])
        for load in loads:
            if load.family in self._lapsing:
                start, position = self._steps[load].start, self._positions.get(load, 0)
                qual_run = [qual_runs[load.leader]] if load.leader in qual_runs else []
                grounds = self._grounds_for_validity(load.family, start, position, load)
                model.add_bool_or(~load.runs, *qual_run, *grounds)

    def setup_time(self) -> LinearExpr:
        """Of all its loads, if the objective counts it. Otherwise it may be less."""
        return total(term for terms in self._setups.values() for term in terms)

    def busy_time(self) -> LinearExprT:
        """At least. Qual-runs are not in it."""
        return self.setup_time() + total(load.duration * load.runs for load in self._loads)

    def qualifications_lost(self, makespan: IntVar) -> Iterator[LinearExprT]:
        """For each: 1 if it is valid at first but not at the end, and -1 the other way round."""
        clocks = QualificationClocks(self._problem, self._index)
        count = total(load.runs for load in self._loads)
        for family in self._lapsing:
            ends_valid = self._model.new_bool_var("")
            grounds = self._grounds_for_validity(family, makespan, count)
            self._model.add_bool_or(~ends_valid, *grounds)
            yield int(clocks.is_valid(family)) - ends_valid

    def _orders_its_loads(self) -> None:
        """In pairs, and with each load's neighbour only if a rule or a metric needs that."""
        model, problem, loads = self._model, self._problem, self._loads
        order = PairwiseOrder(model, problem, self._index, self._steps, self._check_time)
        latest = self._dimensions.latest_end
        windows = [window for window in self._machine.calendar.downtime if window.start < latest]
        if any(problem.families[family].max_idle_lots is not None for family in self._lapsing):
            self._positions = {load: model.new_int_var(0, len(loads) - 1, "") for load in loads}
        needs_neighbours = self._positions or problem.objective.counts("overhead_time")
        if needs_neighbours or not order.is_exact or len(windows) > MOST_WINDOWS_IN_PAIRS:
            self._links_neighbours(order)
        else:
            for window in windows:
                order.sets_up_after(window)

    def _links_neighbours(self, order: PairwiseOrder) -> None:
        """A circuit through the loads that run, from node 0, which is the machine at first."""
        model, loads = self._model, self._loads
        nodes: dict[PossibleLoad | None, int] = {n: at for at, n in enumerate([None, *loads])}
        arcs: list[tuple[int, int, LiteralT]] = [(0, 0, model.new_bool_var(""))]
        arcs += [(nodes[load], nodes[load], ~load.runs) for load in loads]
        for before, after in permutations(nodes, 2):
            if before and after and self._is_later_step(before, after):
                continue
            self._check_time()
            arcs.append((nodes[before], nodes[after], follows := model.new_bool_var("")))
            if before and after:
                model.add_implication(follows, order.precedes[before, after])
            if after:
                self._follows(before, after, follows)
        model.add_circuit(arcs)

    def _is_later_step(self, one: PossibleLoad, other: PossibleLoad) -> bool:
        lot, other_lot = (self._problem.operations[load.leader].lot for load in (one, other))
        return lot == other_lot and one.leader > other.leader

    def _follows(self, before: PossibleLoad | None, after: PossibleLoad, follows: IntVar) -> None:
        model, machine = self._model, self._machine
        family = before.family if before else machine.current_family
        free = self._steps[before].start + before.duration if before else machine.available_at
        if setup := setup_time(self._problem, self._index, family, after.family):
            self._setups[after].append(setup * follows)
        model.add(self._steps[after].begin >= free + setup).only_enforce_if(follows)
        if self._positions:
            position = self._positions[before] + 1 if before else 0
            model.add(self._positions[after] == position).only_enforce_if(follows)

    def _block(self, load: PossibleLoad, may_requalify: bool) -> IntervalVar:
        """A load with its qual-run, and with its setup if that has downtime to avoid."""
        model, step, latest = self._model, self._steps[load], self._dimensions.latest_if_left_out
        if self._machine.available_at:
            model.add(step.begin >= self._machine.available_at).only_enforce_if(load.runs)
        setups = self._setups[load] if self._machine.calendar.downtime else []
        if not (setups or may_requalify):
            return model.new_optional_fixed_size_interval_var(
                step.start, load.duration, load.runs, ""
            )
        begin, end = model.new_int_var(0, latest, ""), step.start + load.duration
        length = model.new_int_var(load.duration, latest + load.duration, "")
        model.add(begin == step.begin - total(setups))
        model.add(length == end - begin)
        return model.new_optional_interval_var(begin, length, end, load.runs, "")

    def _grounds_for_validity(
        self, family: int, time: IntVar, position: LinearExpr | int, of: PossibleLoad | None = None
    ) -> list[IntVar]:
        """Each says that, after `position` loads, time 0 or one such load is recent enough."""
        model, own = self._model, self._problem.families[family]
        state, grounds = self._machine.qualifications[family], []

        def ground(last_start: LinearExprT, idle_lots: LinearExprT) -> IntVar:
            grounds.append(holds := model.new_bool_var(""))
            if own.max_idle_time is not None:
                model.add(time <= last_start + own.max_idle_time).only_enforce_if(holds)
            if own.max_idle_lots is not None:
                model.add(idle_lots <= own.max_idle_lots).only_enforce_if(holds)
            return holds

        self._check_time()
        if not state.lapsed:
            ground(-state.idle_time, position + state.idle_lots)
        for load in self._loads:
            if load.family == family and load is not of:
                start = self._steps[load].start
                holds = ground(start, position - self._positions.get(load, 0) - 1)
                model.add_implication(holds, load.runs)
                model.add(start + load.duration <= time).only_enforce_if(holds)
        return grounds
