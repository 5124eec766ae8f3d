"""Rolling re-solves: machines follow the latest plan."""

from collections import defaultdict
from typing import NamedTuple

from fabsched.core.builder import Load
from fabsched.schema.fields import thousandths
from fabsched.simulation.draws import ticks
from fabsched.simulation.floor import SimulatedFloor
from fabsched.workshops import Plan, next_plan, replan
from fabsched.workshops.planning.plans import LEAST_SHIFT


class PlannedLoad(NamedTuple):
    """A load in a machine's queue."""

    load: Load
    not_before: int
    reticle: int | None


class PlanFollower:
    """Runs the floor by a plan that it makes anew at intervals."""

    def __init__(self, floor: SimulatedFloor, every: int) -> None:
        self.floor, self.every = floor, every
        self.plan_changes = 0
        self._plan: Plan | None = None
        self._queues: list[list[PlannedLoad]] = []
        self._reticle_at = {name: n for n, name in enumerate(floor.problem.reticle_ids)}
        self._solve_at = floor.now
        self._down: list[bool] = []

    def act(self) -> int:
        """Re-solve on time or when a machine fails or is back; say when to look again."""
        down = [tool.is_down for tool in self.floor.tools]
        if self.floor.now >= self._solve_at or down != self._down:
            self._down, self._solve_at = down, self.floor.now + self.every
            self._solve()
        return min([self._solve_at, *map(self._follow, self.floor.idle_machines())])

    def _solve(self) -> None:
        floor, at = self.floor, self.floor.instant(self.floor.now)
        self._plan = next_plan(replan(floor.workshop, floor.state, at, self._plan), at, self._plan)
        self.plan_changes += sum(c.change in ("moved", "reordered") for c in self._plan.changes)
        self._queues = [self._queue(self._plan, machine) for machine in range(len(floor.tools))]

    def _queue(self, plan: Plan, machine: int) -> list[PlannedLoad]:
        """A machine that is free early goes on at once, unless the plan means it to wait."""
        floor, batches, queue = self.floor, defaultdict(list), list[PlannedLoad]()
        for row in plan.schedule:
            if row.machine == floor.problem.machines[machine].id:
                batches[floor.now + thousandths(row.start)].append(row)
        free_at = max(floor.tools[machine].expected_free_at, floor.now)
        for start, rows in sorted(batches.items()):
            load = sorted(floor.waiting[row.lot] for row in rows)
            preparation = thousandths((rows[0].setup_time or 0) + (rows[0].qual_run_time or 0))
            earliest = max(free_at + preparation, floor.problem.lots[load[-1]].release)
            waits = start > earliest + ticks(floor.workshop, LEAST_SHIFT)
            reticle = self._reticle_at.get(rows[0].reticle or "")
            queue.append(PlannedLoad(load, start if waits else 0, reticle))
            free_at = floor.now + thousandths(rows[0].end)
        return queue

    def _follow(self, machine: int) -> int:
        floor, queue = self.floor, self._queues[machine]
        while queue:
            load, not_before, reticle = queue[0]
            choice = floor.next_load(load, machine, not_before, reticle)
            if choice and choice.begins_at > floor.now:
                return choice.begins_at
            del queue[0]
            if choice:
                floor.begin(choice)
                break
        return self._solve_at
