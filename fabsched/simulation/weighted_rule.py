"""The strongest of the dispatch rules. It knows each family's demand, though not who comes when."""

from collections import Counter
from datetime import timedelta
from math import inf
from statistics import median

from fabsched.rollout.rule import full_lot_time, machine_loads, priority
from fabsched.rules.batches import duration_of
from fabsched.simulation.dispatching import Dispatcher, first_come
from fabsched.simulation.draws import ticks
from fabsched.simulation.floor import NextLoad, SimulatedFloor

PATIENCE = timedelta(minutes=10)  # beyond the qual-run's time, before a needless one


class WeightedDispatcher(Dispatcher):
    """Weighs waits, dates, setups and the upkeep of qualifications."""

    def __init__(self, floor: SimulatedFloor) -> None:
        super().__init__(floor, lambda _, choice: -self._priority(choice))
        problem, work = floor.problem, Counter[int]()
        for index, lot in enumerate(problem.operations):
            work[lot.family] += problem.usual_duration(index)
        self._loads = machine_loads((n, problem.qualified_machines[f]) for f, n in work.items())
        times = list(map(full_lot_time, problem.families))
        self._usual_time = median(times or [1])
        self._usual_weight = median([lot.weight for lot in problem.operations] or [1]) or 1

    def _wait_before_needless_qual_run(self, choice: NextLoad) -> int:
        problem = self.floor.problem
        qual_run = problem.families[problem.operations[choice.load[0]].family].qual_run_time
        return (qual_run or 0) + ticks(self.floor.workshop, PATIENCE)

    def _priority(self, choice: NextLoad) -> float:
        floor, problem, unit = self.floor, self.floor.problem, self._usual_time
        lots = [problem.operations[lot] for lot in choice.load]
        family, duration = lots[0].family, duration_of(problem, choice.load, choice.machine)
        last_starts = [lot.start_by for lot in lots if lot.start_by is not None]
        last_starts += [lot.due - duration for lot in lots if lot.due is not None]
        return priority(
            weight=sum(lot.weight for lot in lots) / self._usual_weight,
            waited=max(floor.now - first_come(floor, choice), 0) / unit,
            slack=(min(last_starts, default=inf) - choice.start) / unit,
            preparation=(choice.start - floor.now) / unit,
            duration=duration / unit,
            age=0 if choice.has_qual_run else self._age(choice.machine, family),
            valid_machines=sum(
                floor.builder.clocks[machine].is_valid(family, floor.now)
                for machine in problem.qualified_machines[family]
            ),
            machine_load=self._loads.get(choice.machine, 0),
        )

    def _age(self, machine: int, family: int) -> float:
        clocks, own = self.floor.builder.clocks[machine], self.floor.problem.families[family]
        shares = [0.0]
        if own.max_idle_time and (expiry := clocks.expires(family)) is not None:
            shares.append(1 - (expiry - self.floor.now) / own.max_idle_time)
        if own.max_idle_lots:
            shares.append(clocks.idle_lots(family) / own.max_idle_lots)
        return min(max(shares), 1)
